"""How often each viewer guesses, and whether they favour one position: quickly, on a grid, from all their clips.

Only misses on easy pairs speak for guessing: pairs that the viewer's own answers, or other viewers', show to be far
apart. Any pair can speak against it. Otherwise a viewer who is 80% right on each of many close pairs would be
explained most simply as one who sees them all plainly and guesses a lot, and the error would grow with every clip.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
import scipy
from scipy import special

from analysis.scaling.ease.model import p_correct
from analysis.scaling.ease.priors import LAPSES, MOST_LAPSE, SHAPE_SIZE, Prior, lapse_density, unit_scales
from analysis.scaling.ease.viewer.mle import Judged
from analysis.scaling.trial_kinds import answers
from analysis.scaling.viewers import PairViewers
from analysis.support.arrays import Array, Floats, Ints, Mask
from analysis.tidy.labels import indexed
from analysis.tidy.viewer_order import places_by_answers

_LOG_MS = np.linspace(math.log(0.1), math.log(40), 32)
_SHAPES, _MOST_TRIALS = 12, 400
"""So few shapes cannot follow more trials than this, so a cell with more counts as this many."""
_VIEWER_SD, _MOST_DOUBT = 0.45, 8.0
"""How far viewers' log M may differ, and the most, as a log likelihood, that the others can weigh against one."""
_EASY_JND, _EASY_SHARE, _ATTENTIVE = 2.2, 0.1, 2
"""A pair is easy from 2.2 JND, where 94% of answers are right. A clip tests for guessing if this share of its pairs is
easy. `_ATTENTIVE` is the place of an attentive viewer's rate in `LAPSES`."""
_OFTEN, _SURE = 0.08, 0.9
"""A viewer is named once the probability that their lapse rate is above the first value passes the second."""
_BIAS_P, _BIAS_SHARE = 0.001, 0.1
"""A position bias is reported at this p-value, if the viewer's choices are also this far from even."""
_RATES = np.linspace(0, 1, 501)[1:]


@dataclass(frozen=True)
class Attention:
    """One viewer's. `prior` holds what their answers say of their lapse rate."""

    prior: Prior
    lapse: float
    """NaN if they had no easy pairs."""
    guesses: bool
    """True if it is 90% sure that the viewer guesses on more than 8% of trials."""
    first_share: float
    favours: bool
    """True if the viewer chooses one position significantly more often than the other."""
    unreliable: str
    """Why the viewer's answers are left out of a panel's M. It is empty for most viewers."""
    unjudged: bool
    """True if the answers cannot tell whether the viewer is reliable."""
    place: int
    """In an order of the viewers that does not depend on their names."""

    @property
    def mostly_guesses(self) -> bool:
        """Then the viewer has no scale of their own either."""
        return self.guesses and self.lapse > MOST_LAPSE


