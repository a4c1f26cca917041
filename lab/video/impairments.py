"""One impairment at a time, for the 1-JND test of Caviedes and Jung (section 2.2).

Each takes a frame's luma in 8-bit code values and its number, and returns the artifact to add at strength 1.
The paper does not say how its clips were made, so these are viewlab's own.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from analysis.support.arrays import Array

_BLOCK = 8
_STRONG_EDGE = 24
_ECHO = np.array([0, 0, -1.0, 0, 0.8, 0, -0.6, 0, 0.4])
"""Our own ringing: four fading echoes of alternating sign, by distance from the edge in pixels."""


def blocking(luma: Array, number: int) -> Array:
    """The picture's slow changes become steps between blocks whose means are coarsely rounded. Detail is kept."""
    smooth = ndimage.gaussian_filter(luma, 3, mode="nearest")
    rows, columns = (np.arange(side) // _BLOCK for side in luma.shape)
    sums = np.add.reduceat(
        np.add.reduceat(smooth, np.arange(0, len(rows), _BLOCK)), np.arange(0, len(columns), _BLOCK), 1
    )
    means = sums / np.outer(np.bincount(rows), np.bincount(columns))
    return np.asarray((np.round(means / 8) * 8)[np.ix_(rows, columns)] - smooth)


def ringing(luma: Array, number: int) -> Array:
    """Fading echoes on both sides of each strong edge. The edge itself is left as sharp as it was."""
    artifact = np.zeros_like(luma)
    for axis in (0, 1):
        step = ndimage.correlate1d(luma, [-1, 0, 1], axis, mode="nearest")
        crest = (np.abs(step) >= _STRONG_EDGE) & (np.abs(step) >= ndimage.maximum_filter1d(np.abs(step), 7, axis))
        edges = np.where(crest, np.clip(step, -60, 60), 0)
        artifact += ndimage.convolve1d(edges, np.concatenate([_ECHO[:0:-1], -_ECHO]), axis, mode="constant")
    return np.clip(0.35 * artifact, -24, 24)


def corner_outliers(luma: Array, number: int) -> Array:
    """At one block corner in 25, a pixel far too light or dark. They move every sixth frame."""
    random, artifact = np.random.default_rng([1, number // 6]), np.zeros_like(luma)
    rows, columns = np.nonzero(random.random([(side - 1) // _BLOCK for side in luma.shape]) < 0.04)
    at = tuple((place + 1) * _BLOCK - random.integers(2, size=len(place)) for place in (rows, columns))
    artifact[at] = np.where(luma[at] < 128, 80, -80)
    return artifact


def noise(luma: Array, number: int) -> Array:
    """White and Gaussian, with an SD of 6 code values."""
    return 6 * np.random.default_rng([2, number]).standard_normal(luma.shape, np.float32)


def blur(luma: Array, number: int) -> Array:
    """A Gaussian with an SD of 1.5 pixels."""
    return np.asarray(ndimage.gaussian_filter(luma, 1.5, mode="nearest") - luma)


IMPAIRMENTS: dict[str, Callable[[Array, int], Array]] = {
    "blocking": blocking,
    "ringing": ringing,
    "corner-outliers": corner_outliers,
    "noise": noise,
    "blur": blur,
}
MOST_STRENGTH = dict.fromkeys(IMPAIRMENTS, 4.0) | {"blur": 1.0}
"""More than all of a blur would turn edges round."""
