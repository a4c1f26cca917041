"""What a panel's answers say of each ladder so far: a posterior on a grid, quick enough to steer every trial.

It is a coarse form of the model in `analysis.ladders.model`. Each viewer has a threshold, which is normal over viewers,
and the scale has one of a few shapes. It only steers and ends a study: no printed rung comes from here.

A level is known by its weight: its rank from the best level, as a share of all levels. The reference's weight is 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np
from scipy import special

from analysis.scaling.ease.model import p_correct
from analysis.scaling.ease.viewer.mle import Judged
from analysis.support.arrays import Floats
from protocols.design.randomisation import Chance
from protocols.ease.panel_tally import KNOWN_WORTH, NEARLY_BEST, Tally
from protocols.study.methods import EaseSettings

_THRESHOLDS = np.linspace(-0.5, 1.5, 81)
"""The weights at which a viewer may see 1 JND."""
_SLOPE_PRIOR = {2.0: 0.15, 3.5: 0.27, 6.0: 0.28, 10.0: 0.18, 18.0: 0.12}
"""The slopes of the logarithm of the JNDs at the threshold, and the prior probability of each."""
_SLOPES, _BENDS = np.array(list(product(_SLOPE_PRIOR, (0.01, 0.3, 0.7)))).T
"""A bend near 0 makes the JNDs rise exponentially, and a bend of 1 would make them a straight line."""
_SPREAD_PRIOR = {0.04: 0.15, 0.07: 0.27, 0.11: 0.28, 0.17: 0.2, 0.27: 0.1}
"""The SDs of the threshold between viewers, and the prior probability of each."""
_SPREADS = np.array(list(_SPREAD_PRIOR))
_OWNS = special.softmax(-0.5 * np.minimum(((_THRESHOLDS - _THRESHOLDS[:, None]) / _SPREADS[:, None, None]) ** 2, 60), 2)
"""For each spread and each median threshold of the panel, the chance of each threshold of one viewer."""
_LAPSE = 0.06
_SATISFIED = 0.75
_RUNG_WORTHS = np.array([1, 0.06, 0.06, 0.06, 0.06])
"""How much the variance of each rung counts in the choice of a trial, from rung 0 on."""
_TRIAL_VARIANCE, _VIEWER_VARIANCE = 5.0, 0.2
"""The variance of the logarithm of the JNDs at rung 0, from one trial and from one viewer, in simulated panels."""


@dataclass(frozen=True)
class _Summary:
    half_width: float
    """Of the 95% interval of the JNDs at rung 0, as a share of them."""
    beyond: int
    """-1 if rung 0 is surely better than the best level, 1 if it is surely worse than the worst, and else 0."""


class LadderBeliefs(Tally):
    """Ladders are known by their number. Each array on the grid has the axes spread, threshold and shape."""

    least_viewers = 15
    """Fewer viewers do not show where the most sensitive quarter of them begins."""

    def __init__(self, sizes: Sequence[int]) -> None:
        """`sizes` are the numbers of levels."""
        super().__init__()
        self._sizes = sizes
        prior = np.log(list(_SPREAD_PRIOR.values()))[:, None, None] + np.log([_SLOPE_PRIOR[s] for s in _SLOPES])
        prior = prior - 0.5 * ((_THRESHOLDS[:, None] - 0.5) / 0.5) ** 2
        self._logs = np.tile(prior, (len(sizes), 1, 1, 1))
        self._summaries: dict[int, _Summary] = {}
        self._gains: dict[int, tuple[str, Floats]] = {}
        """By ladder, for the viewer who was asked about last."""

    def best(
        self, viewer: str, chance: Chance, last: int | None, aim: EaseSettings | None = None
    ) -> tuple[int, tuple[float, float]]:
        known = self.vagueness(aim) <= 1 if aim else np.zeros(len(self._sizes), bool)
        ladders = [ladder for ladder in range(len(self._sizes)) if ladder != last or len(self._sizes) == 1]
        gains = {ladder: self._gains_on(ladder, viewer) * (KNOWN_WORTH if known[ladder] else 1) for ladder in ladders}
        enough = NEARLY_BEST * max(own.max() for own in gains.values())
        choices = [(ladder, pair) for ladder, own in gains.items() for pair in np.flatnonzero(own >= enough)]
        ladder, pair = chance.pick(choices)
        return ladder, _pairs(self._sizes[ladder])[pair]

    def vagueness(self, aim: EaseSettings) -> Floats:
        return self.half_widths() / aim.precision

    def half_widths(self) -> Floats:
        """For each ladder, half of the 95% interval of the JNDs at rung 0, as a share of them."""
        return np.array([self._summary(ladder).half_width for ladder in range(len(self._sizes))])

    def beyond(self, ladder: int) -> int:
        return self._summary(ladder).beyond

    def _summary(self, ladder: int) -> _Summary:
        if ladder not in self._summaries:
            share, size = special.softmax(self._logs[ladder]), self._sizes[ladder]
            places = _rungs(size)[0].ravel()
            order = np.argsort(places, kind="stable")
            low, high = places[order][np.searchsorted(np.cumsum(share.ravel()[order]), [0.025, 0.975])]
            slope = math.exp(share.sum(axis=(0, 1)) @ np.log(_SLOPES))
            self._summaries[ladder] = _Summary(slope * (high - low) / 2, int(low >= 1) - int(high <= 1 / size))
        return self._summaries[ladder]

    def _gains_on(self, ladder: int, viewer: str) -> Floats:
        """For each pair, how far this viewer's answer would shrink the variance of the rungs."""
        if ladder not in self._gains or self._gains[ladder][0] != viewer:
            share, size = special.softmax(self._logs[ladder]), self._sizes[ladder]
            own = _likelihood(self._cells.get(viewer, {}).get(ladder, []))
            away = _rungs(size) - np.sum(_rungs(size) * share, axis=(1, 2, 3), keepdims=True)
            others = share / (_OWNS @ own)
            # Sums over the viewer's own threshold and shape: of the posterior, and of its pull on each rung.
            each = (_OWNS.transpose(0, 2, 1) @ np.array([others, *(others * away)])).sum(axis=1) * own
            right, *pulls = each.reshape(len(each), -1) @ _chances(size).T
            self._gains[ladder] = viewer, _RUNG_WORTHS @ np.square(pulls) / (right * (1 - right))
        return self._gains[ladder][1]

    def _count(self, clip: int, cells: Sequence[Sequence[Judged]], sign: int) -> None:
        self._summaries.pop(clip, None)
        self._gains.pop(clip, None)
        for cell in cells:
            self._logs[clip] += sign * np.log(_OWNS @ _likelihood(cell))


