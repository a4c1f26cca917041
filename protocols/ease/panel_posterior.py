"""What a panel's answers say of each clip so far: a posterior on a grid, quick enough to steer every trial.

It is the model of `analysis.scaling.ease.panel.hierarchy`, with a few spreads between viewers, the usual lapse rate,
and no viewer alike over clips. It only steers and ends a study: no printed JND comes from here.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
from scipy import special

from analysis.reliability.model import LAB_SPREAD
from analysis.scaling.ease.model import p_correct
from analysis.scaling.ease.priors import SHAPE_SIZE, Prior, band, log_m_density, unit_scales
from analysis.scaling.ease.viewer.mle import Judged
from analysis.support.arrays import Floats, Ints
from analysis.support.ties import least
from protocols.design.randomisation import Chance
from protocols.ease.panel_tally import KNOWN_WORTH, NEARLY_BEST, Tally
from protocols.ease.procedure import WEIGHTS
from protocols.study.methods import EaseSettings

MOST_CLIPS = 2000
LEAST_VIEWERS = 6
"""Fewer viewers do not show how much viewers differ."""
_PAIRS = list(combinations(WEIGHTS, 2))
_LOG_MS = np.linspace(math.log(0.1), math.log(40), 28)
_FINE_LOG_MS = np.linspace(_LOG_MS[0], _LOG_MS[-1], 400)
_TO_FINE = np.array([np.interp(_FINE_LOG_MS, _LOG_MS, one) for one in np.eye(len(_LOG_MS))])
"""The matrix that interpolates from the grid of M to the finer one, on which intervals are read."""
_SHAPES = 37
"""The number of curve shapes on the grid. It is a prime, so that the lattice in `_scale` uses each quantile once."""
_LAPSE = 0.06
"""The share of trials on which viewers are assumed to guess. It is near the mean of the prior for one viewer."""
_SPREAD_PRIORS = {
    1: {0.2: 0.27, 0.35: 0.36, 0.55: 0.25, 0.85: 0.12},
    2: {0.2: 0.18, LAB_SPREAD: 0.42, 0.6: 0.22, 0.9: 0.12, 1.3: 0.06},
}
"""For each `selection_version`: the possible SDs of log M between viewers, and the prior probability of each."""
_TRIAL_VARIANCE = 6.0
"""The variance of log M from one trial, on the hardest of simulated clips from 1 to 14 JND."""
_FAINT_JND = 0.25
"""Below about this, a difference in M matters, and not a ratio."""
_AIM = np.log(np.exp(_LOG_MS) + _FAINT_JND)
_AT_ONCE = 32
"""How many viewers' likelihoods are held in memory together."""


