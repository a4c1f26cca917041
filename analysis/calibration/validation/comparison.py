"""Which metrics differ."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from analysis.calibration.matching import Matched, matched
from analysis.calibration.validation.correlation import Mapped, is_outlier, mapped
from analysis.calibration.validation.intervals import fisher
from analysis.messages import InputError
from analysis.support.arrays import Floats
from analysis.support.multiple_testing import adjusted
from analysis.support.ties import levelled
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.labels import marked

MOST_METRICS = 60


@per_dimension
def compare_metrics(
    scores: pd.DataFrame, metrics: pd.DataFrame, *, mapping: str = "linear", independent: bool = False
) -> pd.DataFrame:
    """Test, for every two metrics, whether one predicts the scores better than the other.

    Parameters
    ----------
    scores : DataFrame, Study or path
        One row for each stimulus, with its mean score or its JNDs, and if possible the score's error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.
    mapping : str, default "linear"
        The mapping function that is fitted from each metric to the scores: "linear", "cubic" (monotonic) or "logistic".
    independent : bool, default False
        Give P.1401's three tests unchanged. They assume that stimuli are independent.

    Returns
    -------
    DataFrame
        One row for each pair of metrics, on the `n` stimuli that all metrics have. `first` has a lower root mean square
        error than `second`, by `rmse_gap`. Its `ci95` and `p` come from a jackknife over the sources. `differs` is true
        if `p_adjusted`, after Holm's correction, is below 0.05. `p_pearson`, `p_rmse` and `p_outliers` are P.1401's
        two-sided tests. Each is raised to the jackknife's p-value if that is higher. `simulated` marks results from
        simulated viewers.

    Examples
    --------
    >>> viewlab.compare_metrics("votes.csv", "metrics.csv").loc[0, "first"]
    'psnr_y'

    References
    ----------
    ITU-T P.1401, on the statistical evaluation of objective quality prediction models.
    The manual: docs/methods/calibration.md.
    """
    both = matched(scores, metrics).on_common_set()
    return marked(differences(both, mapped(both, mapping), independent), scores, metrics)


def differences(both: Matched, fits: dict[str, Mapped], independent: bool = False) -> pd.DataFrame:
    if len(both.values.columns) > MOST_METRICS:
        raise InputError(f"Every two of at most {MOST_METRICS} metrics can be compared. Choose some with --metrics.")
    usable = {
        name: fit for name, fit in fits.items() if name not in both.apart and len(fit.points) > fit.parameters + 2
    }
    if len(usable) < 2:
        raise InputError(
            "Comparing takes two metrics that vary, on three more stimuli than the mapping has parameters."
        )
    figures, rows = {name: _Figures.of(fit) for name, fit in usable.items()}, []
    rmse = dict(zip(usable, levelled([own.rmse[0] for own in figures.values()]), strict=True))
    for names in combinations(usable, 2):
        first, second = sorted(names, key=rmse.__getitem__)
        tests = _tests(usable[first], figures[first], figures[second], independent)
        rows.append({"first": first, "second": second, "n": len(usable[first].points), **tests})
    table = pd.DataFrame(rows)
    table["p_adjusted"] = adjusted(table["p"].to_numpy(), "holm")
    return table.assign(differs=table["p_adjusted"] < 0.05)


@dataclass(frozen=True)
class _Figures:
    """Each on all stimuli, and then without each fold."""

    rmse: Floats
    fisher: Floats
    outliers: Floats

    @classmethod
    def of(cls, fit: Mapped) -> "_Figures":
        ci95, n = fit.points["ci95"].to_numpy(), len(fit.points)
        rmse = np.sqrt([np.mean(error**2) * n / (n - fit.parameters) for error in fit.errors])
        outliers = [is_outlier(e, ci95[kept]).mean() for e, (kept, _) in zip(fit.errors, fit.samples, strict=True)]
        return cls(rmse, fisher(np.abs(fit.pearsons), 1e-12), np.where(np.isnan(ci95).any(), np.nan, outliers))


def _tests(fit: Mapped, a: _Figures, b: _Figures, independent: bool) -> dict[str, float]:
    units, n, degrees_of_freedom = fit.units, len(fit.points), len(fit.points) - fit.parameters
    assert units
    tiny = 1e-7 * fit.points["score"].std()  # a smaller gap is rounding error

    def jackknife(gaps: Floats, least: float) -> float:
        return (
            1.0
            if abs(gaps[0]) < least
            else 2 * special.stdtr(units.degrees_of_freedom, -abs(gaps[0]) / max(units.error(gaps[1:]), least))
        )

    gaps, outliers = b.rmse - a.rmse, (a.outliers[0] + b.outliers[0]) / 2
    spread = max(math.sqrt(2 * outliers * (1 - outliers) / n), 1e-12)
    standard = [
        _two_sided((a.fisher[0] - b.fisher[0]) / math.sqrt(2 / (n - 3))),
        min(
            1.0,
            2
            * special.fdtrc(degrees_of_freedom, degrees_of_freedom, (max(b.rmse[0], tiny) / max(a.rmse[0], tiny)) ** 2),
        ),
        _two_sided((a.outliers[0] - b.outliers[0]) / spread),
    ]
    ours = [jackknife(a.fisher - b.fisher, 1e-6), p := jackknife(gaps, tiny), jackknife(a.outliers - b.outliers, 1e-9)]
    tests = zip(
        ("p_pearson", "p_rmse", "p_outliers"), standard if independent else np.maximum(standard, ours), strict=True
    )
    return {
        "rmse_gap": gaps[0] if gaps[0] >= tiny else 0,
        "ci95": units.t95 * units.error(gaps[1:]),
        **dict(tests),
        "p": p,
    }


def _two_sided(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))
