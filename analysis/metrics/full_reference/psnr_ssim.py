"""PSNR, XPSNR and SSIM, as FFmpeg's filters define them."""

import numpy as np

from analysis.metrics.frames import Features, Moment, Result, chromas
from analysis.support.arrays import Array, Floats
from analysis.support.compiling import kernel

IDENTICAL_DB = 100.0
"""What identical clips get in place of infinity."""


def relative_error(moment: Moment) -> float:
    """The mean squared error, as a share of the peak's square."""
    return _squared_error(moment.reference.luma, moment.test.luma) / moment.test.luma.size / moment.peak**2


def psnr(features: Features) -> Result:
    """From the whole clip's mean squared error, so that one perfect frame does not make it infinite."""
    errors = features["error"][:, 0]
    return Result({"psnr_y": float(_decibels(errors.mean()))}, {"psnr_y": _decibels(errors)})


def chroma_errors(moment: Moment) -> list[float]:
    planes = zip(*chromas(moment.reference, moment.test), strict=True)
    return [_squared_error(a, b) / a.size / moment.peak**2 for a, b in planes]


def chroma_psnr(features: Features) -> Result:
    """The weighted one is JVET's: six parts of luma's decibels to one of each chroma's."""

    def columns(errors: Floats) -> dict[str, Floats]:
        y, cb, cr = _decibels(errors)
        return {"psnr_cb": cb, "psnr_cr": cr, "psnr_weighted": (6 * y + cb + cr) / 8}

    errors = np.column_stack([features["error"], features["chroma error"]])
    return Result({name: float(value) for name, value in columns(errors.mean(axis=0)).items()}, columns(errors.T))


def xpsnr(features: Features) -> Result:
    """From the mean of the frames' RMS errors, as its authors pool it."""
    per_frame = dict(
        zip(("xpsnr_y", "xpsnr_cb", "xpsnr_cr"), np.minimum(features["xpsnr"].T, IDENTICAL_DB), strict=True)
    )
    return Result(
        {name: float(_decibels(np.mean(10 ** (-own / 20)) ** 2)) for name, own in per_frame.items()}, per_frame
    )


def similarity(moment: Moment) -> float:
    """Over 8×8 windows, four pixels apart. A smaller frame is mirrored out to one window."""
    a, b = moment.reference.luma, moment.test.luma
    if min(a.shape) < 8:
        a, b = (np.pad(luma, [(0, max(0, 8 - side)) for side in a.shape], "symmetric") for luma in (a, b))
    return min(1.0, _similarity(a, b, moment.peak))


def ssim(features: Features) -> Result:
    return Result.of_means({"ssim_y": features["similarity"][:, 0]})


def _decibels(errors: Floats) -> Floats:
    return np.asarray(-10 * np.log10(np.maximum(errors, 10 ** (-IDENTICAL_DB / 10))))


@kernel
def _squared_error(a: Array, b: Array) -> float:
    total = 0.0
    for y in range(a.shape[0]):
        row = np.float32(0)
        for x in range(a.shape[1]):
            error = np.float32(a[y, x]) - np.float32(b[y, x])
            row += error * error
        total += float(row)
    return total


@kernel
def _similarity(a: Array, b: Array, peak: float) -> float:
    """Written in the windows' sums and differences, so that identical frames give exactly 1."""
    down, across = a.shape[0] // 4, a.shape[1] // 4
    c1, c2 = 2 * 64 * (0.01 * peak) ** 2, 2 * 64 * 63 * (0.03 * peak) ** 2
    columns, cells, total = np.empty((4, 4 * across), np.float32), np.empty((2, 4, across)), 0.0
    for row in range(down):
        columns[:] = 0
        sums, gaps, sum_squares, gap_squares = columns[0], columns[1], columns[2], columns[3]
        for y in range(4 * row, 4 * row + 4):
            first, second = a[y], b[y]
            for x in range(4 * across):
                both, gap = np.float32(first[x]) + np.float32(second[x]), np.float32(first[x]) - np.float32(second[x])
                sums[x] += both
                gaps[x] += gap
                sum_squares[x] += both * both
                gap_squares[x] += gap * gap
        now, above = cells[row % 2], cells[1 - row % 2]
        for k in range(4):
            line = columns[k]
            for x in range(across):
                now[k, x] = line[4 * x] + line[4 * x + 1] + line[4 * x + 2] + line[4 * x + 3]
        if row:
            above += now
            for x in range(across - 1):
                s, d = (above[0, x] + above[0, x + 1]) ** 2, (above[1, x] + above[1, x + 1]) ** 2
                s_spread, d_spread = 64 * (above[2, x] + above[2, x + 1]) - s, 64 * (above[3, x] + above[3, x + 1]) - d
                total += (1 - 2 * d / (s + d + c1)) * (1 - 2 * d_spread / (s_spread + d_spread + c2))
    return float(total / ((down - 1) * (across - 1)))
