"""Measure a stream interval by interval, raise alarms, and close the control loop."""

import math
import re
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import av
import numpy as np
import pandas as pd

from analysis.messages import InputError, log, require_one_of
from analysis.metrics.frames import cores, in_threads
from analysis.metrics.no_reference.artifacts import Artifacts, find_artifacts, held
from analysis.metrics.no_reference.oqm import IN_OQM, Factors
from analysis.monitoring.alarm import Alarm, compare_points
from analysis.monitoring.control import Controller
from analysis.monitoring.quality import Coded
from analysis.support.arrays import Floats
from analysis.tables.scores.monitor_logs import read_monitor_log
from lab.monitoring.filters import PostProcessor
from lab.monitoring.interval_quality import Judge, luma_of
from lab.monitoring.stream import Stream, open_stream
from lab.store.saving.records import now
from lab.video.encode import encoder
from lab.video.read.file import VideoFile
from lab.video.read.planes import planar_format
from lab.video.read.single_files import raw_rules

_CODECS: dict[str, tuple[str, dict[str, str]]] = {
    ".mkv": ("ffv1", {}),
    ".y4m": ("rawvideo", {}),
    ".mp4": ("libx264", {"qp": "0", "preset": "ultrafast"}),
}
Row = dict[str, Any]
Timed = tuple[float, av.VideoFrame, Coded]


