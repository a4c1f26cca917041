"""Find coding artifacts in one frame, without a reference.

Caviedes and Jung give principles and no algorithms, so these are viewlab's own. Each artifact is weighted by its
visibility, and set against the same measure taken where a codec would not have put it, so that a scene's own
edges and texture cancel.
"""

from typing import NamedTuple

import numpy as np

from analysis.metrics.no_reference.quantiser import BLOCK, edge_quantiser
from analysis.support.arrays import Array, Floats
from analysis.support.compiling import kernel

LEAST_STEP, NATURAL_STEP, MASKING = 1.0, 24.0, 2.0
"""Our own thresholds, in code values. A smaller step is rounding, and a larger step is more likely a real edge. A slope
of `MASKING` beside a step halves its visibility."""
STRONG_EDGE, NEAR, FAR = 32.0, (3, 9), (10, 17)
"""The height of a strong edge in code values, and the distances in pixels at which echoes and texture are measured."""
OUTLIER = 12.0
"""Our own threshold, in code values, for a corner pixel that stands out."""
SHIFTED_GRIDS = ((4, 4), (2, 5), (5, 2), (3, 6), (6, 3))
NOISE_QUANTILE, NOISE_GAIN = 0.25, 4.06
"""The gain makes white Gaussian noise measure as its SD."""
_RINGING_A_STEP, _NATURAL_ECHO = 0.2, 3.0
"""Echoes under the second are mostly a scene's own, and count for little."""
_REACH, _GROUP = FAR[1], 23
_UNMARKED = np.empty((0, 0), np.uint8)
BLOCKING, RINGING, CORNER = 1, 2, 3


class Artifacts(NamedTuple):
    blocking: float
    ringing: float
    corner_outliers: float
    noise: float
    blur: float
    contrast: float


def find_artifacts(luma: Array, marks: Array = _UNMARKED, ringing_version: int = 2) -> Artifacts:
    """If `marks` has the frame's shape, each artifact's pixels are set to `BLOCKING`, `RINGING` or `CORNER`.

    Version 1 of ringing has only the echoes, and is for the files that were fitted to it.
    """
    echoes, spans, slopes = _edges(luma, marks, 0, 1) + _edges(luma, marks, 1, 0)
    strips, phases, blocking = _strips(luma), [], 0.0
    for axis, means in enumerate(strips):
        steps = _steps(means)
        strengths = np.array(
            [steps[:, phase::BLOCK].sum() / max(1, steps[:, phase::BLOCK].size) for phase in range(BLOCK)]
        )
        usual, best = float(np.median(strengths)), int(strengths.argmax())
        # A cropped picture has its grid elsewhere. Only a plain one is believed.
        phases.append(phase := best if strengths[best] > 2 * max(usual, strengths[0], 0.02) else 0)
        blocking += max(0.0, strengths[phase] - usual) / 2
        if marks.size and strengths[phase] > 1.5 * usual + 0.05:  # or most marks would be the scene's own
            seen = np.repeat(steps[:, phase::BLOCK] > max(0.3, 3 * usual), BLOCK, axis=0)
            (marks.T if axis == 0 else marks)[: len(seen), phase::BLOCK][seen] = BLOCKING
    top, left = phases
    on_grid = _corners(luma, _UNMARKED, top, left)[0]
    elsewhere, squares = np.mean([_corners(luma, _UNMARKED, top + y, left + x) for y, x in SHIFTED_GRIDS], axis=0)
    corners = max(0.0, on_grid - elsewhere - 2 * np.sqrt(squares)) * BLOCK**2 / luma.size
    if marks.size and corners > 0.1 and on_grid > 2 * elsewhere:
        _corners(luma, marks, top, left)
    grain = _grain(luma)
    noise = float(np.quantile(grain, NOISE_QUANTILE)) / NOISE_GAIN if len(grain) else 0.0
    ringing, blur = 1000 * echoes / luma.size, spans / slopes if slopes else 0.0
    if ringing_version > 1:
        step = edge_quantiser(luma, top, left, marks, RINGING)
        ringing = _RINGING_A_STEP * step + ringing**2 / (ringing + _NATURAL_ECHO)
    return Artifacts(blocking, ringing, corners, noise, blur, _contrast(luma))


