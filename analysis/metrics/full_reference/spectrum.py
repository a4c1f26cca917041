"""The radial spectrum and its measures (the ITS paper on spatial and temporal measures, sections 1 and 2)."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from analysis.metrics.frames import Features, Moment, Result, packed
from analysis.metrics.full_reference.temporal import temporal
from analysis.support.arrays import Array, Floats, Ints
from analysis.support.compiling import kernel

EVERY = 10
_TILE, _BINS = 256, 127
_KEPT = (450 / 486, 726 / 756)
"""The paper trims its frames to these shares of their height and width."""
_FREQUENCY = np.arange(1, _BINS + 1)
_BANDS = np.array([(low <= _FREQUENCY) & (high >= _FREQUENCY) for low, high in ((1, 5), (6, 80), (81, 127), (1, 127))])
_LEAST_ENERGY = 1e-10
"""Below what rounding to 8 bits leaves in a bin. It keeps the logarithm of a flat tile's spectrum finite."""


def radial_spectrum(luma: ArrayLike) -> Floats:
    """Measure the radial spectrum of a frame's most detailed tile of 256×256 pixels.

    Parameters
    ----------
    luma : array
        One frame's luma.

    Returns
    -------
    array
        R(f) for f = 1 to 127, scaled to unit energy. A flat tile gives zeros.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> viewlab.radial_spectrum(frames[0]).shape
    (127,)

    References
    ----------
    ITS, Spatial and temporal information measures for video quality.
    The manual: docs/methods/measures.md.
    """
    return busiest_tile(packed(luma))[1:]


def busiest_tile(luma: Array) -> Floats:
    """The tile's number, and then its spectrum."""
    spectra = np.array([_spectrum(tile) for tile in _tiles(luma)])
    best = int(np.argmax(_information(spectra)[:, 1]))
    return np.append(best, spectra[best])


def same_tile(moment: Moment) -> Floats:
    """The test frame's spectrum where the reference's was taken."""
    return _spectrum(_tiles(moment.test.luma)[int(np.asarray(moment.found["reference spectrum"])[0])])


def spatial(features: Features) -> Result:
    o, d = features["reference spectrum"][:, 1:], features["spectrum"]
    lost = np.log10(np.maximum(o * o, _LEAST_ENERGY) / np.maximum(d * d, _LEAST_ENERGY))
    per_frame = {f"si{band}": series for band, series in enumerate(_information(d).T, 1)}
    per_frame |= {f"reference_si{band}": series for band, series in enumerate(_information(o).T, 1)}
    for band, bins in enumerate(_BANDS):
        per_frame[f"sd{2 * band + 1}"], per_frame[f"sd{2 * band + 2}"] = np.maximum([lost, -lost], 0) @ bins
    spread = np.full((len(per_frame), len(features["motion"])), np.nan)
    spread[:, ::EVERY] = list(per_frame.values())
    return Result.of_means(dict(zip(per_frame, spread, strict=True)))


def st_vector(features: Features) -> Result:
    """S is SI2 and T is TI. The distortion vector runs from the reference's (S, T) to the test clip's."""
    s, t = spatial(features).per_frame, temporal(features).per_frame
    result = Result.of_means({"delta_s": s["si2"] - s["reference_si2"], "delta_t": t["ti"] - t["reference_ti"]})
    distance = np.hypot(*result.per_frame.values())
    return Result(
        result.values | {"st_distance": math.hypot(*result.values.values())},
        result.per_frame | {"st_distance": distance},
    )


def _information(spectra: Floats) -> Floats:
    return np.asarray((spectra**2 * _FREQUENCY**3) @ _BANDS.T)


def _tiles(luma: Array) -> list[Array]:
    """As few as cover the trimmed frame, evenly spaced. A smaller frame is mirrored out to a tile's size."""
    if min(luma.shape) < _TILE:
        luma = np.pad(luma, [(0, max(0, _TILE - side)) for side in luma.shape], "symmetric")
    starts = []
    for side, share in zip(luma.shape, _KEPT, strict=True):
        kept = max(_TILE, round(side * share))
        starts.append((side - kept) // 2 + np.linspace(0, kept - _TILE, -(-kept // _TILE)).round().astype(int))
    return [luma[top : top + _TILE, left : left + _TILE] for top in starts[0] for left in starts[1]]


def _spectrum(tile: Array) -> Floats:
    from scipy import fft  # slow to import

    rings, shares = _rings()
    means = _ring_sums(fft.rfft2(np.subtract(tile, tile[0, 0], dtype=np.float32)), rings, shares)[1 : _BINS + 1]
    return np.asarray(means / max(1e-30, math.sqrt(means @ means)))


@cache
def _rings() -> tuple[Ints, Array]:
    """Each frequency's ring and its share of it. Most stand for their mirror images too, which rfft2 leaves out."""
    rings = np.hypot(np.fft.fftfreq(_TILE, 1 / _TILE)[:, None], np.arange(_TILE // 2 + 1)).astype(np.intp)
    times = np.broadcast_to(np.where(np.arange(_TILE // 2 + 1), 2.0, 1.0), rings.shape)
    return rings, (times / np.bincount(rings.ravel(), times.ravel())[rings]).astype(np.float32)


@kernel
def _ring_sums(transform: Array, rings: Ints, shares: Array) -> Floats:
    sums = np.zeros(_TILE)
    for y in range(transform.shape[0]):
        for x in range(transform.shape[1]):
            value = transform[y, x]
            sums[rings[y, x]] += shares[y, x] * np.sqrt(value.real * value.real + value.imag * value.imag)
    return sums
