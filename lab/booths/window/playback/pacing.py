"""When each frame is due: by the display's refreshes where it has them, otherwise by the clock."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from lab.video.align.timeline import Timeline

_MOST_DRIFT_S = 0.015
"""The picture may drift this far from its sound. ITU-R BT.1359 finds errors detectable from 45 ms."""
_DOUBT = 5e-4
"""Of a measured refresh rate."""
DEEPEST_QUEUE = 3
"""The most frames that a graphics driver holds back."""
_MOST_OFF_S = 0.05
_LOCK = 0.002
"""A refresh rate this close to a multiple of the clip's counts as one: 59.94 Hz shows 30 frames/s evenly."""


@dataclass(frozen=True)
class Clock:
    now: Callable[[], float] = time.perf_counter
    sleep: Callable[[float], None] = time.sleep


def measure_refresh_hz(flip: Callable[[], float], clock: Clock) -> float | None:
    """The refresh rate, or None if flips do not wait for one."""

    def intervals(count: int, idle_s: float) -> list[float]:
        last, found = flip(), []
        for _ in range(count):
            clock.sleep(idle_s)
            found.append((last, last := flip()))
        return [after - before for before, after in found]

    period = statistics.median(intervals(15, 0))
    # A renderer that is merely slow gives steady intervals too, but idling between its flips lengthens them.
    if period < 1 / 600 or abs(statistics.median(intervals(15, period / 3)) / period - 1) > 0.1:
        return None
    run = intervals(round(1 / period), 0)
    refreshes = [round(interval / period) for interval in run]
    on_beat = sum(abs(interval / period - n) < 0.2 and n > 0 for interval, n in zip(run, refreshes, strict=True))
    return sum(refreshes) / sum(run) if on_beat > 0.8 * len(run) else None


def flips_are_queued(flip: Callable[[], float], clock: Clock, refresh_hz: float | None) -> bool:
    """Whether the driver takes a frame at once, and shows it later. Its flips then wait only when its queue is full."""
    if refresh_hz is None:
        return False
    waits = []
    for phase in (0.1, 0.2, 0.3, 0.4, 0.5):
        flip()
        clock.sleep((DEEPEST_QUEUE + phase) / refresh_hz)
        asked = clock.now()
        waits.append((flip() - asked) * refresh_hz)
    return statistics.median(waits) < 0.35


def refreshes_per_frame(refresh_hz: float, rate: float) -> float:
    """A whole number where the clip can be locked to the display."""
    ratio = refresh_hz / rate
    return round(ratio) if abs(ratio - round(ratio)) < _LOCK * ratio else ratio


class Schedule:
    """The moments at which one presentation's frames should appear, given that frame 0 appeared at `start`.

    A steady clip counts refreshes, which keeps its cadence even. With `sound`, it does so only if the two stay in step.
    """

    def __init__(self, start: float, timeline: Timeline, refresh_hz: float | None, sound: bool = False) -> None:
        self._began, self._start, self._refresh_hz = start, start, refresh_hz
        self._moments, self._rate, self._each = timeline.moments, float(timeline.rate), 0.0
        if refresh_hz and timeline.steady:
            each = refreshes_per_frame(refresh_hz, self._rate)
            drift_s = (abs(each * self._rate / refresh_hz - 1) + _DOUBT) * timeline.length_s
            self._each = each if not sound or drift_s < _MOST_DRIFT_S else 0

    def due(self, frame: int) -> float:
        moment = self._began + self._moment(frame)
        if self._refresh_hz is None:
            return moment
        refresh = frame * self._each if self._each else (moment - self._start) * self._refresh_hz
        return self._start + int(refresh + 0.499) / self._refresh_hz

    def _moment(self, frame: int) -> float:
        """Past the last frame, the clip begins again."""
        laps, place = divmod(frame, len(self._moments) - 1)
        return float(laps * self._moments[-1] + self._moments[place])

    def soonest(self, frame: int, now: float, previous: float) -> float:
        """When it can appear if drawn now, leaving the one that appeared at `previous` half a frame to be seen."""
        held = previous + 0.5 * min(1 / self._rate, self._moment(frame) - self._moment(frame - 1))
        if self._refresh_hz is None:
            return max(now, held)
        # `previous` was read just after a refresh, so `held` may be a little past the one that it means.
        refresh = max((now - self._start) * self._refresh_hz, (held - self._start) * self._refresh_hz - 0.2)
        return self._start + math.ceil(refresh) / self._refresh_hz

    def is_off(self, frames: int, ended: float) -> bool:
        """Whether so many frames, the last of which `ended` then, took a length that locking cannot explain."""
        length = self._moment(frames)
        return abs(ended - self._began - length) > (_LOCK + _DOUBT) * length + _MOST_OFF_S

    def appeared(self, at: float) -> None:
        """Keep in step with the refreshes, whose rate is known only to a few parts in ten thousand."""
        if self._refresh_hz is not None:
            elapsed = (at - self._start) * self._refresh_hz
            self._start += 0.2 * (elapsed - round(elapsed)) / self._refresh_hz
