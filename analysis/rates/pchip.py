"""The monotone cubic through a few points (Fritsch and Butland 1984), as in scipy's `PchipInterpolator`.

An interval takes tens of thousands of these, for which scipy's is ten times too slow.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise


class Pchip:
    """Both `x` and `y` must rise."""

    def __init__(self, x: Sequence[float], y: Sequence[float]) -> None:
        self._x, self._y = x, y
        self._widths = h = [b - a for a, b in pairwise(x)]
        self._secants = m = [(b - a) / width for (a, b), width in zip(pairwise(y), h, strict=True)]
        inner = [
            3 * (h0 + h1) / ((2 * h1 + h0) / m0 + (h1 + 2 * h0) / m1)
            for (h0, h1), (m0, m1) in zip(pairwise(h), pairwise(m), strict=True)
        ]
        self._slopes = [_end(h[0], h[1], m[0], m[1]), *inner, _end(h[-1], h[-2], m[-1], m[-2])] if inner else m * 2

    def __call__(self, at: float) -> float:
        k = min(max(bisect_right(self._x, at) - 1, 0), len(self._widths) - 1)
        (a, b, c, d), s = self._cubic(k), at - self._x[k]
        return a + s * (b + s * (c + s * d))

    def mean(self, low: float, high: float) -> float:
        total = 0.0
        for k, (start, end) in enumerate(pairwise(self._x)):
            if start < high and end > low:
                a, b, c, d = self._cubic(k)
                for sign, s in ((1, min(end, high) - start), (-1, max(start, low) - start)):
                    total += sign * s * (a + s * (b / 2 + s * (c / 3 + s * d / 4)))
        return total / (high - low)

    def _cubic(self, k: int) -> tuple[float, float, float, float]:
        h, m, left, right = self._widths[k], self._secants[k], self._slopes[k], self._slopes[k + 1]
        return self._y[k], left, (3 * m - 2 * left - right) / h, (left + right - 2 * m) / h**2


def _end(h0: float, h1: float, m0: float, m1: float) -> float:
    return max(0.0, ((2 * h0 + h1) * m0 - h0 * m1) / (h0 + h1))
