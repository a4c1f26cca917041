"""Metrics against viewers. Both functions take `scores` (the columns `stimulus` and `score`, or `mos`) and
`metrics` (`stimulus`, and a column for each metric)."""

from analysis.calibration.correlation import correlate
from analysis.calibration.quadratic import calibrate

__all__ = ["calibrate", "correlate"]