class Beliefs(Tally):
    """Clips are known by their number. Each array on the grid has a row for each M, and a column for each shape.

    Version 1 chooses trials for the spread that is likeliest before any answer, and counts every viewer. Version 2
    learns the spread from the answers, and counts only reliable viewers.
    """

    least_viewers = LEAST_VIEWERS

    def __init__(self, clips: int, version: int = 2) -> None:
        super().__init__()
        self._version, prior = version, _SPREAD_PRIORS[version]
        self._spreads, self._spread_prior = np.array(list(prior)), np.array(list(prior.values()))
        distances = (_LOG_MS - _LOG_MS[:, None]) / self._spreads[:, None, None] + self._spreads[:, None, None] / 2
        # For each spread and each mean M of the panel, the chance of each M of one viewer.
        self._owns = special.softmax(-0.5 * np.minimum(distances**2, 60), axis=2)
        self._logs = np.zeros((clips, len(prior), len(_LOG_MS), _SHAPES))
        self._logs += np.log(np.interp(_LOG_MS, *log_m_density()))[:, None]
        self._m_shares, self._log_totals = np.zeros(self._logs.shape[:3]), np.zeros(self._logs.shape[:2])
        self._stale = np.ones(clips, bool)
        # The gains are kept from trial to trial, because an answer changes only those of its own clip.
        self._gains, self._gains_stale = np.zeros((clips, len(_PAIRS))), np.ones(clips, bool)
        self._gains_for: tuple[str, int] | None = None

    def screen(self) -> None:
        if self._version > 1:
            super().screen()

    def spread(self) -> float:
        """The posterior mean of the SD of log M between viewers."""
        return float(self._by_spread()[1] @ self._spreads)

    def best(
        self, viewer: str, chance: Chance, last: int | None, aim: EaseSettings | None = None
    ) -> tuple[int, tuple[float, float]]:
        spread = least(-(self._by_spread()[1] if self._version > 1 else self._spread_prior))
        stale = np.flatnonzero(self._gains_stale | (self._gains_for != (viewer, spread)))
        self._gains[stale] = self._gains_on(stale, viewer, spread)
        self._gains_stale[:], self._gains_for, gains = False, (viewer, spread), self._gains.copy()
        if aim:
            gains[self.vagueness(aim) <= 1] *= KNOWN_WORTH
        if last is not None and len(gains) > 1:
            gains[last] = -1
        clip, pair = divmod(chance.pick(np.flatnonzero(gains >= NEARLY_BEST * gains.max()).tolist()), len(_PAIRS))
        return clip, _PAIRS[pair]

    def vagueness(self, aim: EaseSettings) -> Floats:
        low, m, high = self.bands().T
        return np.asarray((high - low) / 2 / np.maximum(aim.precision * m, aim.precision_jnd))

    def _count(self, clip: int, cells: Sequence[Sequence[Judged]], sign: int) -> None:
        self._stale[clip] = self._gains_stale[clip] = True
        self._logs[clip] += sign * self._evidence(cells)

    def _gains_on(self, clips: Ints, viewer: str, spread: int) -> Floats:
        """For these clips and each of `_PAIRS`, how far this viewer's answer would shrink the variance of log M."""
        share, owns = _shares(self._logs[clips, spread]), self._owns[spread]
        own, cells = np.ones_like(share), self._cells.get(viewer, {})
        for row, clip in enumerate(clips):
            if clip in cells:
                own[row] = _scaled(_log_likelihood(cells[clip]))
        away = _AIM - (share.sum(axis=2) @ _AIM)[:, None]
        others = share / (owns @ own)
        # Two sums over the viewer's own M and shape: of the posterior, and of its pull on the panel's log M.
        both = (owns.T @ np.array([others, others * away[..., None]]) * own).reshape(-1, _chances().shape[1])
        right, pull = (both @ _chances().T).reshape(2, -1, len(_PAIRS))
        return np.asarray(pull**2 / (right * (1 - right)))

    def bands(self) -> Floats:
        """For each clip, M's 2.5%, 50% and 97.5% points."""
        ms, (each, spreads) = np.exp(_FINE_LOG_MS), self._by_spread()
        return band(ms, np.exp(np.log(spreads @ each + 1e-20) @ _TO_FINE), Prior().tilt(ms))

    def _by_spread(self) -> tuple[Floats, Floats]:
        """The probability of each M for each clip and spread, and the probability of each spread."""
        if self._stale.any():
            logs = self._logs[self._stale]
            tops = logs.max(axis=(2, 3), keepdims=True)
            each = np.exp(np.maximum(logs - tops, -25)).sum(axis=3)
            totals = each.sum(axis=2, keepdims=True)
            self._m_shares[self._stale] = each / totals
            self._log_totals[self._stale] = (tops[..., 0] + np.log(totals))[..., 0]
            self._stale[:] = False
        return self._m_shares, special.softmax(np.log(self._spread_prior) + self._log_totals.sum(axis=0))

    def _evidence(self, cells: Sequence[Sequence[Judged]]) -> Floats:
        """The log likelihood of several viewers' answers on one clip, for each spread, on the grid."""
        total = np.zeros(self._logs.shape[1:])
        for start in range(0, len(cells), _AT_ONCE):
            own = _scaled(np.array([_log_likelihood(cell) for cell in cells[start : start + _AT_ONCE]]))
            total += np.log(self._owns.reshape(-1, len(_LOG_MS)) @ own).sum(axis=0).reshape(total.shape)
        return total


def _shares(logs: Floats) -> Floats:
    share = np.exp(np.maximum(logs - logs.max(axis=(1, 2), keepdims=True), -25))
    return np.asarray(share / share.sum(axis=(1, 2), keepdims=True))


def _scaled(logs: Floats) -> Floats:
    return np.asarray(np.exp(np.maximum(logs - logs.max(axis=(-2, -1), keepdims=True), -30)))


def _log_likelihood(answers: Sequence[Judged]) -> Floats:
    return sum((_answer(*answer) for answer in answers), np.zeros((len(_LOG_MS), _SHAPES)))


@lru_cache(maxsize=1024)
def _answer(low: float, high: float, correct: float) -> Floats:
    right = _p_correct(low, high)
    return np.asarray(correct * np.log(right) + (1 - correct) * np.log1p(-right))


@cache
def _chances() -> Floats:
    return np.array([_p_correct(*pair).ravel() for pair in _PAIRS])


def _p_correct(low: float, high: float) -> Floats:
    gap = np.exp(_LOG_MS)[:, None] * (_scale(high) - _scale(low))
    return p_correct(gap, _LAPSE)


@lru_cache(maxsize=256)
def _scale(weight: float) -> Floats:
    """Under each shape. They are a lattice, in which each score takes each of its quantiles once."""
    ranks = (np.arange(_SHAPES)[:, None] * [1, 23, 11, 31, 10, 8, 17] + 5 * np.arange(SHAPE_SIZE)) % _SHAPES
    return np.asarray(unit_scales(np.array([weight]), special.ndtri((ranks + 0.5) / _SHAPES))[0])


def likely_viewers(aim: EaseSettings, clips: int, trials: int) -> int:
    """Before any answer, for laboratory viewers of so many `trials` each."""
    variance = _TRIAL_VARIANCE * clips / trials + LAB_SPREAD**2
    return max(LEAST_VIEWERS, math.ceil(variance * (2 / aim.precision) ** 2))
