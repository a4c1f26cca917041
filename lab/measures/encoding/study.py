"""Encode sources with several codecs, and write a study of the clips or add them to one."""

import math
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from analysis.messages import InputError, listed, log, require_one_of
from analysis.tables.write import write_table
from lab.cache import WORK_FOLDER
from lab.measures.encoding.earlier import ENCODES, Earlier
from lab.measures.encoding.encoders import BUILT_IN, USUAL_KEY_FRAMES, BuiltIn, Encoder, OwnCommand
from lab.measures.encoding.planning import Plan, Qualities, at_qualities, at_rates, in_parallel
from lab.measures.encoding.searching import METRICS
from lab.measures.encoding.series import Series
from lab.study.clip_discovery import sources_by_name
from lab.study.starting import add_clips, require_no_study, write_study
from lab.video.align.pairing import is_squeezed
from lab.video.read.single_files import lone_track
from lab.video.read.track import Track
from protocols.presets import preset_text
from protocols.registry import longest_s
from protocols.study import load_study

_USUAL_CODECS = ("h264", "hevc", "av1")
_USUAL_STEPS, _LADDER_STEPS, _MOST_STEPS = 4, 12, 24
_USUAL_S, _LONGEST_S = 10, 600
_MOST_RATE_ERROR = 0.05
_CLIP_TABLE = ["source", "hrc", "reference", "test", "codec", "height"]


def encode_study(
    folder: str | Path,
    references: str | None = None,
    *,
    codecs: Sequence[str] | None = None,
    steps: int | None = None,
    seconds: float | None = None,
    metric: str | None = None,
    quality_range: tuple[float, float] | None = None,
    rates: Sequence[int] = (),
    heights: Sequence[int] = (),
    encoders: Mapping[str, str] | None = None,
    key_frames: int | None = None,
    preset: str | None = None,
    add: bool = False,
) -> pd.DataFrame:
    """Encode source clips with several codecs, and write a study of the results.

    Each source gets its own rates, so that all codecs span the same range of quality. If the work is stopped, the same
    call goes on from where it was.

    Parameters
    ----------
    folder : str or Path
        The folder of the study.
    references : str, optional
        The source files, such as "src/{source}.y4m". With `add`, the default is the study's own sources.
    codecs : list of {"h264", "hevc", "vp9", "av1"}, optional
        The built-in encoders to use. By default, h264, hevc and av1.
    steps : int, optional
        The number of qualities for each source and codec. By default 4, or 12 for the preset "ladder".
    seconds : float, optional
        Only this much of the start of each source is used. By default, 10 s.
    metric : {"vmaf", "psnr_y", "ssim_y"}, optional
        The metric by which the qualities are matched. By default, VMAF.
    quality_range : (float, float), optional
        The lowest and highest value of the metric. By default, the range in which viewers' votes change.
    rates : list of int, optional
        Bit rates in kbit/s, in place of matched qualities.
    heights : list of int, optional
        Encode at each of these picture heights. It needs `rates`.
    encoders : dict of str to str, optional
        Your own encoders: a name, and a command with {input}, {output}, and either {kbps} or {qp}.
    key_frames : int, optional
        The frames from one key frame to the next, in every codec. By default, 250.
    preset : str, optional
        The study's method and its settings. By default "dsis". With "ladder", the qualities reach up to transparent.
    add : bool
        Add the clips to the study that is in the folder. What is not given is then as in its earlier clips.

    Returns
    -------
    DataFrame
        A row for each clip: its `source`, `hrc`, `reference` and `test` file, `codec`, `height`, `bitrate_kbps`, the
        metric, and the encoder's `version` and `settings`. The folder has this table as encodes.csv.

    Examples
    --------
    >>> sources = "my-study/clips/{source}_null.mkv"
    >>> clips = viewlab.encode_study("codecs", sources, codecs=["h264"], rates=[50], metric="psnr_y")
    >>> sorted(set(clips["hrc"]))
    ['h264-50k']

    References
    ----------
    The manual, docs/how-to/encode.md.
    """
    earlier = Earlier.of(load_study(folder)) if add else None
    folder = earlier.study.folder if earlier else Path(folder)
    if earlier:
        if preset or seconds:
            raise InputError(
                "With --add, the study decides the method and the length. Leave out --preset and --seconds."
            )
        seconds, metric = min(longest_s(earlier.study), _LONGEST_S), metric or earlier.metric
        if codecs is None and not encoders:
            codecs = [codec for codec in earlier.encodes["codec"].unique() if codec in BUILT_IN]
        if not (rates or quality_range or steps):
            rates = earlier.numbers(r"-(\d+)k$")
        heights = heights or (earlier.numbers(r"-(\d+)p-\d+k$") if rates else ())
        key_frames = key_frames or earlier.key_frames
    elif references is None:
        raise InputError('Name the sources with --references, such as "src/{source}.y4m".')
    else:
        require_no_study(folder)
    metric, seconds = metric or "vmaf", _USUAL_S if seconds is None else seconds
    _check(steps, seconds, metric, quality_range, rates, heights, key_frames)
    text = preset_text(preset or "dsis", folder.resolve().name)
    chosen = _encoders(_USUAL_CODECS if codecs is None and not earlier else codecs or (), encoders or {})
    paths = earlier.sources if earlier and references is None else sources_by_name(folder, str(references))
    tracks = _of_one_length({name: _source(path, seconds, heights) for name, path in paths.items()}, earlier)
    series = [
        Series(folder, source, track, codec, encoder, height, key_frames or USUAL_KEY_FRAMES, metric)
        for source, track in tracks.items()
        for codec, encoder in chosen.items()
        for height in dict.fromkeys(heights or [track.size[1]])
    ]
    if len({own.file("").casefold() for own in series}) < len(tracks):
        raise InputError(f"The names of the sources {listed(tracks)} are too alike for file names. Rename them.")
    _require_depth(tracks, chosen)
    with _work_folder(folder):
        if earlier and not (rates or quality_range):
            series = earlier.lacking(series)
        qualities = _qualities(metric, quality_range, steps, preset, earlier)
        plans = at_rates(series, rates) if rates else at_qualities(series, qualities)
        if earlier and quality_range:
            plans = list(map(earlier.continued, series, plans))
        table = _encoded(series, plans, bool(heights), earlier)
        if earlier:
            add_clips(earlier.study, table[_CLIP_TABLE])
            write_table(pd.concat([earlier.encodes, table]) if len(earlier.encodes) else table, folder / ENCODES)
        else:
            write_table(table, folder / ENCODES)
            write_study(folder, _fitted(text, list(tracks.values())), table[_CLIP_TABLE])
    return table