def monitor(
    video: str | Path,
    *,
    interval_s: float = 1,
    every: int = 1,
    follow: bool = False,
    pace: bool = False,
    control: str | Path | None = None,
    target_jnd: float = 1,
    factors: str | Path | None = None,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> Generator[Row, None, None]:
    """Estimate the quality of a stream without its reference, and raise an alarm when it falls.

    Parameters
    ----------
    video : str or Path
        A file, or "-" for standard input.
    interval_s : float, default 1
        The length of an interval, in seconds.
    every : int, default 1
        Measure only one frame in this many, to keep up with a live stream.
    follow : bool, default False
        At the end of the file, wait for it to grow.
    pace : bool, default False
        Read a file no faster than it plays.
    control : str or Path, optional
        A lossless file (mkv, y4m or mp4) for a post-processed copy of the video.
    target_jnd : float, default 1
        The value of `oqm` that the post-processing aims at.
    factors : str or Path, optional
        A file saved by `perception_factors`, which puts the no-reference measures in JNDs.
    size : str, optional
        The frame size of a raw file, such as "1920x1080".
    rate : str or float, default 25
        The frame rate of a raw file.
    pixel_format : str, optional
        The pixel format of a raw file, such as "yuv420p10le".

    Yields
    ------
    dict
        A row at the end of each interval. It has `time_s`, `quality` (an estimate of VMAF), `oqm` (the overall quality
        metric) and its components in JNDs, `alarm` and `cause`. The manual lists the other keys. A value that cannot be
        known is None.

    Examples
    --------
    >>> [row["time_s"] for row in viewlab.monitor("coded.mkv", interval_s=10)]
    [0]

    References
    ----------
    Caviedes and Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/monitoring.md.
    """
    if not (0.1 <= interval_s <= 3600 and every >= 1 and 0 < target_jnd < 100):
        raise InputError("The interval must be from 0.1 to 3,600 s, --every at least 1, and the target above zero.")
    if control:
        require_one_of(Path(control).suffix.lower(), _CODECS, "ending for the corrected video")
    scale, alarm, raised = Factors.load(factors) if factors else Factors(), Alarm(), False
    scale.note_provisional()
    with ExitStack() as stack:
        stream = stack.enter_context(
            open_stream(VideoFile.of(Path(video), raw_rules(size, rate, pixel_format)), follow)
        )
        loop = _Loop(scale, every, Controller(target_jnd), Judge(stream.codec, float(stream.rate)))
        write = (
            stack.enter_context(encoder(Path(control), stream.rate, *_CODECS[Path(control).suffix.lower()]))
            if control
            else None
        )
        for index, frames in groupby(_timed(stream, pace), key=lambda timed: int(timed[0] / interval_s + 1e-6)):
            row = {"time_s": round(index * interval_s, 6), **loop.interval(frames, write)}
            row |= alarm.update(row) | {"clock": now()} | ({"simulated": True} if scale.simulated else {})
            if row["alarm"] != raised:
                raised, at = row["alarm"], f"{row['time_s']:g} s"
                log.warning(f"Alarm at {at}: {_told(row)}." if raised else f"The alarm ended at {at}.")
            yield {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in row.items()}


def _told(row: Row) -> str:
    if (cause := row["cause"]) == "freeze":
        return f"the picture froze for at least {row['frozen_s']:.1f} s"
    if cause == "blank":
        return f"the picture was blank for at least {row['blank_s']:.1f} s"
    if cause in IN_OQM:
        return f"quality fell by {row['drop']:.1f} JND, mostly by {cause}"
    if cause == "low_quality":
        return f"quality is bad, at about {row['quality']:.0f} of 100"
    return f"quality fell to about {min(row['quality'], row['picture']):.0f} of 100, mostly by {cause}"


def compare_logs(upstream: str | Path, downstream: str | Path, *, delay_s: float = 0) -> pd.DataFrame:
    """Find the impairment that was added between two monitored points of a chain.

    Parameters
    ----------
    upstream : str or Path
        The log of `monitor` at the earlier point.
    downstream : str or Path
        The log at the later point.
    delay_s : float, default 0
        How many seconds the stream takes from the earlier point to the later point.

    Returns
    -------
    DataFrame
        One row for each interval, at `time_s`. `upstream_oqm` and `oqm` are the overall quality metric at the two
        points. `blocking_added`, `ringing_added` and `corner_outliers_added` are what the chain added to each
        component. `drop` is the rise of `oqm`, and `fall` is the fall of the estimated VMAF. `alarm` is true past 1
        JND, and `cause` says why.

    Examples
    --------
    >>> import pandas as pd
    >>> for clip in ("reference", "coded"):
    ...     viewlab.write_table(pd.DataFrame(viewlab.monitor(f"{clip}.mkv", interval_s=0.2)), f"{clip}.csv")
    >>> print(viewlab.compare_logs("reference.csv", "coded.csv").loc[0, "time_s"])
    0.0

    References
    ----------
    Caviedes and Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/monitoring.md.
    """
    if not abs(delay_s) < 1e9:
        raise InputError("The delay must be a number of seconds.")
    return compare_points(read_monitor_log(Path(upstream)), read_monitor_log(Path(downstream)), delay_s)


def _timed(stream: Stream, pace: bool) -> Iterator[Timed]:
    """Seconds from the first frame, by the time stamps. Where they go back or are missing, by the frame rate."""
    began, elapsed, stamp, step = time.monotonic(), 0.0, None, 1 / float(stream.rate)
    for index, (frame, coded) in enumerate(stream.frames):
        gap = None if stamp is None or frame.time is None else frame.time - stamp
        elapsed, stamp = elapsed + (gap if gap and gap > 0 else step * bool(index)), frame.time
        if pace:
            time.sleep(max(0, began + elapsed - time.monotonic()))
        yield (
            elapsed + step / 100,
            frame,
            coded,
        )  # a stamp rounded to the millisecond may fall just short of its interval


def _planar_yuv(pixel_format: str) -> str:
    """What the filters and all three kinds of file take."""
    name = re.sub("^yuv[aj]", "yuv", planar_format(pixel_format).name)
    return name if name.startswith("yuv") else "yuv444p"


_Task = tuple[av.VideoFrame, av.VideoFrame, Callable[[], None]]
"""A frame, the same as it is corrected, and the rest of the work on it."""


class _Loop:
    def __init__(self, factors: Factors, every: int, controller: Controller, judge: Judge) -> None:
        self._judge = judge
        self._factors, self._every, self._controller = factors, every, controller
        self._filters = PostProcessor(controller.levels)
        self._shape: tuple[int, int, str] | None = None

    def interval(self, frames: Iterator[Timed], write: Any) -> Row:
        count = 0

        def sampled() -> Iterator[_Task]:
            nonlocal count
            for time_s, frame, coded in frames:
                seen = self._judge.see(time_s, received := frame, coded, count % self._every == 0)
                corrected = frame
                if write:  # a stream may change its size, and a file cannot
                    self._shape = self._shape or (frame.width, frame.height, _planar_yuv(frame.format.name))
                    frame = frame.reformat(
                        *self._shape, src_color_range=frame.color_range, dst_color_range=frame.color_range
                    )
                    write(corrected := self._filters(frame))
                if count % self._every == 0:
                    yield frame, corrected, partial(seen.look_at, received)
                count += 1

        sides = np.swapaxes(list(in_threads(self._measured, sampled(), cores())), 0, 1)
        both = [held(side, self._factors.ringing_version).mean(axis=0) for side in sides]
        entering, leaving = ({name: float(value) for name, value in self._factors.jnds(side).items()} for side in both)
        found = Artifacts(*both[0].tolist())
        row: Row = {"frames": count, **{name: entering[name] for name in ("oqm", *IN_OQM, "noise")}}
        row |= {"blur": found.blur, "contrast": found.contrast, **self._judge.verdict(count)}
        if write:
            row |= {"corrected_oqm": leaving["oqm"], **self._filters.levels}
            self._controller.update(entering, leaving)
            if self._controller.levels != self._filters.levels:
                self._filters = PostProcessor(self._controller.levels)
        return row

    def _measured(self, task: _Task) -> Floats:
        frame, corrected, look = task
        look()
        find = partial(find_artifacts, ringing_version=self._factors.ringing_version)
        before = find(luma_of(frame))
        return np.array([before, before if corrected is frame else find(luma_of(corrected))])
