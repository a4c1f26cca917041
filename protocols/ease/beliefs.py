"""What a panel's answers say of each clip so far: a posterior on a grid, quick enough to steer every trial.

It is the model of `analysis.scaling.hierarchy`, with the viewers' spread and lapse rate fixed at their usual values,
and with no viewer alike over clips. It only steers and ends a study: no printed JND comes from here.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
from scipy import special

from analysis.arrays import Array, Floats
from analysis.scaling.impairment import Judged
from analysis.scaling.priors import SHAPE_SIZE, Prior, band, log_m_density, unit_scales
from protocols.chance import Chance
from protocols.ease.procedure import WEIGHTS
from protocols.study.methods import EaseSettings

MOST_CLIPS, LEAST_VIEWERS = 2000, 6
"""Fewer viewers than the second do not show how far viewers differ."""
_PAIRS = list(combinations(WEIGHTS, 2))
_LOG_MS = np.linspace(math.log(0.1), math.log(40), 28)
_SHAPES, _SPREAD, _LAPSE = 37, 0.35, 0.06
_TRIAL_VARIANCE = 5.0
"""Of log M, from one trial, as panels on clips from 1 to 14 JND have it."""
_WIDER = 1.05
"""The intervals that are printed estimate the spread and the lapses too, and are so much wider on average."""
_FAINT_JND = 0.25
"""Below about this, a difference in M matters, and not a ratio."""
_AIM = np.log(np.exp(_LOG_MS) + _FAINT_JND).astype(np.float32)
_OWN = special.softmax(-0.5 * ((_LOG_MS - _LOG_MS[:, None]) / _SPREAD + _SPREAD / 2) ** 2, axis=1).astype(np.float32)
"""For each mean M of the panel, the chance of each M of one viewer."""
_NEARLY_BEST, _KNOWN_WORTH = 0.98, 0.25
"""The second is what a gain counts for on a clip that has its precision."""


class Beliefs:
    """Clips are known by their number. Each array on the grid has a row for each M, and a column for each shape."""

    def __init__(self, clips: int) -> None:
        self._logs = np.zeros((clips, len(_LOG_MS), _SHAPES)) + np.log(np.interp(_LOG_MS, *log_m_density()))[:, None]
        self._cells: dict[str, dict[int, list[Judged]]] = {}

    def tell(self, answers: Iterable[tuple[str, int, Judged]]) -> None:
        """Each with its viewer and clip."""
        touched: dict[tuple[str, int], int] = {}
        for viewer, clip, answer in answers:
            cell = self._cells.setdefault(viewer, {}).setdefault(clip, [])
            touched.setdefault((viewer, clip), len(cell))
            cell.append(answer)
        for (viewer, clip), before in touched.items():
            cell = self._cells[viewer][clip]
            old = _log_likelihood(cell[:before])
            self._logs[clip] += np.log(_OWN @ _scaled(old + _log_likelihood(cell[before:])))
            self._logs[clip] -= np.log(_OWN @ _scaled(old)) if before else 0

    def best(
        self, viewer: str, chance: Chance, last: int | None, aim: EaseSettings | None = None
    ) -> tuple[int, tuple[float, float]]:
        """The clip and the two weights that tell most. It is not the `last` clip, if there is another."""
        gains = self._gains(viewer)
        if aim:
            gains[self.vagueness(aim) <= 1] *= _KNOWN_WORTH
        if last is not None and len(gains) > 1:
            gains[last] = -1
        clip, pair = divmod(chance.pick(np.flatnonzero(gains >= _NEARLY_BEST * gains.max()).tolist()), len(_PAIRS))
        return clip, _PAIRS[pair]

    def vagueness(self, aim: EaseSettings) -> Floats:
        """Half of each clip's 95% interval, as a multiple of what is wanted."""
        low, m, high = self.bands().T
        return np.asarray(_WIDER * (high - low) / 2 / np.maximum(aim.precision * m, aim.precision_jnd))

    def viewers_needed(self, aim: EaseSettings, trials: int) -> int:
        """How many more, of so many `trials` each, until every clip has its precision."""
        have = sum(len(cell) for cells in self._cells.values() for cell in cells.values()) / trials
        more = 0 if (vagueness := self.vagueness(aim)).max() <= 1 else max(1, have * (np.mean(vagueness**2) - 1))
        return math.ceil(max(more, LEAST_VIEWERS - len(self._cells), 0))

    def _gains(self, viewer: str) -> Floats:
        """For each clip and each of `_PAIRS`, how far this viewer's answer would shrink the variance of log M."""
        share, own = self._shares(), np.ones(self._logs.shape, np.float32)
        for clip, cell in self._cells.get(viewer, {}).items():
            own[clip] = _scaled(_log_likelihood(cell))
        away = _AIM - (share.sum(axis=2) @ _AIM)[:, None]
        others = share / (_OWN @ own)
        # Two sums over the viewer's own M and shape: of the posterior, and of its pull on the panel's log M.
        both = (_OWN.T @ np.array([others, others * away[..., None]]) * own).reshape(2 * len(share), -1)
        right, pull = (np.where(np.abs(both) < 1e-12, 0, both) @ _chances().T).reshape(2, len(share), -1)
        return np.asarray(pull**2 / (right * (1 - right)), float)

    def bands(self) -> Floats:
        """For each clip, M's 2.5%, 50% and 97.5% points."""
        fine = np.linspace(_LOG_MS[0], _LOG_MS[-1], 400)
        logs = np.log(self._shares().sum(axis=2, dtype=float) + 1e-20)
        shares = (np.exp(np.interp(fine, _LOG_MS, row)) for row in logs)
        return np.array([band(np.exp(fine), share, Prior().tilt(np.exp(fine))) for share in shares])

    def _shares(self) -> Array:
        share = np.exp(np.maximum(self._logs - self._logs.max(axis=(1, 2), keepdims=True), -25).astype(np.float32))
        return np.asarray(share / share.sum(axis=(1, 2), keepdims=True))


