"""Choose each pair for what its answer will tell."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from analysis.scaling.ease.priors import LAPSES, AttentivePrior, Prior, band
from analysis.scaling.ease.viewer.lapse import lapse_evidence
from analysis.scaling.ease.viewer.mle import Judged, ScaleFit, Tally
from analysis.scaling.ease.viewer.posterior import Posterior
from analysis.support.arrays import Floats
from protocols.design.randomisation import Chance

_LEAST_TRIALS = 32
"""Fewer let a run of lucky guesses pass for a visible impairment."""
_MOST_TRIALS = 40
"""Divided by the square of the precision. That is about three times what an attentive viewer needs."""
_EARLIER_WORTH = 24
"""Viewers differ so much that all earlier ones say about as much of a new one as this many trials."""
_NEARLY_BEST = 0.98
"""The next pair is drawn from those whose gain is within 2% of the best, so that rounding never decides."""
_FAINT_JND = 0.5
"""Below about this, a difference in M matters, and not a ratio."""
_EASY_EVERY, _LAPSE_DOUBT = 3, 0.07
"""Every third pair is chosen for the lapse rate, while its interval is wider than this."""
ViewerAnswers = Sequence[tuple[str, Judged]]
"""A viewer's answers so far, each with the name of its clip."""


class BayesRule:
    """The next pair is the one expected to shrink the variance of log M most, or of the log weight at 1 JND.

    A viewer's misses may be guesses, or the clip may be faint. Easy pairs tell the two apart, and so do the viewer's
    other clips, in the `viewer_answers` that the caller keeps. This clip has its `name` there.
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
        guessing: bool,
    ) -> None:
        self.answers: list[Judged] = []
        self._weights, self._seed, self._one_jnd = tuple(weights), seed, one_jnd
        self._precision, self._precision_jnd, self._earlier = precision, precision_jnd, tuple(earlier)
        self._enough, self._judged_at = False, 0
        self._guessing, self._viewer_counts = guessing, list[int]()
        self._known: dict[bool, tuple[int, Posterior]] = {}
        self.viewer_answers: ViewerAnswers = ()
        self.name = ""

    def record(self, answer: Judged) -> None:
        self._viewer_counts.append(len(self.viewer_answers))
        self.answers.append(answer)

    def enough(self) -> bool:
        count = len(self.answers)
        if not self._enough and count >= _LEAST_TRIALS and count != self._judged_at:
            self._judged_at = count
            self._enough = count >= _MOST_TRIALS / self._precision**2 or (
                self._is_precise(self._posterior(())) and self._is_precise(self._afresh())
            )
            if self._enough:
                self._known.clear()
        return self._enough

    def decided(self) -> list[tuple[float, float]]:
        posterior = self._posterior(self._earlier)
        pairs, chances = _candidates(
            self._weights, settled := self._settled(), self._earlier, self._prior(len(settled))
        )
        aim = self._aim(posterior)
        right = chances @ posterior.share
        gain = (chances @ (posterior.share * (aim - posterior.share @ aim))) ** 2 / (right * (1 - right))
        best = np.flatnonzero(gain >= _NEARLY_BEST * gain.max()).tolist()
        return [pairs[Chance("ease", self._seed, len(self.answers)).pick(best)]]

    def estimate(self) -> ScaleFit:
        return self._afresh().summary()

    def _aim(self, posterior: Posterior) -> Floats:
        """Each draw's value of what the next pair is to tell."""
        if not self._guessing:
            return np.log(posterior.one_jnd_weights() if self._one_jnd else posterior.m)
        if (len(self.answers) + 1) % _EASY_EVERY == 0 and np.ptp(band(posterior.lapse, posterior.share)) > _LAPSE_DOUBT:
            return posterior.lapse
        return np.log(
            np.minimum(posterior.one_jnd_weights(), 1 / _FAINT_JND) if self._one_jnd else posterior.m + _FAINT_JND
        )

    def _afresh(self) -> Posterior:
        return _drawn(tuple(self.answers), (), self._prior(len(self.answers)))

    def _prior(self, count: int) -> Prior:
        """With the other clips as they stood at this clip's `count`th answer, so a finished clip stays so."""
        if not self._guessing:
            return AttentivePrior()
        clips: dict[str, list[Judged]] = {}
        for name, answer in self.viewer_answers[: self._viewer_counts[max(0, count - 1)] if self.answers else None]:
            clips.setdefault(name, []).append(answer)
        evidence = (lapse_evidence(tuple(given)) for name, given in clips.items() if name != self.name)
        return Prior(tuple(sum(evidence, np.zeros(len(LAPSES)))))

    def _settled(self) -> tuple[Judged, ...]:
        """The answers from which draws are made. Later ones reweigh those draws, until they are a fifth as many."""
        count = 0
        while (following := count + max(8, count // 5)) <= len(self.answers):
            count = following
        return tuple(self.answers[:count])

    def _posterior(self, earlier: tuple[Judged, ...]) -> Posterior:
        settled = self._settled()
        told, posterior = self._known.get(bool(earlier), (0, None))
        if posterior is None or told < len(settled) or not told:
            told, posterior = len(settled), _drawn(settled, earlier, self._prior(len(settled)))
        for answer in self.answers[told:]:
            posterior = posterior.told(*answer)
        self._known[bool(earlier)] = len(self.answers), posterior
        return posterior

    def _is_precise(self, posterior: Posterior) -> bool:
        if not self._one_jnd:
            low, m, high = posterior.band(posterior.m)
            return bool((high - low) / 2 <= max(self._precision * m, self._precision_jnd))
        low, weight, high = band(posterior.one_jnd_weights(), posterior.share * posterior.tilt)
        out_of_reach = low > 1 or high < self._weights[1]
        return bool((high - low) / 2 <= self._precision * weight or out_of_reach)


@lru_cache(maxsize=64)
def _drawn(own: tuple[Judged, ...], earlier: tuple[Judged, ...], prior: Prior) -> Posterior:
    times = [1.0] * len(own) + [min(1, _EARLIER_WORTH / max(1, len(earlier)))] * len(earlier)
    return Posterior.of(Tally.of_answers(own + earlier, times), prior)


@lru_cache(maxsize=8)
def _candidates(
    weights: tuple[float, ...], own: tuple[Judged, ...], earlier: tuple[Judged, ...], prior: Prior
) -> tuple[list[tuple[float, float]], Floats]:
    """Every pair, and each draw's chance of getting it right."""
    pairs = list(combinations(weights, 2))
    return pairs, _drawn(own, earlier, prior).p_correct(*np.array(pairs).T)
