"""Let clips lend each other strength: a Fay-Herriot model, on top of each clip's own estimate.

    log(M + 0.5) = its source's + its system's + a curve in its mean ratings + what is left

How much each part matters is estimated, so ratings that do not follow the JNDs get no weight. What is left has
Student's heavy tails, so a clip whose own trials contradict the rest keeps to its trials.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.scaling.ease.panel.clip_posterior import Band
from analysis.support.arrays import Floats, Ints

LEAST_CLIPS = 6
_FAINT_JND, _DEGREES_OF_FREEDOM, _SWEEPS, _WARMING = 0.5, 3, 2400, 400
_SDS = np.geomspace(0.06, 2.5, 40)
"""The possible SDs of each effect on log M."""
_SD_PRIOR = np.log(_SDS) - _SDS**2 / 2
"""Half-normal, on a grid that is even in the logarithm."""


def borrowed(bands: Sequence[Band], draws: Floats, groups: Sequence[Ints], ratings: pd.DataFrame) -> list[Band]:
    """`draws` are of each clip's M. `groups` number its source and its system, and `ratings` has a row for each."""
    low, own, high = np.log(np.transpose([(b.low[-1], b.curve[-1], b.high[-1]) for b in bands]) + _FAINT_JND)
    variance = ((high - low) / 3.92) ** 2
    # A panel that is more sensitive than most is so on every clip. No clip can correct another for that.
    logs, count = np.log(draws + _FAINT_JND), len(own)
    shared = max(0.0, (logs.sum(axis=0).var() - logs.var(axis=1).sum()) / (count * (count - 1)))
    apart = np.maximum(variance - shared, variance / 4)
    middle, doubt = _posterior(own, apart, groups, *_terms(ratings))
    narrowing = np.sqrt((doubt + variance - apart) / variance)
    ends = (np.exp(middle + narrowing * (end - own)) - _FAINT_JND for end in (low, own, high))
    return [_scaled(band, *new) for band, *new in zip(bands, *ends, strict=True)]


def moved_draws(draws: Floats, own: Band, borrowing: Band) -> Floats:
    """Draws of M, shifted and narrowed from the clip's `own` band to the band after borrowing."""
    before, after = (np.log(np.array([b.low[-1], b.curve[-1], b.high[-1]]) + _FAINT_JND) for b in (own, borrowing))
    moved = after[1] + (np.log(draws + _FAINT_JND) - before[1]) * np.ptp(after) / np.ptp(before)
    return np.asarray(np.maximum(np.exp(moved) - _FAINT_JND, 0.01))


def _scaled(band: Band, low: float, m: float, high: float) -> Band:
    """A clip that its own trials cannot tell from its reference is not made visible by other clips."""
    m = max(m, band.curve[-1] / 4)
    ends = zip((band.low, band.curve, band.high), (max(0, min(low, m)), m, max(high, m)), strict=True)
    return Band(*(curve * (end / curve[-1] if curve[-1] else 0) for curve, end in ends))


def _terms(ratings: pd.DataFrame) -> tuple[Floats, Floats]:
    """The regression's columns, and the prior SD of each one's factor."""
    terms = [(np.ones(len(ratings)), 10.0)]
    for _, rated in ratings.items():
        if rated.nunique() > 1:
            z = ((rated - rated.mean()) / rated.std()).to_numpy(float)
            terms += [(np.nan_to_num(z), 1.0), (np.nan_to_num(z * z - 1), 0.2), (np.isnan(z) * 1.0, 1.0)]
    return np.transpose([column for column, _ in terms]), np.array([sd for _, sd in terms])


def _posterior(
    own: Floats, variance: Floats, groups: Sequence[Ints], terms: Floats, sds: Floats
) -> tuple[Floats, Floats]:
    """Each clip's mean and variance, by Gibbs sampling."""
    random, count = np.random.default_rng(0), len(own)
    groups = [group for group in groups if 0 < group.max() < count - 1]
    effects, spreads = np.zeros((len(groups), count)), np.full(len(groups), 0.5)
    left_sd, heaviness, sums = 0.5, np.ones(count), np.zeros((2, count))

    def drawn_sd(residuals: Floats, known: Floats, factor: Floats | float = 1) -> float:
        total = known + _SDS[:, None] ** 2 * factor
        logs = _SD_PRIOR - (np.log(total) + residuals**2 / total).sum(axis=1) / 2
        below = np.exp(logs - logs.max()).cumsum()
        return float(_SDS[np.searchsorted(below, random.random() * below[-1])])

    for sweep in range(-_WARMING, _SWEEPS):
        weight = 1 / (variance + left_sd**2 * heaviness)
        root = np.linalg.cholesky(terms.T * weight @ terms + np.diag(sds**-2))
        pull = np.linalg.solve(root, terms.T @ (weight * (own - effects.sum(axis=0))))
        curve = terms @ np.linalg.solve(root.T, pull + random.standard_normal(len(sds)))
        for k, group in enumerate(groups):
            told = np.bincount(group, weight)
            seen = np.bincount(group, weight * (own - curve - effects.sum(axis=0) + effects[k])) / told
            spreads[k] = drawn_sd(seen, 1 / told)
            precision = told + spreads[k] ** -2
            effects[k] = (told * seen / precision + random.standard_normal(len(told)) / np.sqrt(precision))[group]
        residual = own - curve - effects.sum(axis=0)
        left_sd = drawn_sd(residual, variance, heaviness)
        kept = left_sd**2 * heaviness / (variance + left_sd**2 * heaviness)
        left = kept * residual + np.sqrt(kept * variance) * random.standard_normal(count)
        heaviness = (_DEGREES_OF_FREEDOM + (left / left_sd) ** 2) / random.chisquare(_DEGREES_OF_FREEDOM + 1, count)
        if sweep >= 0:
            middle = own - (1 - kept) * residual
            sums += [middle, middle**2 + kept * variance]
    mean, square = sums / _SWEEPS
    return mean, square - mean**2
