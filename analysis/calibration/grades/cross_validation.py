"""Test predicted shares of grades on sources that neither the fit nor the choice of curve has seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.calibration.grades.intervals import Spread, with_mos
from analysis.calibration.grades.probit import ProbitCurve, shares_between
from analysis.calibration.jnds.cross_validation import Folds
from analysis.support.arrays import Floats
from analysis.support.ties import least


@dataclass(frozen=True)
class HeldOutGrades:
    """The result of nested cross-validation. `counts` has a row for each clip and a column for each grade."""

    folds: Folds
    grades: Floats
    counts: Floats
    cuts: Floats
    """Row k holds each clip's `ProbitCurve.cuts`, from a fit without fold k and without the clip's own fold."""

    @classmethod
    def of(cls, curve: ProbitCurve, values: Floats, counts: Floats, grades: Floats, folds: Folds) -> "HeldOutGrades":
        """Fit `curve` again without each fold, and without each pair of folds."""
        cuts = [ProbitCurve.fitted(values[k], counts[k], curve.bend, curve).cuts(values) for k in folds.trainings]
        return cls(folds, grades, counts, folds.held_out(np.array(cuts)))

    @classmethod
    def best_of(cls, rivals: Sequence["HeldOutGrades"], prefer_first: bool = False) -> tuple[int, "HeldOutGrades"]:
        """The rival to use, and the predictions that result when the choice is made again without each fold.

        With `prefer_first`, another rival must beat the first by more than one standard error, taken between folds.
        """

        def choice(errors: Floats) -> int:
            """`errors` has a row for each rival and a column for each fold."""
            if not prefer_first:
                return least(errors.mean(axis=1))
            standard_error = (errors - errors[0]).std(axis=1, ddof=1) / math.sqrt(errors.shape[1])
            return least(errors.mean(axis=1) + standard_error)

        errors = np.array([rival._squared_errors() for rival in rivals])
        cuts = [rivals[choice(np.delete(errors[:, k], k, axis=1))].cuts[k] for k in range(rivals[0].folds.count)]
        return choice(np.diagonal(errors, axis1=1, axis2=2)), replace(rivals[0], cuts=np.array(cuts))

    @cached_property
    def observed(self) -> Floats:
        return np.asarray(self.counts / self.counts.sum(axis=1, keepdims=True))

    @cached_property
    def _own_cuts(self) -> Floats:
        """Each clip's prediction by the fit that left out only its own fold."""
        return self.cuts[self.folds.fold, np.arange(len(self.counts))]

    @property
    def rmse(self) -> float:
        return root_mean_square(self.observed - shares_between(self._own_cuts))

    @property
    def mos_rmse(self) -> float:
        return root_mean_square((self.observed - shares_between(self._own_cuts)) @ self.grades)

    @property
    def no_metric_rmse(self) -> float:
        """The error if each clip is given the mean shares of the clips in the other folds."""
        others = np.array([self.observed[self.folds.fold != k].mean(axis=0) for k in range(self.folds.count)])
        return root_mean_square(self.observed - others[self.folds.fold])

    def spread(self) -> Spread:
        return Spread.estimated(self._own_cuts, self.counts, self.grades, self.folds.source)

    def coverage(self) -> tuple[float, float]:
        """The fractions of the observed shares, and of the mean scores, in intervals set without their fold."""
        observed = with_mos(self.observed, self.grades)
        within = np.empty(observed.shape, bool)
        for fold, cuts in enumerate(self.cuts):
            own = self.folds.fold == fold
            spread = Spread.estimated(cuts[~own], self.counts[~own], self.grades, self.folds.source[~own])
            low, high = spread.intervals(cuts[own], self.grades, self.counts[own].sum(axis=1))
            within[own] = (low - 1e-9 <= observed[own]) & (observed[own] <= high + 1e-9)
        return float(within[:, 1:].mean()), float(within[:, 0].mean())

    def _squared_errors(self) -> Floats:
        """For each row of `cuts`, the sum of the squared errors of the shares in each fold."""
        by_clip = ((self.observed - shares_between(self.cuts)) ** 2).sum(axis=2)
        return np.array([np.bincount(self.folds.fold, row) for row in by_clip])


def root_mean_square(errors: Floats) -> float:
    return math.sqrt(np.mean(errors**2))
