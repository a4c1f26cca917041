"""Peak signal-to-noise ratio of luma."""

import math

import numpy as np

from analysis.arrays import Floats

IDENTICAL_DB = 100.0
"""What identical clips get in place of infinity."""


class Psnr:
    """From the mean squared error of the whole clip, so that one perfect frame does not make it infinite."""

    def __init__(self, peak: float) -> None:
        self._peak = peak
        self._errors: list[float] = []

    def add(self, reference: Floats, test: Floats) -> None:
        self._errors.append(float(np.mean(np.square(reference - test))))

    def result(self) -> tuple[float, ...]:
        error = float(np.mean(self._errors))
        return (min(IDENTICAL_DB, 10 * math.log10(self._peak**2 / error)) if error else IDENTICAL_DB,)
