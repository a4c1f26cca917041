"""JND scales of blended clips: the functional and sampled estimates of Watson and Kreslake (2001)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from analysis.messages import InputError
from analysis.scaling.ease.model import PROBIT_PER_JND, scale_function
from analysis.scaling.thurstone.links import PROBIT
from analysis.support.arrays import Array, Floats

Judged = tuple[float, float, float]
"""A trial's lower and higher weight, and 1 if the viewer found the higher more impaired, 0 if not, or a half."""
M_LIMIT = 100.0
"""A likelihood still rising here has no finite maximum: 21 weights cannot resolve a quarter of this."""
CURVE_WEIGHTS = np.linspace(0, 1, 201)
"""Where a scale function is held as a curve."""
T_RANGE, Q_RANGE = (0.0, 0.8), (1 / 3, 3.0)
_T_GRID = np.linspace(*T_RANGE, 33)
_Q_GRID = np.geomspace(*Q_RANGE, 15)
_HALF_CHI2_95 = 1.9207294103470613
"""Half the 95% point of chi-square with one degree of freedom, which bounds a likelihood interval."""


def nearest_shape(curve: Floats, error: Floats) -> tuple[float, float]:
    """The T and Q that follow a curve most closely, where it is known best."""
    ts, qs, shapes = _shape_grid()
    best = int(np.argmin((curve[-1] * shapes - curve[::5]) ** 2 @ (1 / (error[::5] ** 2 + (0.03 * curve[-1]) ** 2))))
    return float(ts[best]), float(qs[best])


@cache
def _shape_grid() -> tuple[Floats, Floats, Floats]:
    """Values of T and Q, and for each the scale with M = 1 at every fifth of `CURVE_WEIGHTS`."""
    ts, qs = (axis.ravel() for axis in np.meshgrid(np.linspace(*T_RANGE, 81), np.geomspace(*Q_RANGE, 45)))
    return ts, qs, scale_function(CURVE_WEIGHTS[::5], 1, ts[:, None], qs[:, None])


def weight_at(curve: Floats, jnds: float) -> float:
    """The least weight at which a curve reaches this many JNDs, or NaN if it never does."""
    if not (reached := curve >= jnds).any():
        return math.nan
    step = slice(max(0, int(reached.argmax()) - 1), int(reached.argmax()) + 1)
    return float(np.interp(jnds, curve[step], CURVE_WEIGHTS[step]))


@dataclass(frozen=True)
class ScaleFit:
    """One viewer's scale for one clip, as `fit_scale` returns it.

    If the answers set no upper limit, as when all are right, `m` and `high` are infinite. Where `m` is zero or
    infinite, the answers say nothing of the shape, so `t` and `q` are NaN.

    Attributes
    ----------
    m : float
        The clip's distance from its reference, in just-noticeable differences.
    t : float
        The blend weight below which nothing is seen.
    q : float
        The exponent of the power law.
    low : float
        The lower end of the 95% interval of `m`.
    high : float
        The upper end of that interval.

    Examples
    --------
    >>> fit = viewlab.fit_scale([0] * 100, [1] * 100, [True] * 76 + [False] * 24)
    >>> round(fit.m, 1)
    1.0
    >>> isinstance(fit, viewlab.ScaleFit)
    True
    """

    m: float
    t: float
    q: float
    low: float
    high: float


@dataclass(frozen=True)
class SampledScale:
    """The scale at each weight used. `j` is its value at weight 1, or NaN if no chain of pairs gets there."""

    weights: Floats
    jnds: Floats
    j: float
    used_prior: bool


@dataclass(frozen=True)
class Tally:
    """Right and wrong answers for each distinct pair of weights."""

    low: Floats
    high: Floats
    right: Floats
    wrong: Floats

    @classmethod
    def of(cls, low: ArrayLike, high: ArrayLike, correct: ArrayLike, times: ArrayLike = 1.0) -> "Tally":
        """One entry a trial, each counted so many `times`."""
        weights = np.column_stack([low, high]).astype(float)
        if not np.all((weights[:, 0] >= 0) & (weights[:, 0] < weights[:, 1]) & (weights[:, 1] <= 1)):
            raise InputError("Each pair needs blend weights with 0 <= low < high <= 1.")
        pairs, index = np.unique(weights, axis=0, return_inverse=True)
        hit = np.where(np.equal(correct, 0.5), 0.5, np.asarray(correct, dtype=bool))
        right, wrong = (np.bincount(index, np.multiply(side, times)).astype(float) for side in (hit, 1 - hit))
        return cls(pairs[:, 0], pairs[:, 1], right, wrong)

    @classmethod
    def of_answers(cls, answers: Sequence[Judged], times: ArrayLike = 1.0) -> "Tally":
        low, high, correct = np.reshape(answers, (-1, 3)).T
        return cls.of(low, high, correct, times)

    def gaps(self, t: Array, q: Array) -> Floats:
        """Each pair's distance on a scale with M = 1, in probit units: one row for each (t, q)."""
        t, q = t[:, None], q[:, None]
        return (scale_function(self.high, 1, t, q) - scale_function(self.low, 1, t, q)) * PROBIT_PER_JND

    def log_likelihood(self, z: Floats) -> Floats:
        return np.asarray(special.log_ndtr(z) @ self.right + special.log_ndtr(-z) @ self.wrong)

    def best_m(self, gaps: Floats) -> Floats:
        """The likeliest M for each row of gaps. The likelihood is concave in M, so bisect on its slope."""
        low, high = np.zeros(len(gaps)), np.full(len(gaps), M_LIMIT)
        for _ in range(24):
            middle = (low + high) / 2
            slope = (PROBIT.terms(middle[:, None] * gaps, self.right, self.wrong)[1] * gaps).sum(axis=1)
            low, high = np.where(slope > 0, middle, low), np.where(slope > 0, high, middle)
        unopposed = (gaps @ self.wrong == 0) & (gaps @ self.right > 0)
        return np.where(unopposed | (high == M_LIMIT), M_LIMIT, low)


