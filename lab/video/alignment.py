"""Find out whether a test clip runs early or late against its reference."""

import numpy as np

from analysis.arrays import Array

MAX_SHIFT = 30
_LEAST_OVERLAP = 4


def better_offset(reference: Array, test: Array, offset: int) -> int | None:
    """An offset within `MAX_SHIFT` frames of the given one that matches clearly better, if there is one.

    Takes each clip's thumbnails. Only what changes over time is compared, because coding error that
    stays put says nothing about timing and would swamp a quiet scene.
    """
    least = max(_LEAST_OVERLAP, min(len(reference), len(test)) // 2)
    misfits = {
        candidate: _misfit(reference[max(0, -candidate) :], test[max(0, candidate) :], least)
        for candidate in sorted(range(offset - MAX_SHIFT, offset + MAX_SHIFT + 1), key=lambda k: abs(k - offset))
    }
    best = min(misfits, key=lambda candidate: round(misfits[candidate], 4))
    clear = misfits[best] < 0.3 and misfits[best] < 0.6 * misfits[offset] - 1e-4
    return best if clear else None


def _misfit(reference: Array, test: Array, least: int) -> float:
    """One minus the correlation of the two clips' changes over time."""
    count = min(len(reference), len(test))
    if count < least:
        return 1.0
    a, b = (clip[:count].astype(float) - clip[:count].mean(axis=0) for clip in (reference, test))
    energy = float(np.sqrt(np.vdot(a, a) * np.vdot(b, b)))
    return 1 - float(np.vdot(a, b)) / energy if energy > 1e-4 * a.size else 1.0
