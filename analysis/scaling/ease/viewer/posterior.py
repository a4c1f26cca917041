"""What one viewer's answers so far say about one clip, between two trials, as weighted draws from its posterior.

The scale is the thresholded power function, bent in five stretches so that other shapes have a chance too.
Nine standard normal numbers stand for one scale and lapse rate. They are found by adaptive importance
sampling on fixed Sobol points, so the same answers always give the same draws.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.scaling.ease.model import STRETCHES, bent_scale, p_correct
from analysis.scaling.ease.priors import UNSEEN, Prior, band, shapes
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS, ScaleFit, Tally, nearest_shape
from analysis.support.arrays import Floats

_DRAWS = 2048
_DIMENSIONS = 4 + STRETCHES
_DEGREES_OF_FREEDOM = 8  # of the Student's t from which draws are proposed, whose tails must outweigh the posterior's
_LEAST_EFFECTIVE = 100
"""With fewer effective draws than this, the weights are too uneven to trust."""


@dataclass(frozen=True)
class Posterior:
    """One entry a draw. `share` is its probability, and `rises` the part of M that each stretch holds."""

    m: Floats
    t: Floats
    q: Floats
    lapse: Floats
    rises: Floats
    share: Floats
    tilt: Floats

    @classmethod
    def of(cls, tally: Tally, prior: Prior) -> "Posterior":
        points, log_proposal = _proposal()
        mean, covariance, settled = np.zeros(_DIMENSIONS), np.eye(_DIMENSIONS), 0
        for _ in range(200):
            z = mean + points @ np.linalg.cholesky(covariance).T
            draws = cls._decode(z, prior)
            log_share = draws._log_likelihood(tally) - 0.5 * (z * z).sum(axis=1) - log_proposal
            # While a few draws hold all the weight, move only part of the way towards them.
            power = 1.0
            while (share := special.softmax(power * log_share)) @ share > 1 / _LEAST_EFFECTIVE:
                power *= 0.7
            if (settled := settled + (power == 1)) == 2:
                break
            mean = share @ z
            covariance = ((z - mean).T * share) @ (z - mean) + 1e-12 * np.eye(_DIMENSIONS)
        return replace(draws, share=special.softmax(log_share))

    @classmethod
    def _decode(cls, z: Floats, prior: Prior) -> "Posterior":
        m, (t, q, rises) = prior.m(z[:, 0]), shapes(np.delete(z, [0, 3], axis=1))
        return cls(m, t, q, prior.lapse(z[:, 3]), rises, np.full(len(z), 1 / len(z)), prior.tilt(m))

    def jnds(self, weights: ArrayLike) -> Floats:
        """The scale: one row a weight, one column a draw."""
        return self.m * bent_scale(weights, self.t, self.q, self.rises)

    def p_correct(self, low: Floats, high: Floats) -> Floats:
        """The chance of a right answer: one row a pair, one column a draw. A lapse is a guess."""
        weights, index = np.unique(np.concatenate([low, high]), return_inverse=True)
        scale = self.jnds(weights)
        return np.minimum(p_correct(scale[index[len(low) :]] - scale[index[: len(low)]], self.lapse), 1 - 1e-12)

    def told(self, low: float, high: float, correct: float) -> "Posterior":
        """The same draws after one more answer."""
        (right,) = self.p_correct(np.array([low]), np.array([high]))
        share = self.share * right**correct * (1 - right) ** (1 - correct)
        return replace(self, share=share / share.sum())

    def _log_likelihood(self, tally: Tally) -> Floats:
        total = np.zeros(len(self.m))
        for start in range(0, len(tally.low), 1000):
            part = slice(start, start + 1000)  # a user's own experiment may never repeat a pair
            p = self.p_correct(tally.low[part], tally.high[part])
            total += tally.right[part] @ np.log(p) + tally.wrong[part] @ np.log1p(-p)
        return total

    def band(self, values: Floats) -> Floats:
        """The 95% interval and the median of a quantity that rises with M."""
        return band(values, self.share, self.tilt)

    def one_jnd_weights(self) -> Floats:
        """Each draw's weight at 1 JND. A scale that ends below that is carried on in proportion."""
        ends = np.cumsum(self.rises, axis=1)
        place = np.clip((1 / self.m[:, None] - ends) / self.rises + 1, 0, 1).mean(axis=1)
        return np.where(self.m > 1, self.t + (1 - self.t) * place ** (1 / self.q), 1 / self.m)

    def summary(self) -> ScaleFit:
        """The median scale."""
        low, curve, high = self.band(self.jnds(CURVE_WEIGHTS)).T
        t, q = nearest_shape(curve, (high - low) / 3.92)
        return ScaleFit(float(curve[-1]), t, q, float(low[-1] * (low[-1] >= UNSEEN)), float(high[-1]))


@cache
def _proposal() -> tuple[Floats, Floats]:
    """Evenly spread points of a multivariate Student's t, and its log density at each."""
    from scipy.stats import qmc  # slow to import, so quick commands must not load it

    even = qmc.Sobol(_DIMENSIONS + 1, scramble=False).random(_DRAWS) + 0.5 / _DRAWS
    points = special.ndtri(even[:, 1:]) / np.sqrt(
        special.chdtri(_DEGREES_OF_FREEDOM, even[:, :1]) / _DEGREES_OF_FREEDOM
    )
    return points, -(_DEGREES_OF_FREEDOM + _DIMENSIONS) / 2 * np.log1p((points**2).sum(axis=1) / _DEGREES_OF_FREEDOM)
