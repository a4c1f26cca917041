"""Temporal information and its distortion (the ITS paper on spatial and temporal measures, section 3)."""

import numpy as np

from analysis.metrics.frames import Features, Result
from analysis.support.arrays import Mask

NOISE_LEVEL = 0.5
"""The paper's P_N, which it does not give: a little above what rounding to 8 bits leaves between frames."""
_REPEATED = 0.2
"""A test frame repeats the one before if it has under this share of the reference's change."""


def temporal(features: Features) -> Result:
    o, d = features["reference motion"][1:, 2], features["motion"][1:, 2]
    td1, repeated = np.where(o - d > NOISE_LEVEL, o - d, 0), (o - d > NOISE_LEVEL) & (d < _REPEATED * o)
    per_frame = {"ti": d, "reference_ti": o, "td1": td1, "td2": np.maximum(d - o, 0), "repeated": repeated * 1.0}
    result = Result.of_means({name: np.append(np.nan, series) for name, series in per_frame.items()})
    area, width = max(((td1[pulse].sum(), pulse.stop - pulse.start) for pulse in _runs(td1 > 0)), default=(0, 0))
    held = 1 + max((run.stop - run.start for run in _runs(repeated)), default=0)
    return Result(result.values | {"repetition_rate": float(held), "jerkiness": float(area * width)}, result.per_frame)


def _runs(marks: Mask) -> list[slice]:
    ends = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2)]
