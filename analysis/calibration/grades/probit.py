"""The cumulative probit model: the share of votes at or below grade k is Φ(threshold k − slope · position).

Φ is the standard normal distribution function. A clip's position is its metric value, rescaled to run from 0 to 1.
"""

import math
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from analysis.support.arrays import Floats
from analysis.support.saved_files import Strict

_ADDED_VOTES = 0.05
"""Added to each grade, spread over all clips. It keeps the fit finite when a grade is unused or viewers all agree."""
_MOST_STEPS = 100
_MOST_HALVINGS = 40
_TOLERANCE = 1e-9
"""The fit stops when the next step would raise the log-likelihood by less than this."""


class ProbitCurve(Strict):
    """The mapping function from a metric to the shares of grades, for metric values from `min` to `max`."""

    min: float
    max: float
    bend: float = 0
    """0 is linear. A positive bend stretches the low values of the metric, and a negative bend the high values."""
    slope: float
    thresholds: Annotated[tuple[float, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError("min must not be above max")
        if any(lower > upper for lower, upper in pairwise(self.thresholds)):
            raise ValueError("the thresholds must be in rising order")
        return self

    @classmethod
    def fitted(cls, values: Floats, counts: Floats, bend: float = 0, start: "ProbitCurve | None" = None) -> Self:
        """Fit by maximum likelihood. `counts` has a row for each clip and a column for each grade.

        A `start` from similar data makes the fit quicker, and does not change its result.
        """
        low, high = float(values.min()), float(values.max())
        counts = counts + _ADDED_VOTES / len(counts)
        if start is None:
            first = np.append(special.ndtri(counts.sum(axis=0).cumsum()[:-1] / counts.sum()), 0)
        else:
            first = np.append(start.thresholds, start.slope)
        *thresholds, slope = _most_likely(first, _positions(values, low, high, bend), counts).tolist()
        return cls(min=low, max=high, bend=bend, slope=slope, thresholds=tuple(thresholds))

    def cuts(self, values: Floats) -> Floats:
        """For each clip, the z-scores of its cumulative shares. A value outside the range counts as the nearest end."""
        return _cuts(np.append(self.thresholds, self.slope), _positions(values, self.min, self.max, self.bend))


def shares_between(cuts: Floats) -> Floats:
    """The share of each grade, along the last axis. It stays accurate far into both tails."""
    end = np.full((*cuts.shape[:-1], 1), np.inf)
    edges = np.concatenate([-end, cuts, end], axis=-1)
    tails = np.copysign(special.ndtr(-np.abs(edges)), -edges)  # Φ below zero, and Φ − 1 above zero
    return np.asarray(np.diff(tails) + np.diff(np.signbit(tails).astype(float)))


def _positions(values: Floats, low: float, high: float, bend: float) -> Floats:
    linear = (np.clip(values, low, high) - low) / (high - low or 1.0)
    if bend > 0:
        return np.asarray(np.log1p(bend * linear) / math.log1p(bend))
    if bend < 0:
        return np.asarray(1 - np.log1p(-bend * (1 - linear)) / math.log1p(-bend))
    return np.asarray(linear)


def _cuts(parameters: Floats, positions: Floats) -> Floats:
    """`parameters` are the thresholds, followed by the slope."""
    return np.asarray(parameters[:-1] - parameters[-1] * positions[:, None])


def _most_likely(parameters: Floats, positions: Floats, counts: Floats) -> Floats:
    """Newton's method. The log-likelihood is concave, so it has one maximum."""

    def evaluated(trial: Floats) -> tuple[Floats, float]:
        shares = np.maximum(shares_between(_cuts(trial, positions)), 1e-300)
        is_ordered = (np.diff(trial[:-1]) > 0).all()
        return shares, float(np.sum(counts * np.log(shares))) if is_ordered else -math.inf

    shares, likelihood = evaluated(parameters)
    for _ in range(_MOST_STEPS):
        gradient, information = _derivatives(_cuts(parameters, positions), shares, positions, counts)
        step = np.linalg.solve(information + 1e-9 * np.eye(len(parameters)), gradient)
        if gradient @ step / 2 < _TOLERANCE:
            break
        for _ in range(_MOST_HALVINGS):
            shares, reached = evaluated(parameters + step)
            if reached > likelihood:
                break
            step = step / 2
        else:
            break
        parameters, likelihood = parameters + step, reached
    return parameters


def _derivatives(cuts: Floats, shares: Floats, positions: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The gradient of the log-likelihood, and its negative Hessian, for the thresholds and the slope."""
    density = np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi)
    # Each cut is the upper edge of the grade below it, and the lower edge of the grade above it.
    below, above = density / shares[:, :-1], density / shares[:, 1:]
    by_cut = counts[:, :-1] * below - counts[:, 1:] * above
    diagonal = counts[:, :-1] * below**2 + counts[:, 1:] * above**2 + cuts * by_cut
    neighbours = -counts[:, 1:-1] * above[:, :-1] * below[:, 1:]
    row_sums = diagonal.copy()
    row_sums[:, :-1] += neighbours
    row_sums[:, 1:] += neighbours

    information, beside = np.empty((counts.shape[1],) * 2), np.diag(neighbours.sum(axis=0), 1)
    information[:-1, :-1] = np.diag(diagonal.sum(axis=0)) + beside + beside.T
    information[-1, :-1] = information[:-1, -1] = -positions @ row_sums
    information[-1, -1] = positions**2 @ row_sums.sum(axis=1)
    return np.append(by_cut.sum(axis=0), -positions @ by_cut.sum(axis=1)), information
