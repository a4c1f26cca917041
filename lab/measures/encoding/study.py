"""Encode sources with several codecs, and write a study of the clips."""

import math
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from analysis.messages import InputError, listed, log, require_one_of, worker_pool
from analysis.metrics.frames import cores
from analysis.support.progress import progress
from analysis.support.text_files import drafted
from analysis.tables.write import write_table
from lab.cache import WORK_FOLDER, Cache, digest
from lab.measures.encoding.encoders import BUILT_IN, Encoder, OwnCommand, Setting
from lab.measures.encoding.ladders import USEFUL_RANGES, levels_for, targets
from lab.measures.recipe import Recipe
from lab.measures.study import Job
from lab.study.clip_discovery import relative, sources_by_name
from lab.study.starting import require_no_study, write_study
from lab.video.align.pairing import Pair
from lab.video.lossless import file_name
from lab.video.read.packet_summary import census
from lab.video.read.single_files import glance, lone_track
from lab.video.read.track import Track
from protocols.presets import preset_text
from protocols.study.station import Display

_MOST_STEPS, _LONGEST_S, _MOST_AT_ONCE = 12, 600, 4
_CLIP_TABLE = ["source", "hrc", "reference", "test", "codec", "height"]
T = TypeVar("T")


def encode_study(
    folder: str | Path,
    references: str,
    *,
    codecs: Sequence[str] = ("h264", "hevc", "av1"),
    steps: int = 4,
    seconds: float = 10,
    metric: str = "vmaf",
    quality_range: tuple[float, float] | None = None,
    rates: Sequence[int] = (),
    heights: Sequence[int] = (),
    encoders: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Encode source clips with several codecs, and write a DSIS study of the results.

    Each source gets its own rates, so that all codecs span the same range of quality. If the work is stopped, the same
    call goes on from where it was.

    Parameters
    ----------
    folder : str or Path
        The folder of the new study.
    references : str
        The source files, such as "src/{source}.y4m".
    codecs : list of {"h264", "hevc", "vp9", "av1"}
        The built-in encoders to use.
    steps : int
        The number of qualities for each source and codec.
    seconds : float
        Only this much of the start of each source is used.
    metric : {"vmaf", "psnr_y", "ssim_y"}
        The metric by which the qualities are matched.
    quality_range : (float, float), optional
        The lowest and highest value of the metric. By default, the range in which viewers' votes change.
    rates : list of int, optional
        Bit rates in kbit/s, in place of matched qualities.
    heights : list of int, optional
        Encode at each of these picture heights. It needs `rates`.
    encoders : dict of str to str, optional
        Your own encoders: a name, and a command with {input}, {output} and {kbps}.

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
    require_no_study(folder := Path(folder))
    _check(steps, seconds, metric, quality_range, rates, heights)
    chosen = _encoders(codecs, encoders or {})
    tracks = {name: _source(path, seconds, heights) for name, path in sources_by_name(folder, references).items()}
    series = [
        _Series(folder, source, track, codec, encoder, height, metric)
        for source, track in tracks.items()
        for codec, encoder in chosen.items()
        for height in dict.fromkeys(heights or [track.size[1]])
    ]
    if len({own.file("").casefold() for own in series}) < len(tracks):
        raise InputError(f"The names of the sources {listed(tracks)} are too alike for file names. Rename them.")
    if rates:
        plans = [{f"{rate}k": Setting(own.height, kbps=rate) for rate in rates} for own in series]
    else:
        plans = _matched(series, quality_range or USEFUL_RANGES[metric], steps)
    jobs = [
        (own, f"{own.codec}-{f'{own.height}p-' if heights else ''}{step}", setting)
        for own, plan in zip(series, plans, strict=True)
        for step, setting in plan.items()
    ]
    table = pd.DataFrame(_in_parallel(lambda job: job[0].kept(*job[1:]), jobs, "Encoding clips"))
    write_table(table, folder / "encodes.csv")
    shortest_s = min(track.timeline.length_s for track in tracks.values())
    length = f"{math.floor(shortest_s * 1000 + 1e-6) / 1000:g}"
    text = re.sub(r"(?m)^(reference_s|test_s) = \d+", rf"\1 = {length}", preset_text("dsis", folder.resolve().name))
    write_study(folder, text, table[_CLIP_TABLE])
    shutil.rmtree(folder / WORK_FOLDER / "encoded", ignore_errors=True)  # Windows keeps a file that is open
    return table


def _check(
    steps: int,
    seconds: float,
    metric: str,
    ends: tuple[float, float] | None,
    rates: Sequence[int],
    heights: Sequence[int],
) -> None:
    require_one_of(metric, USEFUL_RANGES, "metric")
    faults = {
        f"--steps must be from 2 to {_MOST_STEPS}.": not 2 <= steps <= _MOST_STEPS,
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


@dataclass(frozen=True)
class _Series:
    """One source under one encoder at one height. Every clip that it tries stays in the work folder, for a resume."""

    folder: Path
    source: str
    track: Track
    codec: str
    encoder: Encoder
    height: int
    metric: str

    def file(self, hrc: str) -> str:
        return f"clips/{file_name(self.track, self.source, hrc)}"

    def quality_at(self, level: int) -> float:
        return float(self._tried(Setting(self.height, level))[1][self.metric])

    def kept(self, hrc: str, setting: Setting) -> dict[str, Any]:
        path, measured = self._tried(setting)
        with drafted(self.folder / self.file(hrc), f"part-{path.name}") as draft:
            shutil.copyfile(path, draft)
        names = {"source": self.source, "hrc": hrc, "reference": relative(self.track.file.path, self.folder)}
        made_by = {"version": self.encoder.version(), "settings": self.encoder.described(self.track, setting)}
        return names | {"test": self.file(hrc), "codec": self.codec, "height": self.height} | measured | made_by

    def _tried(self, setting: Setting) -> tuple[Path, dict[str, Any]]:
        made_by = self.encoder.version(), self.encoder.described(self.track, setting)
        name, cache = digest(self.track.identity(), self.height, made_by), Cache(self.folder)
        path = self.folder / WORK_FOLDER / "encoded" / f"{name}.mkv"
        if not path.exists():
            with drafted(path, f"part-{self.file(self.codec)[6:]}-{path.name}") as draft:
                self.encoder.write(self.track, setting, draft)
        if not (stored := cache.get(key := digest("encoded", name, self.metric, path.stat().st_mtime_ns))):
            cache.put(key, *(stored := (self._measured(path), {})))
        return path, stored[0]

    def _measured(self, path: Path) -> dict[str, Any]:
        """At the size of the source, as `measure` does."""
        seconds, recipe = self.track.timeline.length_s, Recipe.of([self.metric])
        reference, test = (glance(file, [], None, seconds) for file in (self.track.file.path, path))
        pair = Pair.of(reference, test, Display()).in_step(seconds)
        row = recipe.rows(Job(pair, tuple(recipe.features), recipe.choices).run({}, 1), len(pair.test.timeline))
        return {"bitrate_kbps": census(pair.test.file).bitrate_kbps, self.metric: float(row[self.metric].iloc[0])}


def _matched(series: list[_Series], wanted: tuple[float, float], steps: int) -> list[dict[str, Setting]]:
    def ends(own: _Series) -> tuple[float, float]:
        return own.quality_at(own.encoder.levels[1]), own.quality_at(own.encoder.levels[0])

    reached, goals = _in_parallel(ends, series, "Finding each codec's range"), {}
    for source in dict.fromkeys(own.source for own in series):
        each = {own.codec: found for own, found in zip(series, reached, strict=True) if own.source == source}
        goals[source] = targets(list(each.values()), wanted, steps)
        if not goals[source]:
            spans = "; ".join(f"{codec} from {low:.3g} to {high:.3g}" for codec, (low, high) in each.items())
            raise InputError(
                f"On {source}, the codecs share no {series[0].metric} from {wanted[0]:g} to {wanted[1]:g}: {spans}. "
                "Give another --range, or state --rates."
            )
        if goals[source][-1] - goals[source][0] < (wanted[1] - wanted[0]) / 4:
            log.warning(
                f"On {source}, the codecs share only a {series[0].metric} from {goals[source][0]:.3g} to "
                f"{goals[source][-1]:.3g}. Viewers may not see the steps. Use a source that is harder to code, or "
                "give --rates with smaller --heights."
            )

    def plan(own: _Series) -> dict[str, Setting]:
        levels = levels_for(goals[own.source], own.encoder.levels, own.quality_at)
        return {f"q{step}": Setting(own.height, level) for step, level in enumerate(levels, 1)}

    return _in_parallel(plan, series, "Matching the qualities")


def _in_parallel(work: Callable[[Any], T], jobs: Sequence[Any], description: str) -> list[T]:
    pool = worker_pool(min(_MOST_AT_ONCE, cores()))
    try:
        return list(progress(pool.map(work, jobs), description, len(jobs)))
    finally:
        pool.shutdown(cancel_futures=True)
