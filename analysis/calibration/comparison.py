"""Which metrics differ, and how each does on pairs of stimuli."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from analysis.arrays import Floats, Ints
from analysis.calibration.correlation import mapped, resampled_means, share
from analysis.calibration.mappings import PARAMETERS
from analysis.calibration.matching import matched
from analysis.labels import marked, require_columns
from analysis.messages import InputError, listed, log, require_one_of
from analysis.metrics.scales import rises_with_quality
from analysis.significance import adjusted

MOST_METRICS = 60
_MOST_PAIRS = 2_000_000
_DIFFERENT_Z = 1.645


def compare_metrics(scores: pd.DataFrame, metrics: pd.DataFrame, *, mapping: str = "linear") -> pd.DataFrame:
    """Every two metrics, on the stimuli that both have. `first` has the lower RMSE, by `rmse_gap`.

    `p_pearson`, `p_rmse` and `p_outliers` are P.1401's two-sided tests, which take the two as independent. `p` is a
    paired bootstrap's, which does not, and `differs` says that it is below 0.05 after Holm's correction.
    """
    both = matched(scores, metrics)
    if len(both.values.columns) > MOST_METRICS:
        raise InputError(f"Every two of at most {MOST_METRICS} metrics can be compared. Choose some with --metrics.")
    fits, rows = mapped(both, mapping), []
    for names in combinations(fits, 2):
        shared = fits[names[0]].index.intersection(fits[names[1]].index)
        if len(shared) > PARAMETERS[mapping] + 2:
            first, second = sorted(names, key=lambda name: (fits[name]["error"][shared] ** 2).sum())
            tests = _tests(fits[first].loc[shared], fits[second].loc[shared], PARAMETERS[mapping])
            rows.append({"first": first, "second": second, "n": len(shared), **tests})
    if not rows:
        raise InputError(f"Comparing takes two metrics that vary, on at least {PARAMETERS[mapping] + 3} stimuli.")
    table = pd.DataFrame(rows)
    table["p_adjusted"] = adjusted(table["p"].to_numpy(), "holm")
    return marked(table.assign(differs=table["p_adjusted"] < 0.05), scores, metrics)


def _tests(first: pd.DataFrame, second: pd.DataFrame, parameters: int) -> dict[str, float]:
    n, errors = len(first), np.column_stack([first["error"], second["error"]])
    freedom, squares = n - parameters, np.maximum(errors**2, 1e-24)
    gaps = np.diff(np.sqrt(np.vstack([squares.mean(axis=0), resampled_means(squares)]) * n / freedom))[:, 0]
    fisher = [math.atanh(min(1 - 1e-15, abs(_pearson(side)))) for side in (first, second)]
    outliers = (np.abs(errors) > first[["ci95"]].to_numpy()).mean(axis=0)
    spread = math.sqrt(2 * outliers.mean() * (1 - outliers.mean()) / n)
    return {
        "rmse_gap": gaps[0],
        "ci95": special.stdtrit(freedom, 0.975) * gaps[1:].std(),
        "p_pearson": _two_sided((fisher[0] - fisher[1]) / math.sqrt(2 / (n - 3))),
        "p_rmse": min(1.0, 2 * special.fdtrc(freedom, freedom, squares[:, 1].sum() / squares[:, 0].sum())),
        "p_outliers": math.nan if first["ci95"].isna().any() else _two_sided(np.ptp(outliers) / max(spread, 1e-12)),
        "p": 2 * special.stdtr(freedom, -gaps[0] / max(gaps[1:].std(), 1e-9)),
    }


def _pearson(points: pd.DataFrame) -> float:
    return float(points["predicted"].corr(points["score"])) if points[["predicted", "score"]].std().min() > 0 else 0.0


def _two_sided(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))


def krasula(scores: pd.DataFrame, metrics: pd.DataFrame) -> pd.DataFrame:
    """Each metric on all pairs of stimuli, with no mapping (Krasula et al. 2016). The scores need their errors.

    `auc_different` tells pairs that viewers found different from similar ones. Among the different, `auc_better`
    and `correct` tell the better from the worse. `threshold` is the gap that 5% of similar pairs exceed.
    """
    both, rows = matched(scores, metrics), []
    if both.scores["se"].isna().any():
        raise InputError("Krasula's analysis needs every score's error: a column ci95 or se, or sd and n.")
    for metric, points in mapped(both, "linear").items():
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


def improvements(
    scores: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    after: Mapping[str, str] | None = None,
    lower_is_better: bool | None = None,
) -> pd.DataFrame:
    """How often viewers, and each metric, find a post-processed clip better (Caviedes and Jung, section 5.3).

    after: each post-processed system's name, and the system whose output it was given. By default, a system named
        like `mpeg2+deblock` is taken to follow `mpeg2`.
    lower_is_better: of the scores. By default it is false, unless they have a column of that name, as JNDs do.
    `agrees` is the share of pairs in which a metric goes the viewers' way.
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
    quality, (later, earlier) = (
        both.scores["score"] * (-1 if lower_is_better else 1),
        map(list, zip(*pairs, strict=True)),
    )
    viewers, rows = np.sign(quality[later].to_numpy() - quality[earlier].to_numpy()), []
    for name, values in [("(viewers)", quality), *both.values.items()]:
        if (rises := rises_with_quality(name)) is None:
            rises = values.cov(quality) >= 0
        gain = np.sign(values[later].to_numpy() - values[earlier].to_numpy()) * (1 if rises else -1)
        if known := int(np.count_nonzero(~np.isnan(gain))):
            improved = dict(zip(("improved", "low", "high"), share(int(np.sum(gain > 0)), known), strict=True))
            rows.append({"metric": name, "pairs": known, **improved, "agrees": np.sum(gain == viewers) / known})
    return marked(pd.DataFrame(rows), scores, metrics)
