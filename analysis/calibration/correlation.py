"""How well each metric follows viewers' scores, after ITU-T P.1401."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.arrays import Floats
from analysis.calibration.mappings import PARAMETERS, fit_mapping
from analysis.calibration.matching import LEAST_STIMULI, Matched, matched
from analysis.labels import marked, natural_key, require_columns
from analysis.messages import InputError, log, require_one_of

RESAMPLINGS = 2000
_STATISTICS = ("pearson", "spearman", "kendall", "rmse", "rmse_star", "outlier_ratio")
_Z = float(special.ndtri(0.975))


def correlate(
    scores: pd.DataFrame, metrics: pd.DataFrame, *, mapping: str = "linear", by: str | None = None
) -> pd.DataFrame:
    """`metric`, `n`, signed `pearson`, `spearman` and `kendall`, `rmse`, `rmse_star` and `outlier_ratio`.

    Each has a 95% interval in `_low` and `_high`. The last two need the scores' `ci95`, or their `sd` and `n`.
    mapping: "linear", monotonic "cubic" or "logistic", fitted before Pearson's correlation and the errors.
    by: "source" or "hrc". One mapping still serves all, and `bias` is a group's mean of score − prediction.
    """
    both, rows = matched(scores, metrics), list[dict[str, Any]]()
    if by is not None:
        require_one_of(by, ["source", "hrc"], "grouping")
        require_columns(both.scores, [by], f"Correlating by {by}")
    fits = mapped(both, mapping)
    for metric in both.values:
        if (points := fits.get(metric)) is None:
            rows += [{"metric": metric, "n": both.values[metric].count()}] * (by is None)
        elif by is None:
            rows.append({"metric": metric, **_statistics(points, PARAMETERS[mapping])})
        else:
            for name, own in sorted(points.groupby(by), key=lambda group: natural_key(group[0])):
                rows.append({"metric": metric, by: name, **_statistics(own, 0), "bias": own["error"].mean()})
    ends = [f"{name}_{end}" for name in _STATISTICS for end in ("low", "high")]
    columns = ["metric", *([by] if by else []), "n", *_STATISTICS, *(["bias"] if by else []), *ends]
    return marked(pd.DataFrame(rows).reindex(columns=columns).assign(mapping=mapping), scores, metrics)


def mapped(both: Matched, mapping: str) -> dict[str, pd.DataFrame]:
    """For each metric that can be mapped, its stimuli with their `predicted` score and its `error`."""
    require_one_of(mapping, PARAMETERS, "mapping")
    fits, least = {}, PARAMETERS[mapping] + 1
    if max(both.values.count(), default=0) < least:
        raise InputError(
            f"A {mapping} mapping takes at least {least} stimuli that have both a score and a metric value."
        )
    for metric in both.values:
        points = both.of(metric)
        x, y = points["x"].to_numpy(), points["score"].to_numpy()
        if len(x) < least or np.ptp(x) == 0 or np.ptp(y) == 0:
            log.warning(f"{metric}: no correlation, which takes {least} stimuli whose values and scores vary.")
        else:
            predicted = fit_mapping(x, y, mapping)(x)
            fits[metric] = points.assign(predicted=predicted, error=y - predicted)
    return fits


def _statistics(points: pd.DataFrame, parameters: int) -> dict[str, Any]:
    from scipy import stats  # slow to import

    x, y, predicted, error, ci95 = points[["x", "score", "predicted", "error", "ci95"]].to_numpy().T
    n, found = len(x), dict[str, tuple[float, ...]]()
    if n >= LEAST_STIMULI and np.ptp(y) and np.ptp(x):
        way = np.sign(predicted[x.argmax()] - predicted[x.argmin()])
        pearson = way * np.corrcoef(predicted, y)[0, 1] if np.ptp(predicted) > 1e-12 * np.ptp(y) else 0.0
        spearman = stats.spearmanr(x, y)[0]
        found["pearson"] = _fisher(pearson, 1, n - 3)
        found["spearman"] = _fisher(spearman, 1 + spearman**2 / 2, n - 3, 12 / (n**3 - n))  # Bonett and Wright (2000)
        found["kendall"] = _fisher(
            stats.kendalltau(x, y)[0], 0.437, n - 4, 4 / (n**2 - n)
        )  # Fieller, Hartley and Pearson (1957)
    freedom = n - parameters
    rmse = math.sqrt(error @ error / freedom)
    found["rmse"] = rmse, *(rmse * np.sqrt(freedom / special.chdtri(freedom, [0.025, 0.975])))
    if not np.isnan(ci95).any():
        excess = np.maximum(0, np.abs(error) - ci95) ** 2  # mostly zeros, so no chi-square
        resampled = np.sqrt(resampled_means(excess[:, None])[:, 0] * n / freedom)
        found["rmse_star"] = math.sqrt(excess.sum() / freedom), *np.quantile(resampled, [0.025, 0.975])
        found["outlier_ratio"] = share(int(np.count_nonzero(excess)), n)
    elif not np.isnan(ci95).all():
        log.warning("Some scores have no interval, so rmse_star and outlier_ratio are left blank where they occur.")
    return {"n": n} | {
        name + end: v for name, values in found.items() for end, v in zip(("", "_low", "_high"), values, strict=True)
    }


def _fisher(r: float, variance: float, freedom: int, step: float = 1e-15) -> tuple[float, float, float]:
    """A perfect rank correlation's interval would have no width, so it takes that of the next, a `step` away."""
    if freedom < 1:
        return r, math.nan, math.nan
    z, reach = math.atanh(np.clip(r, step - 1, 1 - step)), _Z * math.sqrt(variance / freedom)
    return r, min(r, math.tanh(z - reach)), max(r, math.tanh(z + reach))


def share(count: int, n: int) -> tuple[float, float, float]:
    """With Wilson's 95% interval."""
    middle, reach = count + _Z**2 / 2, _Z * math.sqrt(count * (n - count) / n + _Z**2 / 4)
    return count / n, max(0.0, (middle - reach) / (n + _Z**2)), min(1.0, (middle + reach) / (n + _Z**2))


def resampled_means(columns: Floats) -> Floats:
    """Each column's mean in each of the same resamplings of the rows."""
    random, n = np.random.default_rng(0), len(columns)
    batch = max(1, min(RESAMPLINGS, 1_000_000 // n))
    draws = (random.integers(n, size=(batch, n)) for _ in range(-(-RESAMPLINGS // batch)))
    return np.concatenate([columns[rows].mean(axis=1) for rows in draws])
