"""A value as people read it, in a report or on a terminal."""

import math

import pandas as pd

_ANY_SIZE = ("a", "b", "d_min", "d_max", "threshold", "r")  # with p-values, the columns that three decimals would ruin


def cell_text(value: object, column: object) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    if column in _ANY_SIZE or "p" in str(column).split("_"):
        return f"{value:.4g}"
    return f"{value:.5f}" if "ssim" in str(column) else f"{round(value, 3) + 0.0:.3f}"
