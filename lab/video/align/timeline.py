"""Which frame is on the screen when."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from analysis.support.arrays import Array, Floats

_SAME_RATE = 3e-4
"""Rates that differ by a smaller share are the same. 30 and 29.97 differ by 0.001."""
_TINY_S = 1e-6


@dataclass(frozen=True, eq=False)
class Timeline:
    frames: Array
    """Each frame's number in its file. They never fall, and may repeat."""
    times: Floats
    """When each appears, and last when the last one ends, on a clock at which the file's first frame is 0."""
    rate: Fraction
    """The usual rate."""
    steady: bool = True

    @classmethod
    def even(cls, count: int, rate: Fraction) -> "Timeline":
        return cls(np.arange(count), np.arange(count + 1) / float(rate), rate)

    @classmethod
    def stamped(cls, stamps: Sequence[float | None], stated: Sequence[Fraction], last_s: float) -> "Timeline":
        """Even, at the stated rate that fits best, unless the stamps stray from it."""
        known = np.array([index for index, stamp in enumerate(stamps) if stamp is not None])
        if len(known) < 2:
            return cls.even(len(stamps), stated[0])
        times = np.array([stamp for stamp in stamps if stamp is not None])
        # In frames. Half a frame allows for millisecond clocks, yet catches one frame left out.
        misfits = [float(np.ptp(np.sort(times) * float(rate) - known)) for rate in stated]
        if misfits[best := int(np.argmin(np.round(misfits, 6)))] < 0.5:
            return cls.even(len(stamps), stated[best])
        steps = np.diff(times) / np.diff(known)
        usual = max(float(np.sort(steps)[(len(steps) - 1) // 2]), 0.001)
        usual = float(steps[near].mean()) if (near := np.abs(steps / usual - 1) < 0.3).any() else usual
        rate = min(stated, key=lambda one: abs(one * usual - 1))
        rate = rate if abs(rate * usual - 1) < 0.01 else Fraction(f"{1 / usual:.4g}")
        every = np.arange(len(stamps))
        times = np.interp(every, known, times - known * usual) + every * usual
        times = np.append(times, times[-1] + (last_s if last_s > 1.5 * usual else float(1 / rate)))
        return cls(every, times - times[0], rate, steady=False)

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def moments(self) -> Floats:
        """`times` from the start of the presentation."""
        return np.asarray(self.times - self.times[0])

    @property
    def length_s(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def period_s(self) -> float:
        return float(1 / self.rate)

    def skipping(self, count: int) -> "Timeline":
        count = min(count, len(self))
        return replace(self, frames=self.frames[count:], times=self.times[count:])

    def after(self, seconds: float) -> "Timeline":
        """From the nearest change of frame, or from that very moment if a frame is being held."""
        if not seconds or seconds >= self.length_s:
            return self.skipping(len(self) if seconds else 0)
        nearest = int(np.argmin(np.round(gaps := np.abs(self.moments - seconds), 6)))
        if gaps[nearest] <= self.period_s / 2 + _TINY_S:
            return self.skipping(nearest)
        rest = self.skipping(int(np.searchsorted(self.moments, seconds)) - 1)
        return replace(rest, times=np.append(self.times[0] + seconds, rest.times[1:]))

    def needs(self, seconds: float) -> int:
        """How many frames fill this time most nearly. It may be more than there are."""
        if self.steady:
            return max(1, round(seconds * self.rate))
        beyond = max(0, round((seconds - self.length_s) * self.rate))
        return max(1, int(np.searchsorted(self.moments[:-1], seconds - self.period_s / 2)) + beyond)

    def cut(self, seconds: float) -> "Timeline":
        if math.isinf(seconds):
            return self
        count = min(len(self), self.needs(seconds))
        times = self.times[: count + 1].copy()
        if not self.steady and times[-1] - times[0] > seconds + self.period_s / 2:
            times[-1] = times[0] + seconds
        return replace(self, frames=self.frames[:count], times=times)

    def keeps_step_with(self, other: "Timeline") -> bool:
        return self.steady and other.steady and abs(self.rate / other.rate - 1) < _SAME_RATE

    def holds(self) -> list[tuple[int, float, float]]:
        """Each frame that stays well over the usual time: its number, moment and seconds."""
        lasts = np.diff(self.times)
        return [(self.frames[k], self.moments[k], lasts[k]) for k in np.flatnonzero(lasts > 1.75 * self.period_s)]


def slack_s(a: Timeline, b: Timeline) -> float:
    """How near two changes of frame must be to count as one. Clocks are rounded, drift and jitter."""
    ratio = max(a.rate, b.rate) / min(a.rate, b.rate)
    related = abs(ratio / round(ratio) - 1) < 0.02 or not (a.steady and b.steady)
    return min(a.period_s, b.period_s) * (0.49 if related else 0.1)


def together(a: Timeline, b: Timeline) -> tuple[Timeline, Timeline]:
    """The frames that are on screen at the same moments, for as long as both last.

    The moments are those of the quicker clip, and of the other where the quicker one is being held.
    """
    if a.keeps_step_with(b) or not (len(a) and len(b)):
        count = min(len(a), len(b))
        first, second = (replace(one, frames=one.frames[:count], times=one.times[: count + 1]) for one in (a, b))
        return first, second
    quick, slow = (b, a) if b.rate > a.rate * Fraction(102, 100) else (a, b)
    slack, end = slack_s(a, b), min(a.length_s, b.length_s)
    ticks, others = quick.moments, slow.moments[:-1]
    wait = ticks[np.minimum(np.searchsorted(ticks, others - slack), len(ticks) - 1)] - others
    moments = np.union1d(ticks[:-1], others[wait > 0.99 * quick.period_s])
    moments = moments[: max(1, int(np.searchsorted(moments, end - quick.period_s / 2)))]
    steady = quick.steady and np.array_equal(moments, ticks[: len(moments)])
    times = np.append(moments, ticks[len(moments)] if steady else end)

    def sampled(one: Timeline, slack: float) -> Timeline:
        places = np.searchsorted(one.moments[:-1], moments + slack, "right") - 1
        return Timeline(one.frames[places], one.times[0] + times, quick.rate, steady)

    return sampled(a, _TINY_S if a is quick else slack), sampled(b, _TINY_S if b is quick else slack)
