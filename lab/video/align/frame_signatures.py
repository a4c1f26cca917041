"""Small signatures of frames, and how well two series of them match."""

import numpy as np

from analysis.support.arrays import Array
from analysis.support.compiling import kernel
from lab.video.read.planes import Planes

MAX_SHIFT = 30
_LEAST_OVERLAP = 3
THUMBNAIL = _DOWN, _ACROSS = 18, 32


def thumbnail(planes: Planes) -> Array:
    """Luma's block means on a fixed grid, so that clips of different sizes can be compared."""
    edges = np.arange(_ACROSS + 1) * planes.width // _ACROSS
    sums = np.add.reduceat(_bands(planes.data[0])[:, : planes.width], edges[:-1], axis=1)
    return np.asarray(sums / np.maximum(1, np.diff(edges)))


@kernel
def _bands(luma: Array) -> Array:
    means = np.zeros((_DOWN, luma.shape[1]), np.float32)
    for band in range(_DOWN):
        top = band * len(luma) // _DOWN
        count, sums = max(1, (band + 1) * len(luma) // _DOWN - top), means[band]
        for y in range(top, top + count):
            row = luma[y]
            for x in range(len(row)):
                sums[x] += np.float32(row[x])
        for x in range(len(sums)):
            sums[x] /= count
    return means


def better_offset(reference: Array, test: Array, offset: int) -> int | None:
    """An offset within `MAX_SHIFT` frames of the given one that matches clearly better, if there is one.

    It compares the changes from frame to frame in a signature of each clip.
    """
    reference, test = (np.diff(clip.astype(float), axis=0) for clip in (reference, test))
    least = max(_LEAST_OVERLAP, min(len(reference), len(test)) // 2)
    candidates = sorted(range(offset - MAX_SHIFT, offset + MAX_SHIFT + 1), key=lambda other: abs(other - offset))
    misfits = {other: misfit(reference[max(0, -other) :], test[max(0, other) :], least) for other in candidates}
    best = min(misfits, key=lambda other: round(misfits[other], 3))
    return best if clearly_better(misfits[best], misfits[offset]) else None


def clearly_better(new: float, old: float) -> bool:
    return new < min(0.5, 0.8 * old - 0.01)


def misfit(reference: Array, test: Array, least: int) -> float:
    """One minus the correlation, or 1 where there is too little to go by."""
    count = min(len(reference), len(test))
    a, b = reference[:count], test[:count]
    energy = float(np.sqrt(np.vdot(a, a) * np.vdot(b, b)))
    return 1 - float(np.vdot(a, b)) / energy if count >= least and energy > 1e-4 * a.size else 1.0
