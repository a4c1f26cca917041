"""Ways to reduce a measure's per-frame values to one number (Voran and Wolf's time-collapsing functions)."""

from collections.abc import Callable

import numpy as np

from analysis.support.arrays import Floats

POOLING_FUNCTIONS: dict[str, Callable[[Floats], float | np.floating]] = {
    "mean": np.mean,
    "rms": lambda series: np.sqrt(np.mean(series**2)),
    "sd": np.std,
    "min": np.min,
    "max": np.max,
    "p10": lambda series: np.quantile(series, 0.1),
    "p90": lambda series: np.quantile(series, 0.9),
    "peak": lambda series: series.max() - series.mean(),
    "flicker": lambda series: np.diff(series, 2).std() if len(series) > 2 else 0.0,
}


def pooled_over_time(series: Floats, how: str) -> float:
    known = series[~np.isnan(series)]
    return float(POOLING_FUNCTIONS[how](known)) if len(known) else 0.0
