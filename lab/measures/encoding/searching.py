"""Find the level at which an encoder reaches a quality or a bit rate, with few tries."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lab.measures.encoding.encoders import Levels

_MOST_TRIES = 6


@dataclass(frozen=True)
class Scale:
    """A measure of a clip, and how to make it rise about evenly as the level falls.

    `even` gives about one unit for each doubling of the bit rate. A clip within `near` of those units is near enough.
    """

    even: Callable[[float], float]
    near: float
    useful: tuple[float, float] = (0, 0)
    """An estimate of the range in which votes change. It was not fitted to votes."""
    to_transparent: tuple[float, float] = (0, 0)
    """A range whose top nobody is likely to tell from the source."""


METRICS = {
    "vmaf": Scale(lambda vmaf: -1.3 * math.log2(max(0.5, 103 - vmaf)), 0.11, (30, 92), (50, 99.5)),
    "psnr_y": Scale(lambda psnr: psnr / 3.5, 0.08, (28, 43), (31, 52)),
    "ssim_y": Scale(lambda ssim: -math.log2(max(1e-5, 1 - ssim)), 0.08, (0.8, 0.985), (0.88, 0.998)),
}
BIT_RATE = Scale(lambda kbps: math.log2(max(kbps, 1e-3)), math.log2(1.02))


class Search:
    """`value_at` encodes a clip and measures it. Every try also serves the later searches."""

    def __init__(self, levels: Levels, scale: Scale, value_at: Callable[[float], float]) -> None:
        self._levels, self._scale, self._value_at = levels, scale, value_at
        self._values: dict[float, float] = {}

    def nearest(self, target: float) -> tuple[float, float]:
        """The level, and the value that it gives."""
        goal = self._scale.even(target)

        def miss(level: float) -> float:
            return abs(self._scale.even(self._values[level]) - goal)

        for _ in range(_MOST_TRIES):
            if any(miss(level) <= self._scale.near for level in self._values):
                break
            level = self._guess(goal)
            if level in self._values:
                break
            self._values[level] = self._value_at(level)
        level = min(self._values, key=miss)
        return level, self._values[level]

    def levels_for(self, targets: Sequence[float]) -> list[float]:
        """A level for each of the rising `targets`. No two are the same, unless the encoder's levels run out."""
        chosen: list[float] = []
        for target in targets:
            level = self.nearest(target)[0]
            chosen.append(self._allowed(min(level, chosen[-1] - self._levels.step)) if chosen else level)
        return list(dict.fromkeys(chosen))

    def _guess(self, goal: float) -> float:
        """Between two tries, or else along the slope of the nearest ones."""
        if not self._values:
            return self._levels.usual
        levels = sorted(self._values, reverse=True)
        evens = np.maximum.accumulate([self._scale.even(self._values[level]) for level in levels])
        if evens[0] <= goal <= evens[-1]:
            return self._allowed(float(np.interp(goal, evens, levels)))
        end, inner = (0, 1) if goal < evens[0] else (-1, -2)
        levels_a_unit = self._levels.halving
        if len(levels) > 1:
            rise = max(abs(evens[end] - evens[inner]), 1e-6)
            levels_a_unit = abs(levels[end] - levels[inner]) / rise
        return self._allowed(levels[end] - (goal - evens[end]) * levels_a_unit)

    def _allowed(self, level: float) -> float:
        best, worst, step, *_ = self._levels
        return round(min(worst, max(best, round(level / step) * step)), 2)


def steps_between(low: float, high: float, steps: int, scale: Scale | None = None) -> list[float]:
    """Even steps of the metric. With its `scale`, they are about even in the logarithm of the bit rate instead."""
    if scale is None:
        return list(map(float, np.linspace(low, high, steps)))
    values = np.linspace(low, high, 1000)
    evens = [scale.even(value) for value in values]
    return list(map(float, np.interp(np.linspace(evens[0], evens[-1], steps), evens, values)))
