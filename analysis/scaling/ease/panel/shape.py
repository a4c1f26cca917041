"""Test whether a clip's scale follows the power law, and fit a rising curve of free shape where it does not.

One viewer's few answers to a pair show little, so the test adds up all viewers' residuals at each blend weight.
Each viewer keeps the M, lapse rate, position bias and criterion that the panel's model found for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from analysis.scaling.ease.model import p_correct, scale_function
from analysis.scaling.ease.trials import Cell
from analysis.scaling.ease.viewer.mle import Q_RANGE, T_RANGE
from analysis.support.arrays import Floats
from analysis.support.ties import least

POOR_FIT_P = 0.01
_MOST_KNOTS = 25
_STEP_SD = 0.25
"""The prior SD of a step of the free curve about the power law's step, as a share of M. It only settles the steps
that no trial spans."""
_NUDGE = 1e-4
"""The step of a numerical derivative, in JNDs."""
_NUDGES = np.array([0, _NUDGE, -_NUDGE])[:, None, None]


class Habits(NamedTuple):
    """One entry a cell. The last two are in JNDs."""

    m: Floats
    lapse: Floats
    order_bias: Floats
    criterion: Floats


@dataclass(frozen=True)
class FreeShape:
    """A rising curve from 0 to 1 that is straight between its `knots`."""

    knots: Floats
    values: Floats
    covariance: Floats
    rises: bool
    """False if the answers contradict every rising curve."""

    def at(self, weights: Floats) -> Floats:
        return np.interp(weights, self.knots, self.values)

    def drawn_at(self, weights: Floats, draws: int) -> Floats:
        """With the curve's own uncertainty: one row a weight, and one column a draw."""
        noise = np.random.default_rng(0).standard_normal((len(self.knots) - 1, draws))
        values = self.values[1:, None] + np.linalg.cholesky(self.covariance) @ noise
        values = np.maximum.accumulate(np.maximum(values, 1e-9), axis=0)
        return np.asarray(_interpolation(weights, self.knots) @ (values / values[-1]))


def check_power_law(cells: Sequence[Cell], habits: Habits) -> tuple[float, FreeShape | None]:
    """The p-value of the power law for one clip's cells, and the free shape if the power law fails."""
    trials = _Trials(cells, habits)
    power_law = trials.best_power_law()
    if not (p := trials.score_test(power_law, fitted=3)) < POOR_FIT_P:
        return p, None
    rising = trials.best_rising_curve(power_law)
    free_steps = int(np.count_nonzero(np.diff(rising, prepend=0) > 1e-6))
    rises = not trials.score_test(rising, fitted=free_steps) < POOR_FIT_P
    steps = np.diff(np.eye(len(rising)), axis=0, prepend=0)
    covariance = np.linalg.inv(trials.information(rising) + steps.T @ steps / _STEP_SD**2)
    if rising[-1] < 1e-3:  # the answers are level or fall, so they give no shape
        return p, None
    return p, FreeShape(trials.knots, np.append(0, rising / rising[-1]), covariance / rising[-1] ** 2, rises)


