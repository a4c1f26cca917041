"""Choose, among many conditions, the pair whose answer is expected to tell most about their scale."""

import numpy as np

from analysis.scaling.fitting import Counts, Fit
from analysis.scaling.links import PROBIT
from analysis.scaling.propagation import propagate, surprise
from protocols.chance import Chance

_NEARLY_BEST = 0.99


class AdaptivePairs:
    """Information is the expected fall in the scale's posterior variance, summed over the conditions.

    The fall in entropy would favour near neighbours, which leaves the scale's length loose and the error larger.
    The posterior is fitted anew every few trials and updated in between, so it is a function of the answers alone.
    """

    def __init__(self, size: int) -> None:
        self._size, self._every = size, max(1, size // 4)
        self._candidates = np.triu_indices(size, 1)
        self._answers: list[tuple[int, int]] = []
        self._known: tuple[int, Fit] | None = None

    def record(self, chosen: int, other: int) -> None:
        self._answers.append((chosen, other))

    def next_pair(self, chance: Chance) -> tuple[int, int]:
        posterior, (a, b) = self._posterior(), self._candidates
        gap, variance = posterior.gaps(a, b)
        _, _, up, down = PROBIT.terms(gap / np.sqrt(1 + variance), 0 * gap, 0 * gap)
        square = posterior.covariance @ posterior.covariance
        gain = (square[a, a] + square[b, b] - 2 * square[a, b]) * up * down / (1 + variance)
        best = chance.pick(np.flatnonzero(gain >= _NEARLY_BEST * gain.max()).tolist())
        return int(a[best]), int(b[best])

    def _posterior(self) -> Fit:
        settled = len(self._answers) // self._every * self._every
        if self._known is None or self._known[0] < settled:
            winner, loser = np.array(self._answers[:settled], np.intp).reshape(-1, 2).T
            counts = Counts.of(self._size, winner, loser, np.ones(settled), np.zeros(settled))
            self._known = settled, propagate(counts, tolerance=0.01)
        told, fit = self._known
        for chosen, other in self._answers[told:]:
            slope, curvature = surprise(*fit.gaps(np.array([chosen]), np.array([other])))
            along = fit.covariance[chosen] - fit.covariance[other]
            fit = Fit(fit.scale + slope * along, fit.covariance - np.outer(curvature * along, along))
        self._known = len(self._answers), fit
        return fit
