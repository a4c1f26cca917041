"""What coding leaves in a picture once its block edges are smoothed away: lost detail, large blocks and bands.

Each sign depends on the scene too, so one alone says little. `quality` weighs them together.
"""

import math

import numpy as np

from analysis.support.arrays import Array, Floats
from analysis.support.compiling import kernel

LEAST_SIDE = 64
SHOWN = {"detail": 0, "large_blocks": 1, "banding": 2}
"""The places among the signs of those that a log has."""
_BLOCK, _PLATEAU, _MOST_STEP = 8, 6, 4.0
"""The coding block and the shortest level stretch of a band, in pixels; and the largest step of banding, in code
values."""


def signs(luma: Array, before: Array) -> Floats:
    """Of a frame, and of its change from the one `before`."""
    height, width = (side // _BLOCK * _BLOCK for side in luma.shape)
    picture = luma[:height, :width].astype(np.float32)
    change = picture - before[:height, :width]
    (fine, *coarser), grid = _scales(picture, 4), _grid(picture)
    moved, moved_grid = _scales(change, 3), _grid(change)
    structure = coarser[1] / (coarser[1] + 4) + 1e-3  # where there is something to lose

    def mean(values: Array) -> float:
        return float(np.sum(values * structure) / structure.sum())

    logs = [np.log(scale + 0.2) for scale in (fine, *coarser)]
    slopes = [logs[k] - logs[k + 1] for k in range(3)]
    changed = _block_sums(np.abs(change), _BLOCK) / _BLOCK**2
    return np.array(
        [
            *(math.exp(mean(logs[0] - logs[2])), grid[2], _contours(picture)),
            *(math.log(scale.mean() + 0.05) for scale in (fine, *coarser, *moved, changed)),
            *map(mean, slopes),
            *(float(slope.std()) for slope in slopes[:2]),
            *np.quantile(logs[0][::2], [0.1, 0.5, 0.9]),
            *np.quantile(logs[1][::2], [0.1, 0.5]),
            *(np.mean(fine < 0.15), mean(fine < 0.5), np.mean(changed == 0), mean(changed < 0.3)),
            *(mean(np.log(moved[k] + 0.2) - logs[k]) for k in range(3)),
            *np.delete(grid, 2),
            *moved_grid,
            math.log(luma.size),
        ],
        float,
    )


def _scales(plane: Array, count: int) -> list[Array]:
    """Each block's mean curvature, in the plane and in its halvings."""
    found = []
    for level in range(count):
        found.append(_curvature(plane, _BLOCK >> level))
        plane = _halved(plane) if level < count - 1 else plane
    return found


def _grid(plane: Array) -> Floats:
    """How much more it steps at every 4th, 8th and 16th pixel than between, and then how much more it bends."""
    profiles = _profiles(plane)
    places = np.arange(32)
    lines, between = [places % 8 == 4, places % 16 == 8, places % 16 == 0], places % 4 == 2
    return np.log([(row[line].mean() + 0.02) / (row[between].mean() + 0.02) for row in profiles for line in lines])


@kernel
def _halved(plane: Array) -> Array:
    out = np.empty((plane.shape[0] // 2, plane.shape[1] // 2), np.float32)
    for y in range(out.shape[0]):
        upper, lower = plane[2 * y], plane[2 * y + 1]
        for x in range(out.shape[1]):
            out[y, x] = (upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1]) * np.float32(0.25)
    return out


@kernel
def _block_sums(plane: Array, block: int) -> Array:
    out, line = np.zeros((plane.shape[0] // block, plane.shape[1] // block), np.float32), np.empty_like(plane[0])
    for row in range(out.shape[0]):
        line[:] = 0
        for y in range(row * block, (row + 1) * block):
            for x in range(len(line)):
                line[x] += plane[y, x]
        for x in range(len(line)):
            out[row, x // block] += line[x]
    return out


@kernel
def _curvature(plane: Array, block: int) -> Array:
    height, width = plane.shape
    bends = np.zeros((height, width), np.float32)
    for y in range(height):
        above, here, below, out = plane[max(y - 1, 0)], plane[y], plane[min(y + 1, height - 1)], bends[y]
        for x in range(width - 2):
            twice = here[x + 1] + here[x + 1]
            out[x + 1] = abs(here[x] + here[x + 2] - twice) + abs(above[x + 1] + below[x + 1] - twice)
    return _block_sums(bends, block) / np.float32(2 * block * block)


@kernel
def _profiles(plane: Array) -> Floats:
    """The mean step and bend before each place, modulo 32, across and down. Large ones are the scene's."""
    height, width = plane.shape
    sums, counts, most = np.zeros((2, 32)), np.zeros(32), np.float32(_MOST_STEP)
    steps, bends = np.zeros(width - 3, np.float32), np.zeros(width - 3, np.float32)
    for y in range(2, height - 1):
        a, b, c, d = plane[y - 2], plane[y - 1], plane[y], plane[y + 1]
        step, bend = np.float32(0), np.float32(0)
        for x in range(width - 3):
            step += min(abs(c[x] - b[x]), most)
            bend += min(abs(a[x] - b[x] - c[x] + d[x]), most)
            steps[x] += min(abs(c[x + 2] - c[x + 1]), most)
            bends[x] += min(abs(c[x] - c[x + 1] - c[x + 2] + c[x + 3]), most)
        sums[0, y % 32] += step
        sums[1, y % 32] += bend
        counts[y % 32] += width - 3
    for x in range(width - 3):
        sums[0, (x + 2) % 32] += steps[x]
        sums[1, (x + 2) % 32] += bends[x]
        counts[(x + 2) % 32] += height - 3
    return sums / counts


@kernel
def _contours(plane: Array) -> float:
    """Per 100 pixels, the height of the small steps that lie between two level stretches, along every fourth line."""
    total = 0.0
    for lines in (plane[::4], plane.T[::4]):
        for line in lines:
            run, step = 0, np.float32(0)
            for x in range(1, len(line)):
                if line[x] != line[x - 1]:
                    step, run = abs(line[x] - line[x - 1]) * np.float32(run >= _PLATEAU - 1), 0
                else:
                    run += 1
                    total += float(step) if run == _PLATEAU - 1 and step <= _MOST_STEP else 0
    return float(200 * total / plane.size)
