"""One scale from counts of wins, by Fisher scoring. Distances here are in the link's own z."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy
from scipy import special

from analysis.messages import InputError
from analysis.scaling.thurstone.links import PROBIT, Link
from analysis.support.arrays import Floats, Ints

_MOST_PWCMP_TERMS = 20_000_000
Penalty = Callable[[Floats], tuple[float, Floats]]
"""A log prior and its slope, given each pair's z."""


@dataclass(frozen=True)
class Counts:
    """For each distinct pair among `size` conditions, how often `a` was chosen and how often `b`."""

    size: int
    a: Ints
    b: Ints
    wins: Floats
    losses: Floats

    @classmethod
    def of(cls, size: int, first: Ints, second: Ints, wins: Floats, losses: Floats, ordered: bool = False) -> "Counts":
        """Add up trials. If `ordered`, `a` is the one shown first, and each order is a pair of its own."""
        if not ordered:
            turn = first > second
            first, second = np.minimum(first, second), np.maximum(first, second)
            wins, losses = np.where(turn, losses, wins), np.where(turn, wins, losses)
        used = wins + losses > 0
        cells, cell = np.unique((first * size + second)[used], return_inverse=True)
        sums = (np.bincount(cell, side[used], len(cells)).astype(float) for side in (wins, losses))
        return cls(size, *np.divmod(cells, size), *sums)

    @cached_property
    def trials(self) -> Floats:
        return self.wins + self.losses

    @cached_property
    def victories(self) -> tuple[Ints, Ints]:
        """Each winner and loser that there has been."""
        won, lost = self.wins > 0, self.losses > 0
        return np.concatenate([self.a[won], self.b[lost]]), np.concatenate([self.b[won], self.a[lost]])

    def parts(self, connection: str) -> tuple[int, Ints]:
        """How many parts there are, and each condition's: linked by trials ("weak"), or by wins both ways."""
        graph = scipy.sparse.csr_array((np.ones(len(self.victories[0])), self.victories), (self.size, self.size))
        count, part = scipy.sparse.csgraph.connected_components(graph, connection=connection)
        return count, part

    def net(self, values: Floats) -> Floats:
        """Each condition's sum of a value that counts for `a` and against `b`."""
        return np.subtract(np.bincount(self.a, values, self.size), np.bincount(self.b, values, self.size), dtype=float)

    def laplacian(self, weights: Floats) -> Floats:
        between = np.bincount(self.a * self.size + self.b, weights, self.size**2).reshape(self.size, self.size)
        matrix = -np.add(between, between.T, dtype=float)
        matrix[np.diag_indices(self.size)] -= matrix.sum(axis=1)
        return matrix


@dataclass(frozen=True)
class Fit:
    """The scale has mean zero. `bias` is what being shown first adds: where that was fitted, it has the last row and
    column of `covariance`."""

    scale: Floats
    covariance: Floats
    bias: float = 0.0

    def gaps(self, a: Ints, b: Ints) -> tuple[Floats, Floats]:
        """Each a − b, and its variance."""
        return self.scale[a] - self.scale[b], self.covariance[a, a] + self.covariance[b, b] - 2 * self.covariance[a, b]


def inverse(matrix: Floats) -> tuple[Floats, float]:
    """Of a positive definite matrix, which is overwritten, with half the log of its determinant."""
    factor = scipy.linalg.cholesky(matrix, overwrite_a=True, check_finite=False)
    upper = np.triu(scipy.linalg.lapack.dpotri(factor)[0])
    return upper + np.triu(upper, 1).T, float(np.log(np.diag(factor)).sum())


def fit(
    counts: Counts,
    link: Link = PROBIT,
    prior: str = "jeffreys",
    *,
    order_bias: bool = False,
    start: Floats | None = None,
) -> Fit:
    """The mode under the prior "jeffreys", "pwcmp" or "none". The conditions must all be linked."""
    size, a, b = counts.size, counts.a, counts.b
    penalty = _pwcmp_prior(counts, link) if prior == "pwcmp" else None

    def evaluate(x: Floats) -> tuple[float, Floats, Floats]:
        z = x[a] - x[b] + (x[size] if order_bias else 0)
        values, slope, up, down = link.terms(z, counts.wins, counts.losses)
        value = values.sum()
        weight = np.maximum(counts.trials * up * down, 1e-12)
        # The scale's level is arbitrary. Adding a constant pins it, and is taken off the inverse again.
        information = counts.laplacian(weight) + 1 / size
        if order_bias:
            edge = counts.net(weight)[None]
            information = np.block([[information, edge.T], [edge, weight.sum()]])
        covariance, half_log_determinant = inverse(information)
        covariance[:size, :size] -= 1 / size
        if prior == "jeffreys":
            variance = Fit(x, covariance).gaps(a, b)[1]
            if order_bias:
                variance += covariance[size, size] + 2 * (covariance[size, a] - covariance[size, b])
            slope = slope + weight * variance * (down - up + 2 * link.log_density_slope(z)) / 2
            value += half_log_determinant
        elif penalty:
            log_prior, prior_slope = penalty(z)
            value, slope = value + log_prior, slope + prior_slope
        gradient = counts.net(slope)
        return float(value), np.append(gradient, slope.sum()) if order_bias else gradient, covariance

    x, covariance = _climb(
        evaluate, np.append(np.zeros(size) if start is None else start, ([0.0] if order_bias else []))
    )
    return Fit(x[:size], covariance, float(x[size]) if order_bias else 0.0)


def _climb(evaluate: Callable[[Floats], tuple[float, Floats, Floats]], x: Floats) -> tuple[Floats, Floats]:
    value, gradient, covariance = evaluate(x)
    for _ in range(500):
        step = covariance @ gradient
        if gradient @ step < 1e-13 * (1 + abs(value)):
            return x + step, covariance
        # Halve the step until it gains a fair part of what it promises.
        while (trial := evaluate(x + step))[0] < value + 0.1 * gradient @ step and np.abs(step).max() > 1e-12:
            step /= 2
        x, (value, gradient, covariance) = x + step, trial
    raise InputError("The scale did not settle. Add trials between conditions that are far apart.")


def _pwcmp_prior(counts: Counts, link: Link) -> Penalty:
    """The prior on distances of Perez-Ortiz and Mantiuk (2017): a distance is as likely as the others' answers make it.

    Every pair counts in both directions, and a unanimous one as if a single answer had gone the other way.
    """
    turned = np.minimum(1, counts.trials) * ((counts.wins == 0) * 1.0 - (counts.losses == 0))
    outcomes = np.column_stack([counts.wins + turned, counts.losses - turned])
    distinct, times = np.unique(np.vstack([outcomes, outcomes[:, ::-1]]), axis=0, return_counts=True)
    if len(distinct) * 2 * len(outcomes) > _MOST_PWCMP_TERMS:
        raise InputError("There are too many pairs for pwcmp's prior. Leave out --prior pwcmp.")
    return partial(_pwcmp_terms, link, distinct[:, :1], distinct[:, 1:], times)


def _pwcmp_terms(link: Link, wins: Floats, losses: Floats, times: Ints, z: Floats) -> tuple[float, Floats]:
    value, slope, *_ = link.terms(np.concatenate([z, -z]), wins, losses)
    share = special.softmax(value, axis=1)
    density = times @ share + 0.1
    pull = times @ (share * slope * (1 / density - (share @ (1 / density))[:, None]))
    return float(np.log(density).sum() / 2), (pull[: len(z)] - pull[len(z) :]) / 2
