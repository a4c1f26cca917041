"""Prediction intervals for a new clip's mean opinion score (MOS) and for its share of each grade.

A panel's result differs from the prediction for three reasons. The metric misjudges the clip and its source, which
moves all viewers in the same direction. Clips with the same MOS divide the viewers differently. The panel is only a
sample of viewers. The intervals include all three errors.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
import scipy
from pydantic import NonNegativeFloat, PositiveFloat
from scipy import special

from analysis.calibration.grades.probit import shares_between
from analysis.calibration.jnds.cross_validation import degrees_of_freedom
from analysis.support.arrays import Floats, Ints
from analysis.support.saved_files import Strict

_SHIFTS = np.linspace(-4, 4, 41)
_WEIGHTS = np.exp(-(_SHIFTS**2) / 2) / np.exp(-(_SHIFTS**2) / 2).sum()
"""A standard normal distribution on a grid, for averaging over the metric's error."""
_LEAST_VIEWER_SD, _MOST_METRIC_SD = 0.02, 4.0
"""The limits of the search for two standard deviations (SDs), on the probit scale."""
_BISECTIONS = 16
_CLIPS_AT_ONCE = 2000


class Spread(Strict):
    """The sizes of the errors in a prediction. The standard deviations (SDs) are on the probit scale."""

    viewer_sd: PositiveFloat
    """The SD between the viewers of one clip."""
    metric_sd: NonNegativeFloat
    """The SD of the metric's error, for the clip and its source together."""
    overdispersion: NonNegativeFloat
    """Between clips of the same MOS, a share p has the extra variance overdispersion · p(1 − p)."""

    @classmethod
    def estimated(cls, cuts: Floats, counts: Floats, grades: Floats, source: Ints) -> Self:
        """Estimate the errors from held-out predictions (`cuts`) and the votes, by the method of moments.

        `metric_sd` reproduces the mean squared error of the MOS. It is then widened by Student's t, because a few
        sources give only a rough estimate of it.
        """
        votes, predicted = counts.sum(axis=1), shares_between(cuts) @ grades
        errors = counts @ grades / votes - predicted
        viewer_sd, overdispersion = _within_clips((cuts - cuts[:, :1]).mean(axis=0), counts, grades)

        def excess_error(metric_sd: float) -> float:
            mean, variance = _mean_and_variance(_possible_shares(cuts, viewer_sd, metric_sd), grades)
            expected = ((mean - predicted[:, None]) ** 2 + variance / votes[:, None]) @ _WEIGHTS
            return float(np.sum(expected - errors**2))

        # The fitted curve pools all votes, so its two variances add up to 1. New sources cannot have less error.
        metric_sd = _root(excess_error, math.sqrt(1 - viewer_sd**2), _MOST_METRIC_SD)
        degrees = degrees_of_freedom(errors / max(1e-12, math.sqrt(np.mean(errors**2))), source)
        widening = special.stdtrit(degrees, 0.975) / special.ndtri(0.975)
        return cls(viewer_sd=viewer_sd, metric_sd=metric_sd * widening, overdispersion=overdispersion)

    def intervals(self, cuts: Floats, grades: Floats, votes: Floats) -> tuple[Floats, Floats]:
        """The low and high ends of the 95% intervals, for panels that give each clip so many `votes`.

        Each has a row for each clip, and the columns of `with_mos`. An interval always contains its prediction.
        """
        parts = np.array_split(np.arange(len(cuts)), 1 + len(cuts) // _CLIPS_AT_ONCE)
        low, high = np.concatenate([self._ends(cuts[part], grades, votes[part]) for part in parts], axis=1)
        predicted = with_mos(shares_between(cuts), grades)
        least, most = np.append(grades[0], np.zeros_like(grades)), np.append(grades[-1], np.ones_like(grades))
        return np.clip(np.minimum(low, predicted), least, most), np.clip(np.maximum(high, predicted), least, most)

    def _ends(self, cuts: Floats, grades: Floats, votes: Floats) -> Floats:
        shares, size = _possible_shares(cuts, self.viewer_sd, self.metric_sd), votes[:, None, None]
        mos_variance = np.maximum(0, _mean_and_variance(shares, grades)[1][..., None]) / size
        share_variance = shares * (1 - shares) * (1 / size + self.overdispersion)
        # A panel's result moves in steps of one vote. The second term is the continuity correction for that.
        step = np.append(np.diff(grades).min(), np.ones_like(grades)) / size
        sd = np.sqrt(np.concatenate([mos_variance, share_variance], axis=-1) + step**2 / 12)
        return np.array([_quantile(with_mos(shares, grades), sd, level) for level in (0.025, 0.975)])


def with_mos(shares: Floats, grades: Floats) -> Floats:
    """Along the last axis: the MOS, followed by the share of each grade."""
    return np.concatenate([(shares @ grades)[..., None], shares], axis=-1)


def _within_clips(thresholds: Floats, counts: Floats, grades: Floats) -> tuple[float, float]:
    """`viewer_sd` and `overdispersion`. Each clip is compared with the model at the clip's own MOS."""
    votes = counts.sum(axis=1)
    observed = counts / votes[:, None]
    mos, observed_variance = _mean_and_variance(observed, grades)
    qualities = np.linspace(thresholds[0] - 4, thresholds[-1] + 4, 400)

    def modelled(viewer_sd: float) -> Floats:
        shares = shares_between((thresholds - qualities[:, None]) / viewer_sd)
        return np.column_stack([np.interp(mos, shares @ grades, share) for share in shares.T])

    def excess_variance(viewer_sd: float) -> float:
        return float((votes - 1) @ _mean_and_variance(modelled(viewer_sd), grades)[1] - votes @ observed_variance)

    viewer_sd = _root(excess_variance, _LEAST_VIEWER_SD, 1)
    shares = modelled(viewer_sd)
    # The variance that one vote gives to each share, less the part that the clip's MOS explains.
    mean, variance = _mean_and_variance(shares, grades)
    explained = (shares * (grades - mean[:, None])) ** 2 / np.maximum(variance, 1e-9)[:, None]
    free = np.maximum(0, shares * (1 - shares) - explained)
    excess = np.sum((observed - shares) ** 2 - free / votes[:, None])
    return viewer_sd, float(np.clip(excess / max(free.sum(), 1e-6), 0, 1))


def _possible_shares(cuts: Floats, viewer_sd: float, metric_sd: float) -> Floats:
    """The shares among all viewers. The axes are the clip, the size of the metric's error, and the grade."""
    return shares_between((cuts[:, None, :] - metric_sd * _SHIFTS[:, None]) / viewer_sd)


def _mean_and_variance(shares: Floats, grades: Floats) -> tuple[Floats, Floats]:
    mean = shares @ grades
    return mean, shares @ grades**2 - mean**2


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero, or else the nearer end of the range."""
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return float(scipy.optimize.brentq(rising, low, high, xtol=1e-4))


def _quantile(mean: Floats, sd: Floats, level: float) -> Floats:
    """A quantile of a mixture of normal distributions, whose components lie along axis 1."""
    low, high = (mean - 2 * sd).min(axis=1), (mean + 2 * sd).max(axis=1)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = _WEIGHTS @ special.ndtr((middle[:, None] - mean) / sd) < level
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.asarray((low + high) / 2)
