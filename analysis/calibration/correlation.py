"""How well each metric follows viewers' scores."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analysis.calibration.matching import LEAST_STIMULI, matched
from analysis.labels import marked
from analysis.messages import InputError, log, require_one_of


def correlate(scores: pd.DataFrame, metrics: pd.DataFrame, *, mapping: str = "linear") -> pd.DataFrame:
    """`metric`, `n`, signed `pearson`, `spearman` and `kendall`, and the `rmse` after a straight-line fit.

    The RMSE divides by n − 2, as ITU-T P.1401 does.
    """
    from scipy import stats  # slow to import

    require_one_of(mapping, ["linear"], "mapping")
    rows: list[dict[str, Any]] = []
    for metric, x, y in matched(scores, metrics):
        row = {"metric": metric, "n": len(x)} | dict.fromkeys(["pearson", "spearman", "kendall", "rmse"], math.nan)
        if len(x) < LEAST_STIMULI or np.ptp(x) == 0 or np.ptp(y) == 0:
            log.warning(f"{metric}: no correlation, which takes {LEAST_STIMULI} stimuli whose values and scores vary.")
        else:
            line = stats.linregress(x, y)
            row |= {"pearson": line.rvalue, "spearman": stats.spearmanr(x, y)[0], "kendall": stats.kendalltau(x, y)[0]}
            row["rmse"] = math.sqrt(np.sum((y - line.intercept - line.slope * x) ** 2) / (len(x) - 2))
        rows.append(row)
    if max((row["n"] for row in rows), default=0) < LEAST_STIMULI:
        raise InputError(
            f"Correlating takes at least {LEAST_STIMULI} stimuli that have both a score and a metric value."
        )
    return marked(pd.DataFrame(rows), scores)
