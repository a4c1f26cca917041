"""Choose each pair for what its answer will tell."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from analysis.arrays import Floats
from analysis.scaling.impairment import Judged, ScaleFit, Tally
from analysis.scaling.posterior import Posterior
from protocols.chance import Chance

_LEAST_TRIALS = 32
"""Fewer let a run of lucky guesses pass for a visible impairment."""
_MOST_TRIALS = 40
"""Divided by the square of the precision. That is about three times what an attentive viewer needs."""
_EARLIER_WORTH = 24
"""Viewers differ so much that all earlier ones say about as much of a new one as this many trials."""
_NEARLY_BEST = 0.98


class BayesRule:
    """The next pair is the one expected to shrink the variance of log M most, or of the log weight at 1 JND.

    All is a function of the answers, and is worked out only when asked for, so replaying them costs little.
    """

    def __init__(
        self,
        weights: Sequence[float],
        seed: int | str,
        precision: float,
        precision_jnd: float,
        one_jnd: bool,
        earlier: Sequence[Judged],
    ) -> None:
        self.answers: list[Judged] = []
        self._weights, self._seed, self._one_jnd = tuple(weights), seed, one_jnd
        self._precision, self._precision_jnd, self._earlier = precision, precision_jnd, tuple(earlier)
        self._enough, self._judged_at = False, 0

    def record(self, answer: Judged) -> None:
        self.answers.append(answer)

    def enough(self) -> bool:
        count = len(self.answers)
        if not self._enough and count >= _LEAST_TRIALS and count != self._judged_at:
            self._judged_at = count
            self._enough = count >= _MOST_TRIALS / self._precision**2 or (
                self._is_precise(self._posterior(())) and self._is_precise(_drawn(tuple(self.answers), ()))
            )
        return self._enough

    def decided(self) -> list[tuple[float, float]]:
        posterior = self._posterior(self._earlier)
        pairs, chances = _candidates(self._weights, self._settled(), self._earlier)
        aim = np.log(posterior.one_jnd_weights() if self._one_jnd else posterior.m)
        right = chances @ posterior.share
        gain = (chances @ (posterior.share * (aim - posterior.share @ aim))) ** 2 / (right * (1 - right))
        best = np.flatnonzero(gain >= _NEARLY_BEST * gain.max()).tolist()
        return [pairs[Chance("ease", self._seed, len(self.answers)).pick(best)]]

    def estimate(self) -> ScaleFit:
        return _drawn(tuple(self.answers), ()).summary()[0]

    def _settled(self) -> tuple[Judged, ...]:
        """The answers from which draws are made. Later ones reweigh those draws, until they are a fifth as many."""
        count = 0
        while (following := count + max(8, count // 5)) <= len(self.answers):
            count = following
        return tuple(self.answers[:count])

    def _posterior(self, earlier: tuple[Judged, ...]) -> Posterior:
        settled = self._settled()
        return _drawn(settled, earlier).told(Tally.of_answers(self.answers[len(settled) :]))

    def _is_precise(self, posterior: Posterior) -> bool:
        if not self._one_jnd:
            low, m, high = posterior.band(posterior.m)
            return bool((high - low) / 2 <= max(self._precision * m, self._precision_jnd))
        low, weight, high = posterior.band(posterior.one_jnd_weights())
        out_of_reach = low > 1 or high < self._weights[1]
        return bool((high - low) / 2 <= self._precision * weight or out_of_reach)


@lru_cache(maxsize=64)
def _drawn(own: tuple[Judged, ...], earlier: tuple[Judged, ...]) -> Posterior:
    times = [1.0] * len(own) + [min(1, _EARLIER_WORTH / max(1, len(earlier)))] * len(earlier)
    return Posterior.of(Tally.of_answers(own + earlier, times))


@lru_cache(maxsize=8)
def _candidates(
    weights: tuple[float, ...], own: tuple[Judged, ...], earlier: tuple[Judged, ...]
) -> tuple[list[tuple[float, float]], Floats]:
    """Every pair, and each draw's chance of getting it right."""
    pairs = list(combinations(weights, 2))
    return pairs, _drawn(own, earlier).p_correct(*np.array(pairs).T)