@contextmanager
def _work_folder(folder: Path) -> Iterator[None]:
    """One `encode` at a time has it. Its tries are deleted only if the block ends well."""
    lock = FileLock(folder / WORK_FOLDER / "encode.lock", timeout=0)
    try:
        (folder / WORK_FOLDER).mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: another `viewlab encode` is at work here. Wait until it has ended.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    try:
        yield
        shutil.rmtree(folder / WORK_FOLDER / "encoded", ignore_errors=True)  # Windows keeps a file that is open
    finally:
        lock.release()


def _require_depth(tracks: dict[str, Track], encoders: dict[str, Encoder]) -> None:
    deep = [name for name, track in tracks.items() if track.colour.bits > 8]
    for name, encoder in encoders.items():
        if deep and isinstance(encoder, BuiltIn) and not encoder.takes_10_bits():
            raise InputError(
                f"The built-in {name} codes only 8 bits, and these sources have more: {listed(deep)}. Leave {name} "
                "out, or give your own with --encoder."
            )


def _qualities(
    metric: str, ends: tuple[float, float] | None, steps: int | None, preset: str | None, earlier: Earlier | None
) -> Qualities:
    is_ladder = preset == "ladder" or bool(earlier and earlier.study.ease and earlier.study.ease.levels)
    usual_ends = METRICS[metric].to_transparent if is_ladder else METRICS[metric].useful
    known = earlier.qualities(metric) if earlier else {}
    usual_steps = max(map(len, known.values()), default=_LADDER_STEPS if is_ladder else _USUAL_STEPS)
    return Qualities(ends or usual_ends, steps or usual_steps, is_ladder, {} if ends or steps else known)


def _encoded(series: list[Series], plans: list[Plan], has_heights: bool, earlier: Earlier | None) -> pd.DataFrame:
    taken = {clip.stimulus for clip in earlier.study.clip} if earlier else set()
    jobs = [
        (own, f"{own.codec}-{f'{own.height}p-' if has_heights else ''}{step}", setting)
        for own, plan in zip(series, plans, strict=True)
        for step, setting in plan.items()
    ]
    jobs = [(own, hrc, setting) for own, hrc, setting in jobs if f"{own.source}/{hrc}" not in taken]
    if not jobs:
        raise InputError(
            "The study has all of these clips already. Give other --codecs, --range, --rates or --references."
        )
    table = pd.DataFrame(in_parallel(lambda job: job[0].kept(*job[1:]), jobs, "Encoding clips"))
    stated = table["hrc"].str.extract(r"-(\d+)k$")[0].astype(float)
    missed = table[(table["bitrate_kbps"] / stated - 1).abs() > _MOST_RATE_ERROR]
    if len(missed):
        cases = listed(f"{row.source}/{row.hrc} has {row.bitrate_kbps:,.0f} kbit/s" for row in missed.itertuples())
        log.warning(
            f"These clips miss their bit rate by more than {_MOST_RATE_ERROR:.0%}: {cases}. The encoder did not come "
            "nearer. Analyses use the measured rates, and not the names."
        )
    return table