class _Trials:
    """The likelihood of a curve. A curve is its values at the knots above zero, as shares of each viewer's M."""

    def __init__(self, cells: Sequence[Cell], habits: Habits) -> None:
        low, high, order, self._right, self._wrong = np.concatenate([cell.rows for cell in cells]).T
        self._cell = np.repeat(np.arange(len(cells)), [len(cell.rows) for cell in cells])
        self._m, self._lapse, order_bias, criterion = (values[self._cell] for values in habits)
        self._shifts = order * order_bias + np.array([-criterion, criterion])
        self.knots = np.unique(np.concatenate([[0, 1], low, high]))
        if len(self.knots) > _MOST_KNOTS:
            self.knots = np.linspace(0, 1, _MOST_KNOTS)
        self._design = _interpolation(high, self.knots) - _interpolation(low, self.knots)

    def _terms(self, curve: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row: an answer's expected score (1 right, 0.5 not sure), its variance, and its slope in the gap."""
        gap = self._m * (self._design @ curve)
        here, above, below = p_correct(gap + _NUDGES, self._lapse, self._shifts)
        right, not_wrong = np.clip(here, 1e-4, 1 - 1e-4)
        expected = (right + not_wrong) / 2
        slope = self._m * (above - below).sum(axis=0) / (4 * _NUDGE)
        return expected, expected * (1 - expected) - (not_wrong - right) / 4, slope

    def _cost(self, curve: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, with "not sure" as half an answer each way, and its gradient."""
        expected, _, slope = self._terms(curve)
        gradient = (slope * (self._right / expected - self._wrong / (1 - expected))) @ self._design
        return -float(self._right @ np.log(expected) + self._wrong @ np.log1p(-expected)), -gradient

    def best_power_law(self) -> Floats:
        def curve(parameters: Floats) -> Floats:
            return scale_function(self.knots[1:], *parameters)

        def cost(parameters: Floats) -> tuple[float, Floats]:
            here, *nudged = curve((parameters + nudges).T[..., None])
            value, gradient = self._cost(here)
            return value, (nudged - here) / 1e-6 @ gradient

        nudges = 1e-6 * np.eye(4, 3, -1)  # none, and then one for each parameter
        bounds, starts = [(0, 10), T_RANGE, Q_RANGE], ([1, 0.03, 1], [1, 0.35, 1.5])
        fits = [scipy.optimize.minimize(cost, x, jac=True, bounds=bounds, tol=1e-6) for x in starts]
        return curve(fits[least([fit.fun for fit in fits])].x)

    def best_rising_curve(self, power_law: Floats) -> Floats:
        usual = np.diff(power_law, prepend=0)

        def cost(steps: Floats) -> tuple[float, Floats]:
            (value, gradient), away = self._cost(np.cumsum(steps)), (steps - usual) / _STEP_SD
            return value + float(away @ away) / 2, np.cumsum(gradient[::-1])[::-1] + away / _STEP_SD

        return np.cumsum(scipy.optimize.minimize(cost, usual, jac=True, bounds=[(0, None)] * len(usual), tol=1e-10).x)

    def information(self, curve: Floats) -> Floats:
        """The covariance of the gradient of the log likelihood."""
        expected, variance, slope = self._terms(curve)
        weight = (self._right + self._wrong) * variance * (slope / (expected * (1 - expected))) ** 2
        return np.asarray(self._design.T * weight @ self._design)

    def score_test(self, curve: Floats, fitted: int) -> float:
        """The p-value of a curve with so many `fitted` parameters, against a curve that is free at every knot.

        Viewers' own shapes differ, so the statistic is divided by how much more they scatter than their trials explain
        (Rao and Scott 1984).
        """
        expected, _, slope = self._terms(curve)
        trials, information = self._right + self._wrong, self.information(curve)
        residuals = (self._right - trials * expected) * slope / (expected * (1 - expected))
        by_cell = np.column_stack([np.bincount(self._cell, residuals * column) for column in self._design.T])
        variances, directions = np.linalg.eigh(information)
        tested = variances > 1e-3
        if (degrees_of_freedom := int(tested.sum()) - fitted) < 1:
            return np.nan
        scores = by_cell @ directions[:, tested] / np.sqrt(variances[tested])
        total, share = scores.sum(axis=0), np.bincount(self._cell, trials) / trials.sum()
        scatter = ((scores - np.outer(share, total)) ** 2).sum() / max(tested.sum() * (1 - share @ share), 1e-9)
        return float(special.chdtrc(degrees_of_freedom, total @ total / max(1, scatter)))


def _interpolation(weights: Floats, knots: Floats) -> Floats:
    """The matrix that takes a curve's values at the knots above zero to its values at these weights."""
    return np.column_stack([np.interp(weights, knots, one) for one in np.eye(len(knots))[1:]])
