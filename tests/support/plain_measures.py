"""The compiled kernels' work in plain numpy, written from the definitions in the manual."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage


def edges_and_change(now, before):
    change = now - before
    return (
        np.hypot(ndimage.sobel(now, 0), ndimage.sobel(now, 1))[1:-1, 1:-1].std(),
        np.sqrt(np.mean(change**2)),
        change.std(),
    )


def spectrum(tile):
    magnitude = np.abs(np.fft.fftshift(np.fft.fft2(tile)))
    ring = np.hypot(*np.ogrid[-128:128, -128:128]).astype(int)
    means = np.array([magnitude[ring == f].mean() for f in range(1, 128)])
    return means / np.linalg.norm(means)


def luv(rgb):
    xyz = (rgb / 255) ** 2.4 @ np.array([[0.4124, 0.2126, 0.0193], [0.3576, 0.7152, 0.1192], [0.1805, 0.0722, 0.9505]])
    lightness = np.where(xyz[..., 1] > (6 / 29) ** 3, 116 * np.cbrt(xyz[..., 1]) - 16, (29 / 3) ** 3 * xyz[..., 1])
    uv = xyz[..., :2] * [4, 9] / (xyz @ [1, 15, 3])[..., None] - [0.19784, 0.46832]
    return np.concatenate([lightness[..., None], 13 * lightness[..., None] * uv], axis=-1)


def visibility(level):
    return 192 / (np.maximum(level, 32) + 64)


def blocking(luma):
    total = 0
    for picture in (luma, luma.T):
        means = picture[: len(picture) // 8 * 8].reshape(-1, 8, picture.shape[1]).mean(axis=1)
        before, step, after = np.moveaxis(np.abs(sliding_window_view(np.diff(means), 3, axis=1)), 2, 0)
        size = np.maximum(0, step - np.maximum(before, after) - 1)
        seen = (
            size
            * visibility((means[:, 1:-2] + means[:, 2:-1]) / 2)
            / (1 + (before + after) / 4)
            / (1 + (size / 24) ** 2)
        )
        phases = [np.pad(seen, ((0, 0), (2, 1)))[:, phase::8].mean() for phase in range(8)]
        total += max(0, phases[0] - np.median(phases)) / 2
    return total


def ringing_and_blur(luma):
    echoes = spans = slopes = 0
    for picture in (luma, luma.T):
        lines = sliding_window_view(picture, 35, axis=1).reshape(-1, 35)
        rise = lines[:, 18] - lines[:, 16]
        p = lines * np.sign(rise)[:, None]
        slope, span = np.abs(rise), p[:, 21] - p[:, 13]
        edge = (slope >= 32) & (p[:, 17] - p[:, 15] < slope) & (p[:, 19] - p[:, 17] <= slope) & (span >= 0.75 * slope)
        spans, slopes = spans + span[edge].sum(), slopes + slope[edge].sum() / 2
        for side in (lines[edge, 17:], lines[edge, 17::-1]):
            near, far = side[:, 3:9], side[:, 10:17]
            sides = np.array([[near - side[:, 3 - lag : 9 - lag], near - side[:, 3 + lag : 9 + lag]] for lag in (1, 2)])
            both = np.minimum(sides.min(axis=1).max(axis=(0, 2)), -sides.max(axis=1).min(axis=(0, 2)))
            echo = np.maximum(0, both - np.ptp(far, axis=1) - np.abs(near.mean(axis=1) - far.mean(axis=1)))
            echoes += (echo * visibility(far.mean(axis=1)))[np.ptp(near, axis=1) < slope[edge] / 2].sum()
    return 1000 * echoes / luma.size, spans / slopes


def corner_outliers(luma):
    def sizes(top, left):
        four = np.sort(sliding_window_view(luma, (2, 2))[top - 1 :: 8, left - 1 :: 8].reshape(-1, 4))
        mean = four.mean(axis=1)
        above, below = four[:, 3] - mean, mean - four[:, 0]
        excess = np.where(above > below, above - np.ptp(four[:, :3], axis=1), below - np.ptp(four[:, 1:], axis=1))
        return np.maximum(0, excess * visibility(mean) - 12) * (np.ptp(four, axis=1) > 12)

    shifted = [sizes(*at) for at in ((4, 4), (2, 5), (5, 2), (3, 6), (6, 3))]
    chance = np.mean([s.sum() for s in shifted]) + 2 * np.sqrt(np.mean([s @ s for s in shifted]))
    return max(0, sizes(8, 8).sum() - chance) * 64 / luma.size


def noise(luma):
    residue = np.abs(ndimage.convolve(luma, np.outer([1, -2, 1], [1, -2, 1])))
    inside = sliding_window_view(residue, (8, 8))[::8, ::8, 1:7, 1:7].mean(axis=(2, 3))
    middle = sliding_window_view(luma, (8, 8))[::8, ::8, 4, 4]
    return np.quantile(inside[(middle > 20) & (middle < 232)], 0.25) / 4.06
