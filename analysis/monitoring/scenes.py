"""Cuts and freezes, from how a thumbnail changes from frame to frame."""

from collections import deque

import numpy as np

from analysis.support.arrays import Array

LEAST_FREEZE_S = 0.5
_MOVING, _STILL_SHARE = 0.15, 0.06
"""A mean change, in code values, that is motion and not noise; and the share of that motion which is a standstill."""


class Scenes:
    """A freeze is a standstill that interrupts motion. A still scene that a cut or a slowing leads to is none."""

    def __init__(self) -> None:
        self._last: tuple[float, Array] | None = None
        self._changes: deque[tuple[float, float]] = deque(maxlen=8)
        self._frozen: tuple[float, float] | None = None

    def update(self, time_s: float, thumbnail: Array) -> tuple[bool, float]:
        """Whether this frame begins a scene, and for how long the picture before it had been frozen."""
        (before_s, before), self._last = self._last or (time_s, thumbnail), (time_s, thumbnail)
        change, recent = float(np.abs(thumbnail - before).mean()), [change for _, change in self._changes]
        motion = float(np.median(recent)) if len(recent) >= 4 else 0.0
        if self._frozen is None and motion > _MOVING and max(recent[-2:]) > motion / 3:
            step_s = float(np.median([step for step, _ in self._changes]))
            if change < _STILL_SHARE * motion or time_s - before_s > max(LEAST_FREEZE_S, 3 * step_s):
                self._frozen = before_s, motion
        since_s, limit = self._frozen or (time_s, 0.0)
        frozen_s = (time_s - since_s) * (time_s - since_s >= LEAST_FREEZE_S)
        if change < _STILL_SHARE * limit:
            return False, frozen_s
        self._frozen = None
        if cut := bool(change > max(6, 3 * motion) and _unlike(thumbnail, before)):
            self._changes.clear()
        elif time_s > before_s:
            self._changes.append((time_s - before_s, change))
        return cut, frozen_s


def _unlike(a: Array, b: Array) -> bool:
    """Coding, however coarse, leaves a thumbnail's pattern."""
    a, b = a - a.mean(), b - b.mean()
    return bool(np.sum((a - b) ** 2) > 0.15 * (np.sum(a**2) + np.sum(b**2)))