def fit_linear(tally: Tally) -> tuple[float, float]:
    """M and T with Q = 1, as classic EASE fits them between rounds. M is at most `M_LIMIT`."""
    gaps = tally.gaps(_T_GRID, np.ones_like(_T_GRID))
    m = tally.best_m(gaps)
    best = int(np.argmax(np.round(tally.log_likelihood(m[:, None] * gaps), 6)))  # ties go to the lowest T
    return float(m[best]), float(_T_GRID[best])


def fit_scale(low: ArrayLike, high: ArrayLike, correct: ArrayLike) -> ScaleFit:
    """Fit the power law of EASE to one viewer's trials on one clip, by maximum likelihood.

    Parameters
    ----------
    low : array
        Each trial's lower blend weight.
    high : array
        Each trial's higher blend weight.
    correct : array
        Whether the viewer found `high` more impaired. Give 0.5 for "not sure".

    Returns
    -------
    ScaleFit
        M with its interval, T (from 0 to 0.8) and Q (from 1/3 to 3).

    Examples
    --------
    >>> fit = viewlab.fit_scale([0] * 100, [1] * 100, [True] * 76 + [False] * 24)
    >>> round(fit.m, 1)
    1.0

    References
    ----------
    Watson and Kreslake (2001), Measurement of visual impairment scales for digital video.
    The manual: docs/methods/jnd.md.
    """
    if not len((tally := Tally.of(low, high, correct)).low):
        raise InputError("There are no answers to fit a scale to.")
    ts, qs = (axis.ravel() for axis in np.meshgrid(_T_GRID, _Q_GRID))
    gaps = tally.gaps(ts, qs)
    ms = tally.best_m(gaps)
    fits = tally.log_likelihood(ms[:, None] * gaps)
    # Among shapes that fit equally well, start from the plainest.
    start = int(np.argmax(fits - 1e-6 * (ts + np.abs(np.log(qs)))))

    def cost(p: Floats) -> float:
        return -float(tally.log_likelihood(p[0] * tally.gaps(p[1:2], p[2:3]))[0])

    bounds = [(0, M_LIMIT), T_RANGE, Q_RANGE]
    polished = scipy.optimize.minimize(cost, [ms[start], ts[start], qs[start]], method="L-BFGS-B", bounds=bounds)
    m, t, q = (float(value) for value in polished.x)
    gaps = np.vstack([gaps, tally.gaps(polished.x[1:2], polished.x[2:3])])

    def excess(value: float) -> float:
        return float(tally.log_likelihood(value * gaps).max() + polished.fun + _HALF_CHI2_95)

    lower = 0.0 if excess(0) >= 0 else float(scipy.optimize.brentq(excess, 0, m, xtol=1e-4))
    upper = math.inf if excess(M_LIMIT) >= 0 else float(scipy.optimize.brentq(excess, m, M_LIMIT, xtol=1e-4))
    if m < 1e-4:
        return ScaleFit(0.0, math.nan, math.nan, lower, upper)
    if excess(M_LIMIT) > _HALF_CHI2_95 - 1e-3:
        return ScaleFit(math.inf, math.nan, math.nan, lower, upper)
    return ScaleFit(m, t, q, lower, upper)


def sample_scale(low: ArrayLike, high: ArrayLike, correct: ArrayLike) -> SampledScale:
    """Estimate the scale point by point (section 2.3), as a rising curve from 0 at the reference.

    A step that no wrong answer spans would be infinite. It is given half a wrong answer as a prior.
    """
    tally = Tally.of(low, high, correct)
    weights = np.unique(np.concatenate([[0.0], tally.low, tally.high]))
    spans = ((tally.low[:, None] <= weights[:-1]) & (weights[1:] <= tally.high[:, None])).astype(float)
    unbounded = np.eye(len(weights) - 1)[(tally.wrong @ spans == 0) & spans.any(axis=0)]
    design = np.vstack([spans, unbounded]) * PROBIT_PER_JND
    right = np.concatenate([tally.right, np.zeros(len(unbounded))])
    wrong = np.concatenate([tally.wrong, np.full(len(unbounded), 0.5)])

    def cost(steps: Floats) -> tuple[float, Floats]:
        value, slope, *_ = PROBIT.terms(design @ steps, right, wrong)
        return -float(value.sum()), -slope @ design

    count = len(weights) - 1
    steps = scipy.optimize.minimize(
        cost, np.full(count, 0.5), jac=True, method="L-BFGS-B", bounds=[(0, None)] * count, tol=1e-13
    ).x
    jnds = np.concatenate([[0.0], np.cumsum(np.where(spans.any(axis=0), steps, np.nan))])
    return SampledScale(weights, jnds, float(jnds[-1]) if weights[-1] == 1 else math.nan, len(unbounded) > 0)
