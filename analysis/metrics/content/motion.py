"""Three numbers a frame, in one pass: the SD of its Sobel magnitude, and the RMS and SD of its change."""

import numpy as np

from analysis.support.arrays import Array
from analysis.support.compiling import inlined, kernel

_NO_TABLE = np.empty(0, np.float32)


def edges_and_change(
    luma: Array, before: Array, table: Array = _NO_TABLE, limits: tuple[float, float] = (-1e30, 1e30)
) -> tuple[float, float, float]:
    """Samples are first looked up in `table` if there is one, and else kept within `limits`."""
    return _spreads(luma, before, table, np.float32(limits[0]), np.float32(limits[1]))


@inlined
def _magnitude(rows: Array, a: int, b: int, c: int, x: int) -> np.float32:
    rise, fall = rows[c, x + 2] - rows[a, x], rows[a, x + 2] - rows[c, x]
    across = rise + fall + np.float32(2) * (rows[b, x + 2] - rows[b, x])
    down = rise - fall + np.float32(2) * (rows[c, x + 1] - rows[a, x + 1])
    magnitude: np.float32 = np.sqrt(across * across + down * down)
    return magnitude


@inlined
def _add_row(sums: Array, count: int, first: np.float32, total: np.float32, squares: np.float32) -> None:
    """A row's sums are taken about its first value, so that single precision loses nothing on a flat picture."""
    sums[0] += count
    sums[1] += count * np.float64(first) + total
    sums[2] += count * np.float64(first) ** 2 + 2 * np.float64(first) * total + squares


@inlined
def _sd(sums: Array) -> float:
    variance = sums[2] / sums[0] - (sums[1] / sums[0]) ** 2 if sums[0] else 0.0
    return float(np.sqrt(variance)) if variance > 1e-12 * sums[2] / max(1.0, sums[0]) else 0.0


@kernel
def _spreads(luma: Array, before: Array, table: Array, low: np.float32, high: np.float32) -> tuple[float, float, float]:
    height, width = luma.shape
    rows, change, edges, changes = (
        np.empty((3, width), np.float32),
        np.empty(width, np.float32),
        np.zeros(3),
        np.zeros(3),
    )
    for y in range(height):
        a, b, c = (y + 1) % 3, (y + 2) % 3, y % 3
        if len(table):
            for x in range(width):
                value = rows[c, x] = table[np.uint32(luma[y, x])]
                change[x] = value - table[np.uint32(before[y, x])]
        else:
            for x in range(width):
                value = rows[c, x] = min(max(np.float32(luma[y, x]), low), high)
                change[x] = value - min(max(np.float32(before[y, x]), low), high)
        first, total, squares = change[0], np.float32(0), np.float32(0)
        for x in range(width):
            value = change[x] - first
            total += value
            squares += value * value
        _add_row(changes, width, first, total, squares)
        if y >= 2 and width > 2:
            first, total, squares = _magnitude(rows, a, b, c, 0), np.float32(0), np.float32(0)
            for x in range(width - 2):
                value = _magnitude(rows, a, b, c, x) - first
                total += value
                squares += value * value
            _add_row(edges, width - 2, first, total, squares)
    return _sd(edges), float(np.sqrt(max(0.0, changes[2]) / changes[0])), _sd(changes)
