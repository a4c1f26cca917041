"""Make clips that have one impairment each, and add them to a study."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed, require_one_of
from analysis.support.progress import progress
from lab.study.clip_discovery import relative
from lab.study.starting import add_clips
from lab.video.impairments import IMPAIRMENTS, MOST_STRENGTH
from lab.video.lossless import Samples, file_name, own_planes, write_lossless
from lab.video.read.single_files import lone_track, raw_rules
from lab.video.read.track import Track
from lab.video.render.colour import Colour
from protocols.registry import longest_s
from protocols.study import Study, load_study
from protocols.study.clips import CLIP_COLUMNS
from protocols.study_paths import is_study

_LONGEST_S = 86_400


def impair(
    clips: str | Path | Sequence[str | Path],
    folder: str | Path,
    *,
    kinds: Sequence[str] | None = None,
    strength: float = 1,
    seconds: float | None = None,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> pd.DataFrame:
    """Make clips that have one impairment each.

    The clips are written without loss. If the folder is a study, they are also added to it.

    Parameters
    ----------
    clips : str or Path or list of str or Path
        The unimpaired files.
    folder : str or Path
        A folder or a study. The new files go into its subfolder `clips`.
    kinds : list of str, optional
        Some of "blocking", "ringing", "corner-outliers", "noise" and "blur". By default, all.
    strength : float
        A factor for the impairment. At 1, it is easy to see on most video.
    seconds : float, optional
        Use only the first seconds of each clip. For a study, the default is the length that it shows.
    size : str, optional
        The picture size of raw files, such as "1920x1080".
    rate : str or float
        The frame rate of raw files.
    pixel_format : str, optional
        FFmpeg's name for the pixel format of raw files. By default, yuv420p.

    Returns
    -------
    DataFrame
        A table of the new clips: `source`, `hrc`, `reference` and `test`.

    Examples
    --------
    >>> viewlab.impair("reference.mkv", "impaired", kinds=["blur", "noise"])["test"].tolist()
    ['clips/reference_blur.mkv', 'clips/reference_noise.mkv']

    References
    ----------
    J. Caviedes and J. Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/jnd.md.
    """
    paths = [Path(clip) for clip in ([clips] if isinstance(clips, str | Path) else clips)]
    wanted = _kinds(kinds, strength)
    if seconds is not None and not 0 < seconds <= _LONGEST_S:
        raise InputError(f"The length must be above zero, and at most a day, not {seconds} seconds.")
    study = load_study(folder) if is_study(Path(folder)) else None
    folder = study.folder if study else Path(folder)
    raw = [*raw_rules(size, rate, pixel_format), *(study.raw if study else ())]
    seconds = seconds or (longest_s(study) if study else math.inf)
    tracks = {path.stem: lone_track(path, raw, study.display if study else None, seconds) for path in paths}
    if hdr := [track.file.path for track in tracks.values() if track.probe.hdr]:
        raise InputError(f"{hdr[0]}: is HDR, and the impairments are made for SDR. Tone-map it first.")
    jobs = [(source, kind, kind if strength == 1 else f"{kind}-{strength:g}") for source in tracks for kind in wanted]
    files = {(source, hrc): f"clips/{file_name(tracks[source], source, hrc)}" for source, _, hrc in jobs}
    if len({file.casefold() for file in files.values()}) < len(paths) * len(wanted):
        raise InputError(f"{listed(paths)}: each clip's name becomes its source's, so they must differ. Rename one.")
    if study:
        _require_new(study, [f"{source}/{hrc}" for source, hrc in files], [folder / file for file in files.values()])
    rows = []
    for source, kind, hrc in progress(jobs, "Impairing clips"):
        track = tracks[source].cut(max(seconds, 2 * tracks[source].timeline.period_s))
        write_lossless(folder / files[source, hrc], _impaired(track, kind, strength), track)
        reference = relative(track.file.path, folder)
        rows.append({"source": source, "hrc": hrc, "reference": reference, "test": files[source, hrc]})
    table = pd.DataFrame(rows, columns=CLIP_COLUMNS)
    if study:
        add_clips(study, table)
    return table


def _kinds(kinds: Sequence[str] | None, strength: float) -> list[str]:
    wanted = list(dict.fromkeys([kinds] if isinstance(kinds, str) else kinds or IMPAIRMENTS))
    for kind in wanted:
        require_one_of(kind, IMPAIRMENTS, "impairment")
        if not 0 < strength <= MOST_STRENGTH[kind]:
            raise InputError(
                f"The strength of {kind} must be above 0 and at most {MOST_STRENGTH[kind]:g}, not {strength:g}. "
                "Lower it, or choose other impairments with --kinds."
            )
    return wanted


def _impaired(track: Track, kind: str, strength: float) -> Iterator[Samples]:
    colour = track.colour
    eight_bits = Colour(colour.matrix, colour.full_range, 8)
    gain = strength * eight_bits.to_rgb()[:, :3].max() / colour.to_rgb()[:, :3].max()
    with closing(track.planes()) as frames:
        for number, planes in enumerate(frames):
            artifact = gain * IMPAIRMENTS[kind](colour.luma(planes, eight_bits).astype(np.float32), number)
            luma, *others = own_planes(planes, track)
            yield [luma + artifact, *(plane + artifact if colour.matrix == "rgb" else plane for plane in others)]


def _require_new(study: Study, stimuli: list[str], files: list[Path]) -> None:
    if taken := [clip.stimulus for clip in study.clip if clip.stimulus in stimuli or clip.test in files]:
        raise InputError(f"{study.file}: has {listed(taken)} already. Give another --strength, or other --kinds.")
