"""The ITS model of Voran and Wolf (1992): three measures, and the impairment grade that they predict."""

import math

import numpy as np

from analysis.arrays import Floats

PERFECT_SCORE = 4.7485
_WEIGHTS = (-0.9553, -0.3331, -0.3341)
_FLAT = 1.0
"""A frame whose edges vary by less than one code value is flat, and m1 divides by this instead."""
_ROUNDING_SD = math.sqrt(1 / 6)
"""The SD of the difference of two frames rounded to 8 bits. It stands in for a reference that is still."""


def edge_sd(luma: Floats) -> float:
    """The SD of the Sobel magnitude, without the one-pixel border."""
    if min(luma.shape) < 3:
        return 0.0
    smooth, change = luma[:-2] + 2 * luma[1:-1] + luma[2:], luma[2:] - luma[:-2]
    across = smooth[:, 2:] - smooth[:, :-2]
    down = change[:, :-2] + 2 * change[:, 1:-1] + change[:, 2:]
    return float(np.sqrt(across * across + down * down).std())


class _Features:
    """Three numbers a frame, which are all that the model needs of either clip."""

    def __init__(self) -> None:
        self.edge_sd: list[float] = []
        self.change_rms: list[float] = []
        self.change_sd: list[float] = []
        self._previous: Floats | None = None

    def add(self, luma: Floats) -> None:
        self.edge_sd.append(edge_sd(luma))
        if self._previous is not None:
            change = luma - self._previous
            self.change_rms.append(math.sqrt(np.mean(change * change)))
            self.change_sd.append(float(change.std()))
        self._previous = luma


class Its:
    def __init__(self, peak: float) -> None:
        self._reference, self._test = _Features(), _Features()

    def add(self, reference: Floats, test: Floats) -> None:
        self._reference.add(reference)
        self._test.add(test)

    def result(self) -> tuple[float, ...]:
        o, d = self._reference, self._test
        edge_change = np.subtract(o.edge_sd, d.edge_sd) / np.maximum(o.edge_sd, _FLAT)
        m1 = 5.78 * math.sqrt(np.mean(edge_change**2))
        lost_motion = 0.0934 * np.maximum(np.subtract(o.change_rms, d.change_rms), 0)
        m2 = float(np.convolve(lost_motion, [-1, 2, -1], "valid").std()) if len(lost_motion) >= 3 else 0.0
        # A repeated test frame would count minus infinity, which is never the worst case, so it is passed over.
        ratios = [
            test / reference if reference > 1e-6 else max(1.0, test / _ROUNDING_SD)
            for reference, test in zip(o.change_sd, d.change_sd, strict=True)
            if test > 1e-6
        ]
        m3 = 4.2522 * math.log10(max(ratios, default=1.0))
        score = PERFECT_SCORE + float(np.dot(_WEIGHTS, (m1, m2, m3)))
        return m1, m2, m3, min(5.0, max(1.0, score))