def likely_ladder_viewers(aim: EaseSettings, ladders: int, trials: int) -> int:
    """Before any answer, for laboratory viewers of so many `trials` each."""
    variance = _TRIAL_VARIANCE * ladders / trials + _VIEWER_VARIANCE
    return max(LadderBeliefs.least_viewers, math.ceil(variance * (2 / aim.precision) ** 2))


def _jnds(beyond_threshold: Floats) -> Floats:
    """Under each shape, which is the last axis."""
    return np.asarray(np.maximum(0, 1 + _BENDS * _SLOPES * beyond_threshold) ** (1 / _BENDS))


@cache
def _rungs(size: int) -> Floats:
    """The weight of each rung, on the grid. A rung outside the levels is put at their end."""
    first = _jnds(-special.ndtri(_SATISFIED) * _SPREADS[:, None, None])
    jnds = first + np.arange(len(_RUNG_WORTHS))[:, None, None, None]
    weights = _THRESHOLDS[:, None] + (jnds**_BENDS - 1) / (_BENDS * _SLOPES)
    return np.asarray(weights.clip(1 / size, 1))


@cache
def _pairs(size: int) -> list[tuple[float, float]]:
    return list(combinations([rank / size for rank in range(size + 1)], 2))


@cache
def _chances(size: int) -> Floats:
    return np.array([_p_correct(*pair).ravel() for pair in _pairs(size)])


def _p_correct(better: float, worse: float) -> Floats:
    nearer, further = (_jnds(weight - _THRESHOLDS[:, None]) * (weight > 0) for weight in (better, worse))
    return p_correct(further - nearer, _LAPSE)


def _likelihood(answers: Sequence[Judged]) -> Floats:
    """Of one viewer's answers, for each threshold and shape, as a share of its highest value."""
    logs = sum((_log_chance(*answer) for answer in answers), np.zeros((len(_THRESHOLDS), len(_SLOPES))))
    return np.asarray(np.exp(np.maximum(logs - logs.max(), -30)))


@lru_cache(maxsize=1024)
def _log_chance(better: float, worse: float, correct: float) -> Floats:
    right = _p_correct(better, worse)
    return np.asarray(correct * np.log(right) + (1 - correct) * np.log1p(-right))
