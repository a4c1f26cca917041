"""The likelihood of pair comparisons under Thurstone's case V."""

import math

import numpy as np
from scipy import special

from analysis.arrays import Floats


def probit_terms(z: Floats, wins: Floats, losses: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each pair's log likelihood where P(win) = Φ(z), its slope in z, and the ratios φ(z)/Φ(z) and φ(z)/Φ(−z)."""
    log_win, log_loss = special.log_ndtr(z), special.log_ndtr(-z)
    log_density = -0.5 * z * z - 0.5 * math.log(2 * math.pi)
    up, down = np.exp(log_density - log_win), np.exp(log_density - log_loss)
    return wins * log_win + losses * log_loss, wins * up - losses * down, up, down
