"""SI and TI of clips, or of a study's sources."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np
import pandas as pd

from analysis.messages import InputError, require_one_of
from analysis.metrics import radial_spectrum, siti_frames
from analysis.metrics.full_reference.spectrum import EVERY
from analysis.support.arrays import Array
from analysis.support.progress import progress
from lab.cache import Cache, digest
from lab.video.align.pairing import Pair
from lab.video.read.file import VideoFile
from lab.video.read.planes import Unpacker
from lab.video.read.probe import Scan
from lab.video.read.single_files import glance, raw_rules
from lab.video.read.track import Track
from protocols.study import Study, load_study
from protocols.study.clips import Raw
from protocols.study.station import Display
from protocols.study_paths import is_study

_VERSION = 1


def measure_siti(
    clips: str | Path | Sequence[str | Path],
    *,
    legacy: bool = False,
    range: str = "auto",
    transfer: str = "auto",
    per_frame: bool = False,
    spectrum: bool = False,
    plot: str | Path | None = None,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> pd.DataFrame:
    """Measure the spatial information (SI) and temporal information (TI) of clips.

    Parameters
    ----------
    clips : str or Path or list of paths
        Files, or a study. Of a study's references, the part that viewers see is measured.
    legacy : bool, default False
        Use the definition from before 2022, which works on code values. The 2022 definition works on the light that a
        display gives.
    range : str, default "auto"
        "limited" or "full", if the clip's tag is wrong.
    transfer : str, default "auto"
        "sdr", "hlg" or "pq", if the clip's tag is wrong.
    per_frame : bool, default False
        Give a row for each frame.
    spectrum : bool, default False
        Give each clip's mean radial spectrum instead.
    plot : str or Path, optional
        An image file (svg, pdf or png) in which to plot the clips by SI and TI.
    size : str, optional
        The frame size of a raw file, such as "1920x1080".
    rate : str or float, default 25
        The frame rate of a raw file.
    pixel_format : str, optional
        The pixel format of a raw file, such as "yuv420p10le".

    Returns
    -------
    DataFrame
        One row for each `source`, with its number of `frames`. `si` and `ti` are means over the frames by the 2022
        definition, and maxima by the legacy definition. `si_mean`, `si_max`, `ti_mean` and `ti_max` give both.
        `definition` and `range` say how the clip was measured.

    Examples
    --------
    >>> viewlab.measure_siti("my-study")["source"].tolist()
    ['bottle', 'car', 'park']

    References
    ----------
    ITU-T P.910, Subjective video quality assessment methods for multimedia applications.
    The manual: docs/methods/measures.md.
    """
    require_one_of(range, ["auto", "limited", "full"], "range")
    if sum(map(bool, (per_frame, spectrum, plot))) > 1:
        raise InputError("Choose one of --per-frame, --spectrum and --plot.")
    tables = []
    for name, track, decoded in _tracks(clips, raw_rules(size, rate, pixel_format), range):
        frames = progress(_luma(track, decoded), name)
        settings = {"legacy": legacy, "transfer": track.probe.hdr or "sdr" if transfer == "auto" else transfer}
        columns = _spectrum(frames) if spectrum else _information(frames, track, settings, per_frame)
        tables.append(pd.DataFrame({"source": name, **columns}))
    table = pd.concat(tables, ignore_index=True)
    if plot:
        from analysis.plots.siti_plot import siti_plot

        siti_plot(table).save(Path(plot))
    return table


def study_siti(study: Study) -> pd.DataFrame:
    """`measure_siti` of a study, kept for as long as its references, and how they are shown, stay the same."""
    files = [(part[0].resolve(), part, name, VideoFile(part[0]).stamp()) for part, name in _parts(study).items()]
    key = digest(
        "siti", _VERSION, av.__version__, files, _longest_s(study), study.model_dump(include={"display", "raw"})
    )
    if stored := (cache := Cache(study.folder)).get(key):
        return pd.DataFrame(stored[0])
    cache.put(key, (table := measure_siti(study.file)).to_dict("list"))
    return table


def _tracks(
    clips: str | Path | Sequence[str | Path], raw: list[Raw], range: str
) -> Iterator[tuple[str, Track, Iterator[av.VideoFrame]]]:
    """Each with the frames to measure."""
    for path in map(Path, [clips] if isinstance(clips, str | Path) else clips):
        if not is_study(path):
            track = Pair.of(None, glance(path, raw), _with_range(Display(), range)).test
            with Scan(track.file) as scan:
                yield path.name, track, iter(scan)
            continue
        study = load_study(path)
        if not (parts := _parts(study)):
            raise InputError(f"{study.file}: has no clips. Add [[clip]] sections.")
        for (file, start_s, end_s), name in parts.items():
            found = glance(file, [*raw, *study.raw], study.display, min(start_s + _longest_s(study), end_s or math.inf))
            track = Pair.of(None, found, _with_range(study.display, range)).part(start_s, end_s).test
            track = track.cut(_longest_s(study))
            part = f" from {start_s:g} s" if start_s else ""
            shared = list(parts.values()).count(name) > 1
            yield f"{name} ({file.name}{part})" if shared else name, track, track.each(lambda frame: frame)


def _longest_s(study: Study) -> float:
    from protocols.registry import longest_s  # loads every method and SciPy, which plain clips need not wait for

    return longest_s(study)


def _parts(study: Study) -> dict[tuple[Path, float, float | None], str]:
    """The source of each. A clip that has no reference stands for itself."""
    return {(clip.reference or clip.test, clip.start_s, clip.end_s): clip.source for clip in study.clip}


def _with_range(display: Display, range: str) -> Display:
    return display if range == "auto" else display.model_copy(update={"range": range})


def _luma(track: Track, decoded: Iterable[av.VideoFrame]) -> Iterator[Array]:
    unpack = Unpacker(track.probe.pixel_format)
    for frame in decoded:
        yield track.colour.coded_luma(unpack(frame), track.colour)


def _information(frames: Iterable[Array], track: Track, settings: dict[str, Any], per_frame: bool) -> dict[str, Any]:
    colour, legacy = track.colour, settings["legacy"]
    si, ti = siti_frames(frames, bits=colour.bits, full_range=colour.full_range, **settings)
    if per_frame:
        return {"frame": np.arange(len(si)), "si": si, "ti": ti}
    series = {"si": si, "ti": ti[1:] if len(ti) > 1 else np.zeros(1)}
    pooled = {f"{name}_{how}": [getattr(values, how)()] for how in ("mean", "max") for name, values in series.items()}
    definition = "legacy" if legacy else f"2022 {settings['transfer']}"
    return {
        "frames": len(si),
        **{name: pooled[f"{name}_{'max' if legacy else 'mean'}"] for name in series},
        **pooled,
    } | {"definition": definition, "range": "full" if colour.full_range else "limited"}


def _spectrum(frames: Iterable[Array]) -> dict[str, Any]:
    mean = np.mean([radial_spectrum(luma) for luma in islice(frames, 0, None, EVERY)], axis=0)
    return {"f": np.arange(1, len(mean) + 1), "r": mean}
