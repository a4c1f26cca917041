"""How well each metric follows viewers' scores, after ITU-T P.1401."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from analysis.calibration.matching import APART, LEAST_STIMULI, Matched, matched
from analysis.calibration.sampling_units import Units
from analysis.calibration.validation import intervals
from analysis.calibration.validation.mappings import PARAMETERS, fit_mapping
from analysis.messages import InputError, listed, log, require_one_of
from analysis.support.arrays import Floats, Mask
from analysis.support.ties import levelled
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.grouping import By, keys_of
from analysis.tidy.labels import marked, natural_key

_STATISTICS = ("pearson", "spearman", "kendall", "rmse", "rmse_star", "outlier_ratio")
_FEW = 200
_FLEXIBILITY: dict[str | None, int] = {"cubic": 4, "logistic": 6}
"""The degrees of freedom that a curve uses on noise. A logistic can put a step anywhere, so has more than its four."""


@dataclass(frozen=True)
class Mapped:
    """One metric's stimuli, with their `predicted` score and its `error`, by a `mapping` fitted to them or to more."""

    points: pd.DataFrame
    mapping: str | None
    units: Units | None

    @property
    def parameters(self) -> int:
        return PARAMETERS[self.mapping] if self.mapping else 0

    @cached_property
    def samples(self) -> list[tuple[Mask, Floats]]:
        """All stimuli, then those left without each fold: which they are, and their scores as then predicted."""
        x, y, predicted = self.points[["x", "score", "predicted"]].to_numpy().T
        samples = [(np.ones(len(x), bool), predicted)]
        for kept in self.units.kept if self.units else ():
            anew = self.mapping and kept.sum() > self.parameters and np.ptp(x[kept])
            samples.append(
                (kept, fit_mapping(x[kept], y[kept], str(self.mapping))(x[kept]) if anew else predicted[kept])
            )
        return samples

    @cached_property
    def errors(self) -> list[Floats]:
        y = self.points["score"].to_numpy()
        return [y[kept] - predicted for kept, predicted in self.samples]

    @cached_property
    def pearsons(self) -> Floats:
        x, y = self.points["x"].to_numpy(), self.points["score"].to_numpy()
        ways = (np.sign(predicted[x[kept].argmax()] - predicted[x[kept].argmin()]) for kept, predicted in self.samples)
        return np.array([way * _pearson(p, y[kept]) for way, (kept, p) in zip(ways, self.samples, strict=True)])


@per_dimension
def correlate(
    scores: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    mapping: str = "linear",
    by: By | None = None,
    independent: bool = False,
) -> pd.DataFrame:
    """Measure how well each metric predicts the viewers' scores. All metrics are judged on the same stimuli.

    Parameters
    ----------
    scores : DataFrame, Study or path
        One row for each stimulus, with its mean score or its JNDs, and if possible the score's error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.
    mapping : str, default "linear"
        The mapping function that is fitted from each metric to the scores: "linear", "cubic" (monotonic) or "logistic".
    by : By, optional
        Columns of either table, whose groups each get a row. One mapping still serves all groups.
    independent : bool, default False
        Give P.1401's own intervals. They assume that stimuli are independent, so they are too narrow for most tests.

    Returns
    -------
    DataFrame
        One row for each `metric`, with its `mapping` and the number of stimuli, `n`. `pearson`, `spearman` and
        `kendall` are signed correlations, and `rmse` is the root mean square error. `rmse_star` and `outlier_ratio`
        count only the error beyond each score's interval, so they need the scores' errors. The 95% intervals hold for
        other sources like these: `pearson_low`, `pearson_high`, `spearman_low`, `spearman_high`, `kendall_low`,
        `kendall_high`, `rmse_low`, `rmse_high`, `rmse_star_low`, `rmse_star_high`, `outlier_ratio_low`,
        `outlier_ratio_high`. With `by`, `bias` is a group's mean of score − prediction. `note` says why a value is
        blank. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.correlate("votes.csv", "metrics.csv").set_index("metric")
    >>> print(round(table.loc["vmaf", "pearson"], 2))
    0.82

    References
    ----------
    ITU-T P.1401, on the statistical evaluation of objective quality prediction models.
    The manual: docs/methods/calibration.md.
    """
    both = matched(scores, metrics, by or ()).on_common_set()
    return marked(correlations(both, mapped(both, mapping, independent), by).assign(mapping=mapping), scores, metrics)


def correlations(both: Matched, fits: dict[str, Mapped], by: By | None = None) -> pd.DataFrame:
    rows = list[dict[str, Any]]()
    keys = keys_of(both.scores, by) if by else []
    for metric in both.values:
        if (fit := fits.get(metric)) is None:
            rows += (
                [{"metric": metric, "n": both.values[metric].count(), "note": "too few values that vary"}]
                if not by
                else []
            )
        elif not keys:
            rows.append({"metric": metric, **_statistics(fit, metric in both.apart)})
        else:
            for name, own in sorted(fit.points.groupby(keys), key=lambda group: natural_key(group[0])):
                part = Mapped(own, None, Units.of(own) if fit.units and len(own) > 1 else None)
                rows.append({"metric": metric, **dict(zip(keys, name, strict=True)), "bias": own["error"].mean()})
                rows[-1] |= _statistics(part, metric in both.apart)
    ends = [f"{name}_{end}" for name in _STATISTICS for end in ("low", "high")]
    columns = ["metric", *keys, "n", *_STATISTICS, *(["bias"] if by else []), *ends, "mapping", "note"]
    return pd.DataFrame(rows).reindex(columns=columns)


