"""How each metric does on pairs of stimuli."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.calibration.matching import matched
from analysis.calibration.sampling_units import Units
from analysis.calibration.validation.correlation import mapped
from analysis.calibration.validation.intervals import share
from analysis.messages import InputError, listed, log, require_one_of
from analysis.metrics.directions import rises_with_quality
from analysis.support.arrays import Floats, Ints
from analysis.support.ties import levelled
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.labels import marked, require_columns

_MOST_PAIRS = 2_000_000
_DIFFERENT_Z = 1.645
"""Krasula et al. call two scores different at a one-sided 95% level."""


@per_dimension
def krasula(scores: pd.DataFrame, metrics: pd.DataFrame) -> pd.DataFrame:
    """Judge each metric on all pairs of stimuli, with no mapping function.

    Parameters
    ----------
    scores : DataFrame, Study or path
        One row for each stimulus, with its mean score and that score's error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.

    Returns
    -------
    DataFrame
        One row for each `metric`. Of all `pairs`, viewers found `different` ones significantly different.
        `auc_different` is the area under the receiver operating characteristic curve for telling different pairs from
        similar pairs. Among the different pairs, `auc_better` and the share `correct` say how well the metric finds the
        better clip. `threshold` is the gap in the metric that 5% of the similar pairs exceed. `simulated` marks results
        from simulated viewers.

    Examples
    --------
    >>> viewlab.krasula("votes.csv", "metrics.csv").sort_values("auc_different").iloc[-1]["metric"]
    'psnr_y'

    References
    ----------
    Krasula et al. (2016), On the accuracy of objective image and video quality models.
    The manual: docs/methods/calibration.md.
    """
    both, rows = matched(scores, metrics).on_common_set(), []
    if both.scores["se"].isna().any():
        raise InputError("Krasula's analysis needs every score's error: a column ci95 or se, or sd and n.")
    for metric, fit in mapped(both, "linear", independent=True).items():
        points = fit.points
        x, y, se = points[["x", "score", "se"]].to_numpy().T
        a, b = _pairs(len(x))
        gap, different = y[a] - y[b], np.abs(y[a] - y[b]) >= np.maximum(1e-12, _DIFFERENT_Z * np.hypot(se[a], se[b]))
        seen = (x[a] - x[b]) * (1 if points["x"].corr(points["score"]) >= 0 else -1)
        right, similar = (seen * np.sign(gap))[different], np.abs(seen[~different])
        rows.append(
            {"metric": metric, "pairs": len(a), "different": len(right)}
            | {"auc_different": _auc(np.abs(right), similar), "auc_better": _auc(right, -right)}
            | {"correct": np.mean(right > 0) if len(right) else math.nan}
            | {"threshold": np.quantile(similar, 0.95) if len(similar) else math.nan}
        )
    return marked(pd.DataFrame(rows), scores, metrics)


def _pairs(n: int) -> tuple[Ints, Ints]:
    if n * (n - 1) // 2 <= _MOST_PAIRS:
        a, b = np.triu_indices(n, 1)
        return a, b
    random = np.random.default_rng(0)
    return (a := random.integers(n, size=_MOST_PAIRS)), (a + random.integers(1, n, _MOST_PAIRS)) % n


def _auc(higher: Floats, lower: Floats) -> float:
    if not (len(higher) and len(lower)):
        return math.nan
    lower, higher = np.sort(lower), np.sort(higher)
    return float((np.searchsorted(lower, higher) + np.searchsorted(lower, higher, "right")).mean() / 2 / len(lower))


@per_dimension
def improvements(
    scores: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    after: Mapping[str, str] | None = None,
    lower_is_better: bool | None = None,
) -> pd.DataFrame:
    """Count how often the viewers, and each metric, find that post-processing improved a clip.

    Parameters
    ----------
    scores : DataFrame, Study or path
        One row for each stimulus, with its mean score or its JNDs, and if possible the score's error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.
    after : dict, optional
        For each post-processed system, the system whose output it was given. By default, a system named like
        `mpeg2+deblock` follows `mpeg2`.
    lower_is_better : bool, optional
        Whether a lower score is better. By default it is false, unless the scores say so, as JNDs do.

    Returns
    -------
    DataFrame
        One row for the viewers, and one for each `metric`. `improved` is the share of the `pairs` in which the
        post-processed clip is better, with a 95% interval from `low` to `high`. `agrees` is the share of pairs in which
        the metric agrees with the viewers. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.improvements("votes.csv", "metrics.csv", after={"mpeg2-q8": "mpeg2-q24"})
    >>> print(table.loc[0, "metric"], table.loc[0, "improved"])
    (viewers) 1.0

    References
    ----------
    Caviedes and Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/calibration.md.
    """
    both = matched(scores, metrics)
    require_columns(both.scores, ["source", "hrc"], "Finding improvements")
    systems = list(both.scores["hrc"].unique())
    for name in (*(after or {}), *(after or {}).values()):
        require_one_of(name, systems, "system")
    after = after or {name: base for name in systems if (base := name.rpartition("+")[0]) in systems}
    names = {(row.source, row.hrc): row.Index for row in both.scores.itertuples()}
    pairs = [
        (name, names[source, after[hrc]]) for (source, hrc), name in names.items() if (source, after.get(hrc)) in names
    ]
    if not pairs:
        raise InputError(
            f"No source has a system both with and without post-processing, among {listed(systems)}. "
            "Pair them with --after PROCESSED=PLAIN, or name them like mpeg2 and mpeg2+deblock."
        )
    if lower_is_better is None:
        lower_is_better = bool(both.scores["lower_is_better"].any())
    log.info(f"A {'lower' if lower_is_better else 'higher'} score is taken as better.")
    quality = pd.Series(levelled(both.scores["score"]), both.scores.index) * (-1 if lower_is_better else 1)
    later, earlier = map(list, zip(*pairs, strict=True))
    viewers, rows = np.sign(quality[later].to_numpy() - quality[earlier].to_numpy()), []
    for name, values in [("(viewers)", quality), *both.values.items()]:
        if (rises := rises_with_quality(name)) is None:
            rises = values.cov(quality) >= 0
        gain = np.sign(values[later].to_numpy() - values[earlier].to_numpy()) * (1 if rises else -1)
        if (known := ~np.isnan(gain)).any():
            units = Units.of(both.scores.loc[later][known])
            improved = dict(zip(("improved", "low", "high"), share(gain[known] > 0, units), strict=True))
            rows.append({"metric": name, "pairs": known.sum(), **improved, "agrees": np.mean((gain == viewers)[known])})
    return marked(pd.DataFrame(rows), scores, metrics)