def attention(trials: pd.DataFrame) -> dict[str, Attention]:
    """By viewer, from EASE trials."""
    viewer, names = indexed(trials["viewer"])
    judged = PairViewers.of_blends(trials)
    clip = trials.groupby(["source", "hrc"]).ngroup().to_numpy()
    # Even the rounding of the sums below must not depend on the viewers' names, since later fits magnify it.
    places = places_by_answers(viewer, clip, *(trials[column].to_numpy() for column in ("first", "second", "chosen")))
    by_place = np.argsort(places)
    viewer, names, rejected = places[viewer], names[by_place], judged.rejected[by_place]
    cells, cell = np.unique(clip * len(names) + viewer, return_inverse=True)
    low, high, correct = answers(trials)
    told, easy = _evidence(cell, cells // len(names), low, high, correct, ~rejected[cells % len(names)])
    evidence, tested = np.zeros((len(names), len(LAPSES))), np.bincount(cells % len(names), easy) > 0
    np.add.at(evidence, cells % len(names), told)
    logs = np.array([np.interp(_RATES, LAPSES, row) for row in evidence]) + np.log(lapse_density(_RATES))
    below = special.softmax(logs, axis=1).cumsum(axis=1)
    lapse = np.where(tested, _RATES[(below < 0.5).sum(axis=1)], np.nan)
    guesses = tested & (below[:, np.searchsorted(_RATES, _OFTEN)] < 1 - _SURE)
    reasons, unjudged = judged.unreliable, set(judged.unjudged)
    found = {}
    for k, (name, bias) in enumerate(zip(names, _position_biases(trials, viewer, correct), strict=True)):
        prior = Prior(tuple(evidence[k]), bool(tested[k]))
        verdict = reasons.get(name, ""), name in unjudged
        found[name] = Attention(prior, lapse[k], bool(guesses[k]), *bias, *verdict, k)
    return {names[place]: found[names[place]] for place in places}


def _position_biases(trials: pd.DataFrame, viewer: Ints, correct: Floats) -> list[tuple[float, bool]]:
    """Each viewer's share of first answers, and whether it is clearly more or less than their right answers explain."""
    count = np.bincount(viewer)
    took_first = np.where(correct == 0.5, 0.5, trials["chosen"].to_numpy() == 1)
    sides = (took_first, trials["first"].to_numpy() > trials["second"].to_numpy(), correct)
    first, heavier_first, right = (np.bincount(viewer, side) / count for side in sides)
    bias = np.abs(first - heavier_first * right - (1 - heavier_first) * (1 - right))
    p = 2 * special.ndtr(-bias / np.sqrt(np.maximum(right * (1 - right), 1e-9) / count))
    return list(zip(first.tolist(), ((p < _BIAS_P) & (bias > _BIAS_SHARE)).tolist(), strict=True))


@lru_cache(maxsize=256)
def lapse_evidence(given: tuple[Judged, ...]) -> Floats:
    """The log likelihood of each of `LAPSES`, from one viewer's answers on one clip."""
    low, high, correct = np.transpose(given)
    cell, clip = np.zeros(len(given), np.intp), np.zeros(1, np.intp)
    return np.asarray(_evidence(cell, clip, low, high, correct, np.ones(1, bool))[0][0])


def _evidence(
    cell: Ints, clip: Ints, low: Floats, high: Floats, correct: Floats, reliable: Mask
) -> tuple[Floats, Mask]:
    """For each cell (a viewer and a clip): the log likelihood of each of `LAPSES`, and whether it has easy pairs.

    It is the mean over the posterior of M and shape. The largest would favour the rate at which a scale bends most
    freely, and the integral that at which it matters least.
    """
    integral, mean = _log_likelihoods(cell, low, high, correct)
    others = _from_others(integral, clip, reliable)
    told = (special.softmax(integral + others[..., None], axis=1) * (mean + others[..., None])).sum(axis=1)
    log_m = _LOG_MS[np.maximum(integral[..., _ATTENTIVE].argmax(axis=1), (others > -0.1).argmax(axis=1))]
    easy = np.bincount(cell, np.exp(log_m)[cell] * (high - low) >= _EASY_JND) >= _EASY_SHARE * np.bincount(cell)
    return np.where(easy[:, None], told, np.minimum.accumulate(told, axis=1)), easy


def _log_likelihoods(cell: Ints, low: Floats, high: Floats, correct: Floats) -> tuple[Floats, Floats]:
    """For each cell, M and lapse rate: the log of the likelihood's sum over shapes, and its log's posterior mean."""
    weight, weights = pd.factorize(np.append(low, high).round(2 if len(np.unique(high)) > 50 else 6), sort=True)
    pairs, pair = np.unique(weight[: len(low)] * len(weights) + weight[len(low) :], return_inverse=True)
    worth = np.minimum(1, _MOST_TRIALS / np.bincount(cell))[cell]
    worth, places = (
        np.append(worth * (1 - correct), worth * correct),
        (np.tile(cell, 2), np.append(pair, pair + len(pairs))),
    )
    counts = scipy.sparse.csr_array((worth.astype(np.float32), places), (cell.max() + 1, 2 * len(pairs)))
    scales = unit_scales(weights, _shapes())
    gaps = scales[pairs % len(weights)] - scales[pairs // len(weights)]
    # The chance of a miss is that of a right answer to the reversed gap. It keeps its precision near zero.
    p = p_correct(-(gaps[..., None] * np.exp(_LOG_MS))[..., None], LAPSES).astype(np.float32).reshape(len(pairs), -1)
    logs, parts = np.log(np.concatenate([p, 1 - p])), []
    for start in range(0, counts.shape[0], 128):
        fits = (counts[start : start + 128].toarray() @ logs).reshape(-1, _SHAPES, len(_LOG_MS), len(LAPSES))
        top = fits.max(axis=1)
        share = np.exp(fits := np.maximum(fits - top[:, None], -50))
        parts.append([top + np.log(total := share.sum(axis=1)), top + (share * fits).sum(axis=1) / total])
    integral, mean = np.concatenate(parts, axis=1, dtype=float)
    return integral, mean


def _from_others(integral: Floats, clip: Ints, reliable: Mask) -> Floats:
    """For each cell, how far the clip's other `reliable` cells speak against each M: zero at the likeliest."""
    near = -0.5 * ((_LOG_MS[:, None] - _LOG_MS) / _VIEWER_SD) ** 2
    own = (integral + np.log(lapse_density(LAPSES) * np.gradient(LAPSES))).max(axis=2)
    own, total = (own[:, None] + near).max(axis=2) * reliable[:, None], np.zeros((clip.max() + 1, len(_LOG_MS)))
    np.add.at(total, clip, own)
    others = ((total[clip] - own)[:, None] + near).max(axis=2)
    return np.asarray(np.maximum(others - others.max(axis=1, keepdims=True), -_MOST_DOUBT))


@cache
def _shapes() -> Array:
    """Shape scores that cover the prior evenly: each of them takes every twelfth quantile once."""
    ranks = (np.arange(_SHAPES)[:, None] * [1, 5, 7, 11, 5, 1, 7] + 3 * np.arange(SHAPE_SIZE) + 1) % _SHAPES
    return np.asarray(special.ndtri((ranks + 0.5) / _SHAPES))
