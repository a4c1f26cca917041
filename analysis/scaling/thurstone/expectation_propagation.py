"""The posterior of a Thurstone scale whose conditions are normally spread, by expectation propagation (Minka 2001).

Maximum likelihood stretches a scale whose pairs were chosen for being close. A posterior mean does not, however
the pairs were chosen, and it exists for any design.
"""

import math

import numpy as np

from analysis.messages import InputError
from analysis.scaling.thurstone.fitting import Counts, Fit, inverse
from analysis.scaling.thurstone.links import PROBIT, Link, probit_with_lapses
from analysis.support.arrays import Floats

_USUAL_SPREAD, _ITS_WORTH = 1.5, 2
"""The conditions' SD is estimated, as if two more lay this far out, in probit units."""


def surprise(gap: Floats, variance: Floats, link: Link = PROBIT) -> tuple[Floats, Floats]:
    """What a win tells of a normal gap: the slope of its log chance in the gap's mean, and minus the curvature.

    A win that is probably a lapse would add to the uncertainty. It is taken to leave it unchanged.
    """
    z = gap / np.sqrt(1 + variance)
    ratio = np.exp(link.log_density(z) - link.log_cdf(z))
    return ratio / np.sqrt(1 + variance), np.maximum(ratio * (ratio + z), 0) / (1 + variance)


def propagate(counts: Counts, tolerance: float = 1e-6) -> Fit:
    return propagate_with_lapses(counts, 0, tolerance)[0]


def propagate_with_lapses(counts: Counts, lapse_rate: float, tolerance: float) -> tuple[Fit, float]:
    """The posterior, and the summed log chance of each answer as the other answers predict it.

    Each kind of win is stood in for by a normal term with a `precision` and a `pull`, refined in turn.
    """
    link = probit_with_lapses(lapse_rate)
    size, (a, b) = counts.size, counts.victories
    times = np.concatenate([counts.wins[counts.wins > 0], counts.losses[counts.losses > 0]])
    wins = Counts(size, a, b, times, 0 * times)
    precision, pull, spread, scale = np.full(len(a), 0.5), np.full(len(a), 0.6), _USUAL_SPREAD, np.full(size, np.inf)
    for step in range(2000):
        information = wins.laplacian(times * precision) + 1 / size + np.eye(size) / spread**2
        covariance = inverse(information)[0] - 1 / (size * (1 + spread**-2))
        before, scale = scale, covariance @ wins.net(times * pull)
        fitted = Fit(scale, covariance)
        gap, variance = fitted.gaps(a, b)
        # What all the other trials say of this gap.
        rest = 1 / np.maximum(1 / variance - precision, 0.5 / spread**2)
        mean = gap + rest * (precision * gap - pull)
        if np.abs(scale - before).max() < tolerance and step > 3:
            return fitted, float(times @ link.log_cdf(mean / np.sqrt(1 + rest)))
        slope, curvature = surprise(mean, rest, link)
        wanted = curvature / (1 - curvature * rest)
        pace = 0.8 if step < 100 else 0.3
        pull += pace * (wanted * mean + slope * (1 + wanted * rest) - pull)
        precision += pace * (wanted - precision)
        learnt = size - 1 - np.trace(covariance) / spread**2
        spread = math.sqrt((scale @ scale + _ITS_WORTH * _USUAL_SPREAD**2) / (learnt + _ITS_WORTH))
    raise InputError("The scale did not settle. Add trials between conditions that are far apart.")
