"""What is believed of a viewer and a clip before any answer. Each function maps standard normal scores to values."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from analysis.reliability.model import LAB_SPREAD
from analysis.scaling.ease.model import STRETCHES, bent_scale
from analysis.support.arrays import Floats

SHAPE_SIZE = 2 + STRETCHES
"""A shape is T, Q, and the slopes of five stretches, which let a scale leave the power family."""
LOG_Q_SD, LOG_SLOPE_SD = 0.4, 0.3
"""Our own choice: 95% of exponents lie from 0.45 to 2.2, and 95% of slopes within a factor of 1.8."""
CLIP_SHAPE_SD, VIEWER_SHAPE_SD = math.sqrt(0.75), math.sqrt(0.25)
"""Of a shape's scores. Three quarters of their variance belongs to the clip, and a quarter to each viewer."""
STUDY_SHAPE_SD = 1.0
"""In a panel, the clips' scores also share a mean, which is estimated. A real study's scales may all bend one way."""
PAPER_TOP_JND, PANEL_TOP_JND = 15, 30
"""Where the prior of M begins to fall. Watson and Kreslake's clips reached the first, and JPEG AIC's go beyond it."""
USUAL_SPREAD, LOG_SPREAD_SD, MOST_SPREAD = LAB_SPREAD / math.sqrt(2), 0.7, 1.5
"""The median, log SD and limit of both SDs of log M: between viewers, and from clip to clip within one viewer."""
UNSEEN = 0.05
"""No test tells fewer JNDs than this from none: it would take ten thousand trials."""
MOST_LAPSE = 0.5
"""No viewer is taken to guess more often than this. One who does is nearly always found to be careless."""
LAPSES = np.array([0.001, 0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.24, 0.35, MOST_LAPSE, 0.65, 0.82, 1])
"""The rates at which evidence on guessing is held."""
_T_SD, _USUAL_LAPSE = 0.22, 0.02
"""Our own choice: 95% of thresholds lie below a weight of 0.43, and most viewers lapse on 2% of trials."""


def threshold(z: Floats) -> Floats:
    return np.asarray(np.minimum(0.8, _T_SD * special.ndtri(0.5 + special.ndtr(z) / 2)))


def shapes(z: Floats) -> tuple[Floats, Floats, Floats]:
    """T, Q and the rises of `bent_scale`, for each row of shape scores."""
    q = np.exp(LOG_Q_SD * np.clip(z[:, 1], -4, 4))
    return threshold(z[:, 0]), q, special.softmax(LOG_SLOPE_SD * z[:, 2:], axis=1)


def unit_scales(weights: Floats, z: Floats) -> Floats:
    """The scale for M = 1: one row a weight, and one column for each row of shape scores."""
    return bent_scale(weights, *shapes(z))


def order_bias(z: Floats) -> Floats:
    """What being shown first adds, in JNDs: within 1 for most viewers, and far more for a few."""
    return np.asarray(0.4 * np.sinh(z))


def criterion(z: Floats) -> Floats:
    """The difference, in JNDs, below which a viewer says that they are not sure."""
    return np.asarray(0.6 * np.exp(0.8 * z))


def lapse_density(rate: Floats, often: float = 0.35) -> Floats:
    """Most viewers guess on about one trial in fifty. A share do so far more `often`, and a few of those throughout."""
    tail = 0.94 * np.exp(-rate / 0.2) / 0.2 + 0.06
    return np.asarray((1 - often) * np.exp(-rate / _USUAL_LAPSE) / _USUAL_LAPSE + often * tail)


@cache
def log_m_density(top: float = PAPER_TOP_JND) -> tuple[Floats, Floats]:
    """Values of log M, and the prior's density at each: level from 0.15 JND to `top`, and lower from 0.01 to 60.

    A prior that favoured visible clips would take the viewers of faint ones for guessers.
    """
    x = np.linspace(math.log(0.01), math.log(60), 600)
    density = (0.25 + 0.75 * special.expit((x - math.log(0.15)) / 0.3)) * special.expit((math.log(top) - x) / 0.2)
    return x, density + 0.15 * np.exp(-0.5 * ((x - math.log(1.5)) / 1.6) ** 2) * special.expit(x - 2)


