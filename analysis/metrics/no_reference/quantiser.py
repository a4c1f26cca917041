"""How coarsely the blocks that hold an edge were quantised, which is what makes them ring.

Such a block's DCT coefficients are zero, or at least one step. A scene's own are of every size, on the grid and off it.
"""

import numpy as np

from analysis.support.arrays import Array, Floats
from analysis.support.compiling import kernel

BLOCK = 8
_EDGE_RANGE, _ROUNDING, _CHANCE = 12.0, 2.2, 0.3
"""In code values: the least range of a block with an edge, the largest coefficient that rounding explains, and the step
that chance explains."""
_MOST_BLOCKS, _FEW_BLOCKS = 1200, 3
_LEVELS = np.linspace(0.4, 0.75, 8)
"""The quantiles that count. Clipping and prediction spoil some blocks, and others have only large coefficients."""
_BASIS = np.cos(np.pi / BLOCK * np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5)) / 2
_BASIS[0] /= np.sqrt(2)
_BASIS = _BASIS.astype(np.float32)


def edge_quantiser(luma: Array, top: int, left: int, marks: Array, mark: int) -> float:
    """The step, beyond that of rounding, of blocks that begin at `top` and `left`. Coarse ones get a `mark`."""
    stride = max(1, luma.size // BLOCK**2 // _MOST_BLOCKS) | 1
    both = [_steps(luma, top + shift, left + shift, stride, _BASIS) for shift in (0, 3)]
    on_grid, off_grid = (np.quantile(steps, _LEVELS).mean() if len(steps) else 0 for steps in both)
    step = max(0.0, on_grid - off_grid - _CHANCE) * len(both[0]) / (len(both[0]) + _FEW_BLOCKS)
    if marks.size and step > 1:
        _mark(luma, top, left, marks, mark, _BASIS)
    return float(step)


@kernel
def _least_step(luma: Array, y: int, x: int, basis: Array, half: Array) -> float:
    """In a block with an edge, how far the smallest DCT coefficient that is not zero lies past rounding. Else −1."""
    low, high, least = np.float32(255), np.float32(0), np.float32(1e6)
    for j in range(BLOCK):
        for k in range(BLOCK):
            value = np.float32(luma[y + j, x + k])
            low, high = min(low, value), max(high, value)
    if high - low < _EDGE_RANGE or low <= 0 or high >= 255:  # clipping spoils the coefficients
        return -1.0
    half.fill(0)
    for v in range(BLOCK):
        for j in range(BLOCK):
            for k in range(BLOCK):
                half[v, k] += basis[v, j] * np.float32(luma[y + j, x + k])
    for v in range(BLOCK):
        for u in range(BLOCK):
            size = np.float32(0)
            for k in range(BLOCK):
                size += half[v, k] * basis[u, k]
            if u + v > 0 and abs(size) > _ROUNDING:
                least = min(least, abs(size))
    return float(min(least, 8 * (high - low)) - _ROUNDING)


@kernel
def _steps(luma: Array, top: int, left: int, stride: int, basis: Array) -> Floats:
    """The least steps of every `stride`th block, of those that have an edge."""
    found, half = np.empty(luma.size // BLOCK**2), np.empty((BLOCK, BLOCK), np.float32)
    number, count = 0, 0
    for y in range(top % BLOCK, luma.shape[0] - BLOCK + 1, BLOCK):
        for x in range(left % BLOCK, luma.shape[1] - BLOCK + 1, BLOCK):
            number += 1
            if number % stride == 0:
                found[count] = _least_step(luma, y, x, basis, half)
                count += found[count] >= 0
    return found[:count]


@kernel
def _mark(luma: Array, top: int, left: int, marks: Array, mark: int, basis: Array) -> None:
    half = np.empty((BLOCK, BLOCK), np.float32)
    for y in range(top % BLOCK, luma.shape[0] - BLOCK + 1, BLOCK):
        for x in range(left % BLOCK, luma.shape[1] - BLOCK + 1, BLOCK):
            if _least_step(luma, y, x, basis, half) > 8:
                marks[y + 2 : y + BLOCK - 2, x + 2 : x + BLOCK - 2] = mark
