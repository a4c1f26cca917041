"""The likelihood of an EASE answer. Every estimate and every rule that chooses trials takes it from here."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.support.arrays import Array, Floats

STRETCHES = 5
"""The scale may bend away from the power law. It is cut into this many stretches, each with a slope of its own."""
PROBIT_PER_JND = math.sqrt(0.5)
"""So that a difference of 1 JND (just noticeable difference) gives 76% right answers."""


def scale_function(weight: ArrayLike, m: ArrayLike, t: ArrayLike, q: ArrayLike) -> Floats:
    """The JNDs between the reference and a blend, by the power law (equation 3 of Watson and Kreslake)."""
    above = np.maximum(0.0, np.subtract(weight, t)) / np.subtract(1.0, t)
    return np.asarray(np.multiply(m, above ** np.asarray(q)), dtype=float)


def bent_scale(weights: ArrayLike, t: Floats, q: Floats, rises: Floats) -> Floats:
    """The scale for M = 1, with one row a weight and one column a shape. `rises` is each stretch's share of M.

    `weights` may have a column for each shape.
    """
    place = scale_function(np.reshape(weights, (len(np.atleast_1d(weights)), -1)), STRETCHES, t, q)
    stretch = np.minimum(place.astype(np.intp), STRETCHES - 1)
    index, below = stretch + STRETCHES * np.arange(len(rises)), np.cumsum(rises, axis=1) - rises
    return np.asarray(below.take(index) + np.minimum(place - stretch, 1) * rises.take(index))


def normal_cdf(z: Array | float) -> Array:
    """In compiled code, `mcmc` replaces this with a table."""
    return np.asarray(special.ndtr(z))


def p_correct(gap: Array | float, lapse: Array | float = 0.0, shift: Array | float = 0.0) -> Array:
    """The chance that a viewer chooses the more impaired of two blends, which are `gap` JNDs apart.

    On a share `lapse` of trials the viewer sees no gap. `shift` is what the viewer's position bias and criterion for
    "not sure" add to the gap, in JNDs.
    """
    return lapse * normal_cdf(shift * PROBIT_PER_JND) + (1 - lapse) * normal_cdf((gap + shift) * PROBIT_PER_JND)