@dataclass(frozen=True)
class Prior:
    """Of M and the lapse rate. `evidence` is the log likelihood of each of `LAPSES` from answers so far.

    Unless the viewer is `tested` with easy pairs, nothing could correct a suspicion of guessing, so it starts lower.
    """

    evidence: tuple[float, ...] = (0.0,) * len(LAPSES)
    tested: bool = True

    def m(self, z: Floats) -> Floats:
        return np.exp(np.interp(z, *_scored(*log_m_density())))

    def lapse(self, z: Floats) -> Floats:
        return np.interp(z, *_lapse_scores(self.evidence, self.tested))

    def at_worst(self) -> "Prior | None":
        """A viewer who guesses on a fifth of trials, unless the evidence rules that out or shows it anyway.

        Pairs that are all close, as the classic rule's are, cannot tell. An interval must then reach that far too.
        """
        told = np.array(self.evidence)
        if not -2 < np.interp(0.2, LAPSES, told) - told[LAPSES < 0.1].max() < 4:
            return None
        return Prior(tuple(np.where((LAPSES > 0.15) & (LAPSES < 0.3), 0.0, -100)))

    def tilt(self, m: Floats) -> Floats:
        """What a draw counts for in a median or an upper end: as if the prior of a faint clip were level in M.

        The prior's weight near zero lets an interval reach down there, but would drag these two down as well.
        """
        return np.minimum(m, 1.5)


@dataclass(frozen=True)
class AttentivePrior(Prior):
    """Of `guessing = false`: viewers seldom guess, and clips lie in the 1 to 15 JND that the paper found."""

    def m(self, z: Floats) -> Floats:
        x = np.linspace(math.log(0.05), math.log(60), 600)
        density = special.expit(x / 0.15) * special.expit((math.log(15) - x) / 0.2)
        density += 0.15 * np.exp(-0.5 * ((x - math.log(1.5)) / 1.6) ** 2)
        return np.exp(np.interp(z, *_scored(x, density)))

    def lapse(self, z: Floats) -> Floats:
        return np.asarray(np.minimum(0.3, -_USUAL_LAPSE * special.log_ndtr(-z)))

    def tilt(self, m: Floats) -> Floats:
        return np.ones_like(m)


@lru_cache(maxsize=64)
def _lapse_scores(evidence: tuple[float, ...], tested: bool) -> tuple[Floats, Floats]:
    root = np.linspace(0.001, math.sqrt(MOST_LAPSE), 400)
    told = np.interp(root**2, LAPSES, evidence)
    density = lapse_density(root**2) if tested else lapse_density(root**2, often=0.15)
    return _scored(root**2, root * density * np.exp(np.maximum(told - told.max(), -20)))


def _scored(values: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Normal scores, and the value that each stands for."""
    return special.ndtri((np.cumsum(mass) - mass / 2) / mass.sum()), values


def band(values: Floats, share: Floats, tilt: Floats | float = 1) -> Floats:
    """The 2.5%, 50% and 97.5% points of a quantity that has one value a draw. The last two take a `Prior.tilt`.

    Either `values` or `share` may have several rows. The result then has a row for each.
    """
    order = np.argsort(values)
    ordered = share[..., order], (share * tilt)[..., order]
    plain, tilted = ((each.cumsum(axis=-1) - each / 2) / each.sum(axis=-1, keepdims=True) for each in ordered)
    rising = np.broadcast_to(np.sort(values), plain.shape)
    points = np.empty((*plain.shape[:-1], 3))
    for row in np.ndindex(plain.shape[:-1]):
        points[row][0] = np.interp(0.025, plain[row], rising[row])
        points[row][1:] = np.interp((0.5, 0.975), tilted[row], rising[row])
    return points
