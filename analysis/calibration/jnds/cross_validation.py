"""Test a mapping function, and the choice of it, on sources that neither has seen (nested cross-validation)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from analysis.calibration.sampling_units import Units
from analysis.calibration.validation.intervals import root_mean_square
from analysis.metrics.saved_models import Interval
from analysis.support.arrays import Floats, Ints, Mask
from analysis.support.ties import least


@dataclass(frozen=True)
class Folds:
    """Each clip's `fold`, and its `source`, or its own number if that is not known."""

    fold: Ints
    source: Ints

    @property
    def count(self) -> int:
        return int(self.fold.max()) + 1

    @cached_property
    def trainings(self) -> Mask:
        """The clips that are left without folds j and k: one row for each j ≤ k."""
        j, k = np.triu_indices(self.count)
        return np.asarray((self.fold != j[:, None]) & (self.fold != k[:, None]))

    def held_out(self, predictions: Floats) -> Floats:
        """From the fits to `trainings`: in row k, each clip as predicted without fold k and without its own."""
        row = np.zeros((self.count, self.count), np.intp)
        j, k = np.triu_indices(self.count)
        row[j, k] = row[k, j] = np.arange(len(j))
        return predictions[row[:, self.fold], np.arange(len(self.fold))]


@dataclass(frozen=True)
class Tried:
    """The predictions of `Folds.held_out`, by a way of fitting that may include a choice among others."""

    folds: Folds
    y: Floats
    predicted: Floats

    @cached_property
    def _own(self) -> Mask:
        return np.asarray(self.folds.fold == np.arange(self.folds.count)[:, None])

    @cached_property
    def outer(self) -> Floats:
        """Each clip's JNDs, as predicted without its own fold."""
        return self.predicted[self.folds.fold, np.arange(len(self.y))]

    @property
    def rmse(self) -> float:
        return math.sqrt(np.mean((self.y - self.outer) ** 2))

    @classmethod
    def best_of(cls, rivals: Sequence["Tried"], lead: float = 0) -> tuple[int, "Tried"]:
        """The rival to use, and how well choosing does: for each fold, the choice is made again without it.

        The first rival is kept unless another's RMSE is lower by more than `lead`.
        """
        first, handicap = rivals[0], lead * (np.arange(len(rivals)) > 0)
        inner = np.sqrt([((rival.y - rival.predicted) ** 2 * ~first._own).mean(axis=1) for rival in rivals])
        chosen = [rivals[least(errors + handicap)].predicted[k] for k, errors in enumerate(inner.T)]
        return least(np.add(handicap, [rival.rmse for rival in rivals])), cls(first.folds, first.y, np.array(chosen))

    def rmse_interval(self, units: Units) -> tuple[float, float]:
        """The 95% interval of `rmse`.

        Each fold is also in the fits that predict the others, so the folds' errors depend on each other. The variance
        of the logarithm is raised by Nadeau and Bengio's (2003) factor for that.
        """
        rmse, low, high = root_mean_square(self.y - self.outer, 0, units)
        if rmse == 0:
            return 0, 0
        widening = math.sqrt(1 + self.folds.count / (self.folds.count - 1))
        return rmse * (low / rmse) ** widening, rmse * (high / rmse) ** widening

    def interval(self) -> Interval:
        return _interval(self.outer, self.y - self.outer, self.folds.source)

    def covered(self) -> float:
        """The share of clips within an interval that was set without their fold. That takes three folds."""
        if self.folds.count < 3:
            return math.nan
        within = np.empty(len(self.y), bool)
        for own, predicted in zip(self._own, self.predicted, strict=True):
            error = self.y - predicted
            reach = _interval(predicted[~own], error[~own], self.folds.source[~own]).reach(predicted[own])
            within[own] = np.abs(error[own]) <= reach + 1e-6
        return float(within.mean())


def _interval(predicted: Floats, error: Floats, source: Ints) -> Interval:
    """From held-out errors, whose SD may grow with the JNDs. A source's errors go together, so count for less."""
    shape = error_shape(predicted, error)
    scaled = error / shape.reach(predicted)
    size = max(1e-12, math.sqrt(np.mean(scaled**2)))
    reach = float(special.stdtrit(degrees_of_freedom(scaled / size, source), 0.975)) * size
    return Interval(fixed=reach * shape.fixed, share=reach * shape.share)


def error_shape(jnds: Floats, error: Floats) -> Interval:
    """The likeliest mix of a fixed error and one that grows with the JNDs. It reaches 1 at their root mean square."""
    level = max(1e-9, math.sqrt(np.mean(jnds**2)))
    mixes = np.linspace(0, 0.95, 20)
    shapes = 1 - mixes[:, None] + mixes[:, None] * (jnds / level) ** 2
    sizes = np.maximum(1e-24, (error**2 / shapes).mean(axis=1))
    mix = mixes[least(np.sqrt(sizes) * np.exp(np.log(shapes).mean(axis=1) / 2))]
    return Interval(fixed=math.sqrt(1 - mix), share=math.sqrt(mix) / level)


def degrees_of_freedom(scaled: Floats, source: Ints) -> float:
    """Satterthwaite's degrees of freedom for errors that are grouped by source, and scaled to a mean square of 1."""
    source = pd.factorize(source)[0]
    n, groups = len(scaled), int(source.max()) + 1
    between = min(1.0, float(np.sum(np.bincount(source, scaled) ** 2 / np.bincount(source)) / n))
    degrees_of_freedom = 1 / (between**2 / (groups - 1) + (1 - between) ** 2 / max(1, n - groups))
    return min(degrees_of_freedom, max(1, n - 2))
