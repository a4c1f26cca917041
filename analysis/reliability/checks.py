"""Attention checks among pair comparisons: easy pairs whose right answer is known."""

import numpy as np
import pandas as pd

from analysis.reliability.model import Reliability
from analysis.support.arrays import Ints, Mask

_LEAST_PASS_RATE = 0.8


def fails_checks(failed: Ints, given: Ints) -> Mask:
    """True for a viewer who failed more than a third of the checks. Ratings and pairs share this rule."""
    return 3 * failed > given


def check_counts(trials: pd.DataFrame, reliability: Reliability) -> tuple[Ints, Ints]:
    """How many checks each viewer failed, and how many the viewer had.

    A check may be less easy than it was meant to be. So it does not count if the other attentive viewers
    answered the same pair rightly less than 80% of the time.
    """
    viewers = len(reliability.viewers)
    if "failed_check" not in trials or (checks := trials.dropna(subset="failed_check")).empty:
        return np.zeros(viewers, np.intp), np.zeros(viewers, np.intp)
    viewer, failed = pd.Index(reliability.viewers).get_indexer(checks["viewer"]), checks["failed_check"].to_numpy(bool)
    sides = np.sort(checks[["first", "second"]].to_numpy(str), axis=1)
    pair = checks.filter(["source", "hrc"]).assign(one=sides[:, 0], other=sides[:, 1])
    pair = pair.groupby(list(pair), dropna=False).ngroup().to_numpy()
    margin = pd.Series(~reliability.suspect[viewer] * (~failed - _LEAST_PASS_RATE))
    others_margin = margin.groupby(pair).transform("sum") - margin.groupby([pair, viewer]).transform("sum")
    counts = others_margin.to_numpy() > -1e-9
    return np.bincount(viewer[counts & failed], minlength=viewers), np.bincount(viewer[counts], minlength=viewers)
