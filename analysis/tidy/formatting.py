"""A value as people read it, in a report or on a terminal."""

import math

import pandas as pd

_ANY_SIZE = ("a", "b", "d_min", "d_max", "threshold", "r")  # with p-values, the columns that three decimals would ruin
_SMALL = 0.01
_ROUNDING_ERROR = 1e-14


def column_texts(values: pd.Series) -> list[str]:
    """A column whose numbers are all small gets three significant digits, which tell them apart."""
    largest = values.astype(float).abs().max() if pd.api.types.is_float_dtype(values) else math.nan
    if _ROUNDING_ERROR < largest < _SMALL and not _has_any_size(values.name):
        return ["" if pd.isna(value) else f"{value:.3g}" for value in values]
    return [cell_text(value, values.name) for value in values]


def cell_text(value: object, column: object) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, float):
        return str(value)
    if _has_any_size(column):
        return f"{value:.4g}"
    if 1e-9 < abs(value) < 0.0005:  # three decimals would show zero; a smaller value among large ones is zero
        return f"{value:.2g}"
    return f"{value:.5f}" if "ssim" in str(column) else f"{round(value, 3) + 0.0:.3f}"


def _has_any_size(column: object) -> bool:
    return column in _ANY_SIZE or "p" in str(column).split("_")