def held(frames: Floats, ringing_version: int) -> Floats:
    """The artifacts of successive frames, one a row, with the most ringing within 11 frames either way.

    A predicted frame inherits the ringing of its intra frame, but moved off the grid, where it cannot be found.
    """
    if ringing_version == 1:
        return frames
    column, frames = Artifacts._fields.index("ringing"), frames.copy()
    padded = np.pad(frames[:, column], _GROUP // 2, "edge")
    frames[:, column] = np.lib.stride_tricks.sliding_window_view(padded, _GROUP).max(axis=1)
    return frames


@kernel
def visibility(level: float) -> float:
    """Weber's law with a floor for the dark: 1 at mid grey."""
    return 192 / (max(level, 32.0) + 64)


@kernel
def _strips(luma: Array) -> tuple[Array, Array]:
    """The means of 8 columns, down the picture, and of 8 rows, across it: one row a strip."""
    height, width = luma.shape
    down, across = np.empty((height, width // BLOCK), np.float32), np.zeros((height // BLOCK, width), np.float32)
    share = np.float32(1 / BLOCK)
    for y in range(height):
        row = luma[y]
        for cell in range(width // BLOCK):
            total = np.float32(0)
            for x in range(BLOCK):
                total += np.float32(row[BLOCK * cell + x])
            down[y, cell] = total * share
        if y // BLOCK < len(across):
            sums = across[y // BLOCK]
            for x in range(width):
                sums[x] += np.float32(row[x]) * share
    return down.T.copy(), across


@kernel
def _steps(means: Array) -> Array:
    """How visibly each strip steps before each place, beyond its slope. Busy or high steps are the scene's."""
    out = np.zeros_like(means)
    for strip in range(len(means)):
        m = means[strip]
        for x in range(means.shape[1] - 3):
            before, step, after = m[x + 1] - m[x], m[x + 2] - m[x + 1], m[x + 3] - m[x + 2]
            size = max(0.0, abs(step) - max(abs(before), abs(after)) - LEAST_STEP)
            masked = (1 + (abs(before) + abs(after)) / (2 * MASKING)) * (1 + (size / NATURAL_STEP) ** 2)
            out[strip, x + 2] = size * visibility((m[x + 1] + m[x + 2]) / 2) / masked
    return out


@kernel
def _echo(line: Array, edge: int, stride: int, slope: float) -> float:
    """On one side of an edge: how far both a peak and a dip stand out, beyond what varies further off."""
    far_low, far_high, far_sum = np.inf, -np.inf, 0.0
    for k in range(*FAR):
        value = np.float64(line[edge + k * stride])
        far_low, far_high, far_sum = min(far_low, value), max(far_high, value), far_sum + value
    if far_high - far_low > slope / 2:
        return 0.0
    low, high, total, peak, dip = np.inf, -np.inf, 0.0, 0.0, 0.0
    for k in range(*NEAR):
        i = edge + k * stride
        value = np.float64(line[i])
        low, high, total = min(low, value), max(high, value), total + value
        for lag in (stride, 2 * stride):
            a, b = value - np.float64(line[i - lag]), value - np.float64(line[i + lag])
            peak, dip = max(peak, min(a, b)), max(dip, -max(a, b))
    level = far_sum / (FAR[1] - FAR[0])
    echo = min(peak, dip) - (far_high - far_low) - abs(total / (NEAR[1] - NEAR[0]) - level)
    return max(0.0, echo) * visibility(level) if high - low < slope / 2 else 0.0


@kernel
def _edges(luma: Array, marks: Array, dy: int, dx: int) -> Floats:
    """At each strong edge met in one direction: the echoes beside it, its height and its slope."""
    height, width = luma.shape
    line, stride, sums = luma.ravel(), dy * width + dx, np.zeros(3)
    slopes = np.empty(max(0, width - 2 * _REACH * dx), np.float32)
    for y in range(_REACH * dy, height - _REACH * dy):
        start = y * width + _REACH * dx
        ahead, behind = line[start + stride :], line[start - stride :]
        for x in range(len(slopes)):
            slopes[x] = np.float32(ahead[x]) - np.float32(behind[x])
        for x in range(len(slopes)):
            slope = abs(slopes[x])
            if slope < STRONG_EDGE:
                continue
            i, sign = start + x, np.sign(slopes[x])
            span = sign * (np.float32(line[i + 4 * stride]) - np.float32(line[i - 4 * stride]))
            if (
                sign * (np.float32(line[i]) - np.float32(line[i - 2 * stride])) >= slope
                or sign * (np.float32(line[i + 2 * stride]) - np.float32(line[i])) > slope
                or span < 0.75 * slope
            ):
                continue  # not the steepest place, or a thin line and no edge
            sums[1] += span
            sums[2] += slope / 2
            for side in (-1, 1):
                echo = _echo(line, i, side * stride, slope)
                sums[0] += echo
                if marks.size and echo > 0:
                    for k in range(*NEAR):
                        marks[y + k * side * dy, _REACH * dx + x + k * side * dx] = RINGING
    return sums


@kernel
def _corners(luma: Array, marks: Array, top: int, left: int) -> tuple[float, float]:
    """Where four blocks meet, how visibly one pixel stands out from three that are alike: the sum, and of squares."""
    total, squares = 0.0, 0.0
    for y in range(top % BLOCK or BLOCK, luma.shape[0], BLOCK):
        for x in range(left % BLOCK or BLOCK, luma.shape[1], BLOCK):
            a, b = np.float32(luma[y - 1, x - 1]), np.float32(luma[y - 1, x])
            c, d = np.float32(luma[y, x - 1]), np.float32(luma[y, x])
            low, high, mean = min(a, b, c, d), max(a, b, c, d), (a + b + c + d) / 4
            if high - low <= OUTLIER:
                continue
            inner = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
            odd, rest = (high, max(inner) - low) if high - mean > mean - low else (low, high - min(inner))
            size = np.float64(abs(odd - mean) - rest) * visibility(np.float64(mean)) - OUTLIER
            if size > 0:
                total, squares = total + size, squares + size * size
                if marks.size:
                    marks[y - int(odd in (a, b)), x - int(odd in (a, c))] = CORNER
    return total, squares


@kernel
def _grain(luma: Array) -> Floats:
    """Inside each block that is neither black nor white, the mean size of Immerkær's residue, which edges escape."""
    down, across = luma.shape[0] // BLOCK, luma.shape[1] // BLOCK
    found, count = np.empty(down * across), 0
    curve, sizes = np.empty(BLOCK * across, np.float32), np.empty(BLOCK * across, np.float32)
    for row in range(down):
        sizes[:] = 0
        for y in range(BLOCK * row + 1, BLOCK * row + BLOCK - 1):
            above, here, below = luma[y - 1], luma[y], luma[y + 1]
            for x in range(len(curve)):
                curve[x] = np.float32(above[x]) + np.float32(below[x]) - np.float32(2) * np.float32(here[x])
            for x in range(len(curve) - 2):
                sizes[x] += abs(curve[x] + curve[x + 2] - np.float32(2) * curve[x + 1])
        for x in range(0, len(curve), BLOCK):
            if 20 < luma[BLOCK * row + 4, x + 4] < 232:
                found[count] = sizes[x : x + BLOCK - 2].sum() / (BLOCK - 2) ** 2
                count += 1
    return found[:count]


@kernel
def _contrast(luma: Array) -> float:
    """The SD of luma."""
    first, total, squares = np.float32(luma[0, 0]), 0.0, 0.0
    for y in range(luma.shape[0]):
        row, row_squares = np.float32(0), np.float32(0)
        for x in range(luma.shape[1]):
            value = np.float32(luma[y, x]) - first
            row += value
            row_squares += value * value
        total, squares = total + float(row), squares + float(row_squares)
    return float(np.sqrt(max(0.0, squares / luma.size - (total / luma.size) ** 2)))
