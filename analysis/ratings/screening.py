"""Which viewers to leave out, and why. The rules follow ITU-R BT.500 and ITU-T P.910."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints, Mask
from analysis.labels import marked
from analysis.messages import InputError, require_one_of
from analysis.ratings.bias import fit_bias
from analysis.ratings.panel import Panel, means, ratio, sds

Verdicts = tuple[Mask, list[str]]
_LEAST_VOTES = 3
_LEAST_VIEWERS = 3


def screen_viewers(votes: pd.DataFrame, *, rule: str = "correlation", threshold: float | None = None) -> pd.DataFrame:
    """`viewer`, `rejected`, `reason`, `bias`, `inconsistency` and `n`.

    rule: "kurtosis", "correlation" or "p910". `threshold` is the correlation that the last two ask for:
    0.7 (for a study's DSCQS, 0.85) and 0.75 unless given.
    """
    require_one_of(rule, _RULES, "screening rule")
    if threshold is not None and (rule == "kurtosis" or not -1 <= threshold <= 1):
        raise InputError("A threshold is a correlation, from −1 to 1, for the rules correlation and p910.")
    panel = Panel.of(votes)
    if threshold is None and rule == "correlation" and "method" in votes and (votes["method"] == "dscqs").all():
        threshold = 0.85
    counts = np.bincount(panel.viewer)
    rejected, findings = _RULES[rule](panel, threshold)
    reasons = [f"{'rejected' if out else 'kept'}: {text}" for out, text in zip(rejected, findings, strict=True)]
    for index in np.flatnonzero(~_judged(panel)):
        rejected[index] = False
        reasons[index] = f"not judged: that takes {_LEAST_VOTES} stimuli that at least {_LEAST_VIEWERS} viewers rated"
    fit = fit_bias(panel)
    table = {"viewer": panel.viewers, "rejected": rejected, "reason": reasons, "bias": fit.bias}
    return marked(pd.DataFrame({**table, "inconsistency": fit.inconsistency, "n": counts}), votes)


def _judged(panel: Panel) -> Mask:
    shared = np.bincount(panel.stimulus)[panel.stimulus] >= _LEAST_VIEWERS
    return np.bincount(panel.viewer, shared) >= _LEAST_VOTES


def _kurtosis(panel: Panel, _: float | None) -> Verdicts:
    stimulus = panel.stimulus
    deviation = panel.vote - means(stimulus, panel.vote)[stimulus]
    kurtosis = ratio(means(stimulus, deviation**4), means(stimulus, deviation**2) ** 2).round(9)
    limit = (np.where((kurtosis >= 2) & (kurtosis <= 4), 2, math.sqrt(20)) * sds(stimulus, panel.vote))[stimulus]
    # Where all agree the limit is zero, and the rule as written would count everyone as an outlier.
    outlying = (limit > 0) & (np.abs(deviation) >= limit * (1 - 1e-12))
    above, below = (np.bincount(panel.viewer, outlying & side) for side in (deviation > 0, deviation < 0))
    counts = np.bincount(panel.viewer)
    frequent = (above + below) / counts > 0.05
    rejected = frequent & (ratio(np.abs(above - below), above + below) < 0.3)
    return rejected, [
        f"{p:.0f} far above and {q:.0f} far below the panel in {n} votes"
        + (", over 5% and on both sides" if out else ", mostly on one side" if many else "")
        for p, q, n, many, out in zip(above, below, counts, frequent, rejected, strict=True)
    ]


def _pearson(viewer: Ints, a: Floats, b: Floats, size: int) -> Floats:
    """NaN where the panel's means do not vary. A viewer who does not vary while they do gets zero."""
    a, b = (np.round(x - means(viewer, x, size)[viewer], 12) for x in (a, b))
    aa, bb = np.bincount(viewer, a * a, size), np.bincount(viewer, b * b, size)
    return np.where((aa == 0) & (bb > 0), 0, ratio(np.bincount(viewer, a * b, size), np.sqrt(aa * bb)))


def _describe(panel: Panel, r: Floats, limit: float) -> list[str]:
    constant = sds(panel.viewer, panel.vote) == 0
    return [
        "the panel's means do not vary, so there is nothing to correlate with"
        if np.isnan(value)
        else "gave the same vote throughout"
        if same
        else f"correlation with the panel {value:.3f}, {'below' if value < limit else 'not below'} {limit:.3f}"
        for value, same in zip(r, constant, strict=True)
    ]


def _correlation(panel: Panel, threshold: float | None) -> Verdicts:
    viewer, size = panel.viewer, len(panel.viewers)
    pair = pd.DataFrame({"vote": panel.vote, "mos": means(panel.stimulus, panel.vote)[panel.stimulus].round(12)})
    ranks = pair.groupby(viewer).rank()
    r = np.minimum(*(_pearson(viewer, t["vote"].to_numpy(), t["mos"].to_numpy(), size) for t in (pair, ranks)))
    usable = r[_judged(panel) & ~np.isnan(r)]
    limit = 0.7 if threshold is None else threshold
    if len(usable) > 1:
        limit = min(limit, float(usable.mean() - usable.std(ddof=1)) - 1e-12)
    return r < limit, _describe(panel, r, limit)


def _p910(panel: Panel, threshold: float | None) -> Verdicts:
    limit = 0.75 if threshold is None else threshold
    size, judged = len(panel.viewers), _judged(panel)
    rejected, last_r = np.zeros(size, bool), np.full(size, np.nan)
    viewer, stimulus, vote = panel.viewer, panel.stimulus, panel.vote
    while True:
        r = _pearson(viewer, vote, means(stimulus, vote)[stimulus], size)
        last_r[~rejected] = r[~rejected]
        failing = np.where(judged & (r < limit), r, np.inf)
        if np.isinf(failing.min()):
            return rejected, _describe(panel, last_r, limit)
        rejected[worst := np.argmin(failing)] = True
        stay = viewer != worst
        viewer, stimulus, vote = viewer[stay], stimulus[stay], vote[stay]


_RULES: dict[str, Callable[[Panel, float | None], Verdicts]] = {
    "kurtosis": _kurtosis,
    "correlation": _correlation,
    "p910": _p910,
}
RULES = tuple(_RULES)