def _scaled(logs: Array) -> Array:
    return np.asarray(np.exp(np.maximum(logs - logs.max(), -30)))


def _log_likelihood(answers: Sequence[Judged]) -> Array:
    return sum((_answer(*answer) for answer in answers), np.zeros((len(_LOG_MS), _SHAPES), np.float32))


@lru_cache(maxsize=1024)
def _answer(low: float, high: float, correct: float) -> Array:
    right = _p_correct(low, high)
    return np.asarray(correct * np.log(right) + (1 - correct) * np.log1p(-right), np.float32)


@cache
def _chances() -> Array:
    return np.array([_p_correct(*pair).ravel() for pair in _PAIRS], np.float32)


def _p_correct(low: float, high: float) -> Floats:
    gap = np.exp(_LOG_MS)[:, None] * (_scale(high) - _scale(low))
    return np.asarray(_LAPSE / 2 + (1 - _LAPSE) * special.ndtr(gap / math.sqrt(2)))


@lru_cache(maxsize=256)
def _scale(weight: float) -> Floats:
    """Under each shape. They are a lattice, in which each score takes each of its quantiles once."""
    ranks = (np.arange(_SHAPES)[:, None] * [1, 23, 11, 31, 10, 8, 17] + 5 * np.arange(SHAPE_SIZE)) % _SHAPES
    return np.asarray(unit_scales(np.array([weight]), special.ndtri((ranks + 0.5) / _SHAPES))[0])


def likely_viewers(aim: EaseSettings, clips: int, trials: int) -> int:
    """Before any answer, for viewers of so many `trials` each."""
    return max(LEAST_VIEWERS, math.ceil((_TRIAL_VARIANCE * clips / trials + _SPREAD**2) * (2 / aim.precision) ** 2))