def _of_one_length(tracks: dict[str, Track], earlier: Earlier | None) -> dict[str, Track]:
    """A study shows every clip for the same time. Rates and metrics must be those of what viewers see."""
    name = min(tracks, key=lambda name: tracks[name].timeline.length_s)
    shortest = tracks[name].timeline
    if earlier:
        shown_s = longest_s(earlier.study)
        if shortest.length_s + shortest.period_s < shown_s < math.inf:
            raise InputError(f"{name} lasts {shortest.length_s:.4g} s, and the study shows {shown_s:g} s of each clip.")
        return tracks
    if any(track.timeline.length_s > shortest.length_s + track.timeline.period_s for track in tracks.values()):
        log.info(f"{name} lasts only {shortest.length_s:.4g} s, so that much of every source is coded and shown.")
    return {name: track.cut(shortest.length_s) for name, track in tracks.items()}


def _fitted(preset: str, tracks: list[Track]) -> str:
    """The text of a preset, changed so that it shows these sources whole and undistorted."""
    length = f"{math.floor(min(track.timeline.length_s for track in tracks) * 1000 + 1e-6) / 1000:g}"
    text = re.sub(r"(?m)^(reference_s|test_s|clip_s) = \d+", rf"\1 = {length}", preset)
    if any(is_squeezed(track.probe) for track in tracks):
        text = text.replace("[display]\n", '[display]\nnon_square = "resample"\n', 1)
    return text


def _check(
    steps: int | None,
    seconds: float,
    metric: str,
    ends: tuple[float, float] | None,
    rates: Sequence[int],
    heights: Sequence[int],
    key_frames: int | None,
) -> None:
    require_one_of(metric, METRICS, "metric")
    faults = {
        f"--steps must be from 2 to {_MOST_STEPS}.": steps is not None and not 2 <= steps <= _MOST_STEPS,
        "--key-frames must be from 1 to 10,000.": key_frames is not None and not 1 <= key_frames <= 10_000,
        f"--seconds must be from 0.2 to {_LONGEST_S}.": not 0.2 <= seconds <= _LONGEST_S,
        "--range takes the lowest quality first, and then the highest.": ends and not ends[0] < ends[1],
        "--rates and --range both set the bit rates. Give only one of the two.": ends and rates,
        "--rates must be from 1 to 1,000,000 kbit/s.": not all(1 <= rate <= 1e6 for rate in rates),
        "--heights needs --rates, because a small picture cannot reach the qualities of a large one.": heights
        and not rates,
        "--heights must be even numbers, from 64 upwards.": any(height < 64 or height % 2 for height in heights),
    }
    if found := [message for message, holds in faults.items() if holds]:
        raise InputError(" ".join(found))


def _encoders(codecs: Sequence[str], commands: Mapping[str, str]) -> dict[str, Encoder]:
    for codec in codecs:
        require_one_of(codec, [*BUILT_IN, *commands], "codec")
    if odd := [name for name in commands if not name.replace("-", "").replace("_", "").isalnum()]:
        raise InputError(f"--encoder: the name '{odd[0]}' may have only letters, digits, - and _.")
    if not (codecs or commands):
        raise InputError("Give --codecs or --encoder.")
    built_in = {codec: BUILT_IN[codec] for codec in codecs if codec not in commands}
    return {**built_in, **{name: OwnCommand.of(command) for name, command in commands.items()}}


def _source(path: Path, seconds: float, heights: Sequence[int]) -> Track:
    track = lone_track(path, [], None, seconds)
    faults = {
        "is a still picture": track.probe.still,
        "is interlaced": track.probe.interlaced,
        "is not in YUV": track.colour.matrix in ("rgb", "grey"),
        "has an odd width or height": any(side % 2 for side in track.size),
        "is smaller than one of --heights": track.size[1] < max(heights, default=0),
    }
    if found := [words for words, holds in faults.items() if holds]:
        raise InputError(
            f"{path}: {found[0]}. `encode` takes progressive YUV video of even size, and never enlarges it."
        )
    return track.cut(min(seconds, track.timeline.length_s))