def mapped(both: Matched, mapping: str, independent: bool = False) -> dict[str, Mapped]:
    """Each metric that can be mapped."""
    require_one_of(mapping, PARAMETERS, "mapping")
    fits, least = {}, PARAMETERS[mapping] + 1
    if max(both.values.count(), default=0) < least:
        raise InputError(
            f"A {mapping} mapping takes at least {least} stimuli that have both a score and a metric value."
        )
    if not (independent or Units.of(both.scores).are_sources):
        log.warning(
            "There are not two named sources, so intervals and tests take each stimulus as a scene of its own. If "
            "stimuli share scenes, name those in a column `source`, or the results will seem surer than they are."
        )
    for metric in both.values:
        points = both.of(metric)
        x, y = points["x"].to_numpy(), points["score"].to_numpy()
        if len(x) < least or np.ptp(levelled(x)) == 0 or np.ptp(levelled(y)) == 0:
            continue
        predicted = fit_mapping(x, y, mapping)(x)
        points = points.assign(predicted=predicted, error=y - predicted)
        fits[metric] = Mapped(points, mapping, None if independent else Units.of(points))
    if unmapped := [metric for metric in both.values if metric not in fits]:
        say = log.info if fits else log.warning
        say(f"{listed(unmapped)}: no correlation, which takes {least} stimuli whose values and scores vary.")
    return fits


def _statistics(fit: Mapped, apart: bool) -> dict[str, Any]:
    x, y, error, ci95 = fit.points[["x", "score", "error", "ci95"]].to_numpy().T
    found = _correlations(fit) if len(x) >= LEAST_STIMULI and np.ptp(y) and np.ptp(x) else {}
    found["rmse"] = intervals.root_mean_square(error, fit.parameters, fit.units)
    if not np.isnan(ci95).any():
        found["rmse_star"] = intervals.excess(error, ci95, fit.parameters, found["rmse"])
        found["outlier_ratio"] = intervals.share(is_outlier(error, ci95), fit.units)
    elif not np.isnan(ci95).all():
        log.warning("Some scores have no interval, so rmse_star and outlier_ratio are left blank where they occur.")
    row = {
        name + end: v for name, values in found.items() for end, v in zip(("", "_low", "_high"), values, strict=True)
    }
    notes = {
        APART: apart,
        "too few stimuli for the blank values": "kendall" not in row or np.isnan([*row.values()]).any(),
    }
    return {"n": len(x), **row, "note": "; ".join(note for note, holds in notes.items() if holds)}


def is_outlier(error: Floats, ci95: Floats) -> Mask:
    return np.abs(error) > ci95 + 1e-9


def _correlations(fit: Mapped) -> dict[str, intervals.Estimate]:
    x, y, n = fit.points["x"].to_numpy(), fit.points["score"].to_numpy(), len(fit.points)
    parts = [(x[kept], y[kept]) for kept, _ in fit.samples]
    spearman = np.array([_pearson(_ranks(a), _ranks(b)) for a, b in parts])
    kendall = np.array([_kendall(a, b) if np.ptp(a) and np.ptp(b) else 0 for a, b in parts])
    # The variances are those of Bonett and Wright (2000), and of Fieller, Hartley and Pearson (1957).
    found = {}
    for name, r, variance, degrees_of_freedom, step in (
        ("pearson", fit.pearsons, 1, n - 3, 1e-15),
        ("spearman", spearman, 1 + spearman[0] ** 2 / 2, n - 3, 12 / (n**3 - n)),
        ("kendall", kendall, 0.437, n - 4, 4 / (n**2 - n)),
    ):
        fair = _without_fitting(r[0], n, fit.mapping) if name == "pearson" and fit.units else None
        error = math.sqrt(variance / degrees_of_freedom) if degrees_of_freedom > 0 else math.nan
        found[name] = intervals.correlation(r[0], error, step, fit.units, r[1:], fair)
    return found


def _without_fitting(r: float, n: int, mapping: str | None) -> float:
    """A curve explains more variance than a line, even of noise. This takes that off again."""
    degrees_of_freedom = n - _FLEXIBILITY.get(mapping, 2)
    return (
        math.copysign(math.sqrt(max(0, 1 - (1 - r * r) * (n - 2) / degrees_of_freedom)), r)
        if degrees_of_freedom > 0
        else 0.0
    )


def _ranks(values: Floats) -> Floats:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[place])


def _kendall(a: Floats, b: Floats) -> float:
    """Tau-b. For a few stimuli, its definition is far quicker than importing scipy's."""
    if len(a) > _FEW:
        return float(scipy.stats.kendalltau(a, b)[0])
    return _pearson(np.sign(a[:, None] - a).ravel(), np.sign(b[:, None] - b).ravel())


def _pearson(a: Floats, b: Floats) -> float:
    """Zero if either does not vary."""
    a, b = a - a.mean(), b - b.mean()
    return float(np.clip(a @ b / math.sqrt(a @ a * (b @ b)), -1, 1)) if np.ptp(a) > 1e-12 * np.ptp(b) > 0 else 0.0
