"""Choose each encoder's levels, so that all encoders of a source reach the same qualities."""

from collections.abc import Callable, Sequence

import numpy as np

USEFUL_RANGES = {"vmaf": (30.0, 92.0), "psnr_y": (28.0, 43.0), "ssim_y": (0.8, 0.985)}
"""For each metric, an estimate of the range in which votes change. These ranges were not fitted to votes."""
_MOST_TRIES = 5


def targets(reached: Sequence[tuple[float, float]], wanted: tuple[float, float], steps: int) -> list[float]:
    """Even steps over the part of `wanted` that every encoder has `reached`. Empty if there is no such part."""
    low, high = max(wanted[0], *(ends[0] for ends in reached)), min(wanted[1], *(ends[1] for ends in reached))
    return np.linspace(low, high, steps).tolist() if low < high else []


def levels_for(qualities: Sequence[float], ends: tuple[int, int], quality_at: Callable[[int], float]) -> list[int]:
    """The level that comes nearest to each of the rising `qualities`. Quality falls as the level rises."""
    known = {level: quality_at(level) for level in (*ends, sum(ends) // 2)}
    chosen: list[int] = []
    for target in qualities:
        for _ in range(_MOST_TRIES):
            levels = sorted(known, reverse=True)
            level = round(float(np.interp(target, np.maximum.accumulate([known[at] for at in levels]), levels)))
            if level in known:
                break
            known[level] = quality_at(level)
        level = min(known, key=lambda at: abs(known[at] - target))
        if chosen and level >= chosen[-1]:  # two steps must not be the same clip
            level = chosen[-1] - 1
        chosen.append(level)
    return chosen
