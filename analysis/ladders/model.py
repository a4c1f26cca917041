"""The model of a panel's answers to pairs of one ladder's levels.

Each level has a strength, which rises along a curve of free shape. A viewer's JNDs from the reference follow from the
strength by a law between an exponential and a straight line with a threshold. Viewers differ in a score, which moves
their threshold, stretches their scale, or does both. Its distribution is normal, with some skew. Viewers lapse on some
trials, and a few only guess. All of this is estimated together.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import special

from analysis.ladders.levels import Axis
from analysis.ladders.rungs import Scale
from analysis.ladders.sampling import posterior_draws
from analysis.ladders.sharing import informed
from analysis.scaling.ease.model import p_correct
from analysis.support.arrays import Array, Floats, Ints
from analysis.support.progress import progress

REFERENCE = -1
"""The reference's number among the levels."""
_STRETCHES = 8
"""The strength is a straight line on each of so many equal parts of the ladder."""
_MIDDLE, _RISE, _STRAIGHTNESS, _SPREAD, _MOVING, _LAPSE, _GUESSERS, _SKEW = range(8)
_BENDS = slice(8, None)
_SHARED = np.array([0, 0.75, 0.85, 0.8, 0.9, 0.9, 0.9, 0.2, *[0] * (_STRETCHES - 1)])
"""For each parameter, the share of its prior variance that a test's ladders have in common."""
_USUAL_RISE = 6.0
"""Of the strength over a whole ladder. Near 1 JND, the strength is the logarithm of the JNDs."""
_BEND_SD = 0.25
"""How much the logarithm of the slope changes from one stretch to the next."""
_LAPSES = special.expit(-3 + np.linspace(-4, 4, 33))
"""The prior's median is 5% of the trials. The rates are tabulated, at scores from -4 to 4."""
_VIEWER_SCORES = np.linspace(-3.2, 3.2, 21)
_VIEWER_SHARES = special.softmax(-0.5 * _VIEWER_SCORES**2)
_TICKS_A_JND, _MOST_TICKS = 200, 1600
"""A gap is rounded to ticks, so that its likelihood is only looked up."""
_AT_ONCE = 100_000
_CLEAR_GAP = 3.5
"""Over 99% of answers tell two levels apart that are so many JNDs apart. So the answers cannot measure a wider gap."""


@dataclass(frozen=True)
class Counts:
    """A ladder's answers. Levels are numbered from the best."""

    better: Ints
    worse: Ints
    """Each has one entry for each pair that was shown."""
    right: Floats
    wrong: Floats
    """Each has one row a viewer, and one column a pair. "Not sure" is half right."""

    @property
    def has_reference(self) -> bool:
        return bool(np.any(self.better == REFERENCE))


def fitted_scales(ladders: Sequence[tuple[Axis, Counts]], satisfied: float) -> Iterator[Scale]:
    draws = [
        posterior_draws(partial(_log_likelihood, shown=axis.place_of(axis.levels), counts=counts), len(_SHARED))
        for axis, counts in progress(ladders, "Fitting each ladder")
    ]
    if not draws:
        return
    for (axis, counts), own in zip(ladders, informed(draws, _SHARED), strict=True):
        yield _scale(axis, counts, own, satisfied)


def _scale(axis: Axis, counts: Counts, draws: Floats, satisfied: float) -> Scale:
    """Without a reference, the JNDs are counted from the best level."""
    shown = axis.place_of(axis.levels)
    places = np.linspace(0, 1, 8 * _STRETCHES + 1)
    jnds = _jnds(draws, places, np.array([0, special.ndtri(satisfied)]))
    if not counts.has_reference:
        jnds -= jnds[..., :1]
    gaps = _gaps(np.median(_jnds(draws, shown, np.zeros(1)), axis=(0, 1)), counts)
    return Scale(axis, places, jnds[:, 0], jnds[:, 1], _reach(shown, counts, gaps))


def _reach(shown: Floats, counts: Counts, gaps: Floats) -> float:
    """How far the pairs that were not all too clear cover the ladder without a break."""
    last = 0
    for better, worse in sorted(zip(counts.better[gaps < _CLEAR_GAP], counts.worse[gaps < _CLEAR_GAP], strict=True)):
        if better <= last:
            last = max(last, worse)
    return float(shown[last])


def _jnds(scores: Floats, places: Floats, viewers: Floats) -> Floats:
    """The axes are the rows of `scores`, the scores of the `viewers`, and the places."""
    steepness = 0.8 * scores[:, [_RISE]]
    rise = _USUAL_RISE * np.exp(steepness)
    bends = np.column_stack([np.zeros(len(scores)), np.cumsum(_BEND_SD * scores[:, _BENDS], axis=1)])
    covered = np.clip(places * _STRETCHES - np.arange(_STRETCHES)[:, None], 0, 1)
    covered -= (np.arange(_STRETCHES) < _STRETCHES / 2)[:, None]
    strengths = rise * (0.6 * scores[:, [_MIDDLE]] + special.softmax(bends, axis=1) @ covered)
    # On a steep scale, the same difference between two viewers' thresholds is a larger difference in strength.
    spread = 0.6 * np.exp(0.6 * steepness + 0.55 * scores[:, [_SPREAD]])
    skewed = viewers * special.exprel(0.35 * scores[:, [_SKEW]] * viewers)
    own = (spread * skewed)[..., None]
    moving = special.ndtr(scores[:, _MOVING, None, None])
    straightness = special.ndtr(scores[:, _STRAIGHTNESS, None, None]).clip(0.001)
    above = np.maximum(1 + straightness * (strengths[:, None] + moving * own), 1e-9)
    return np.asarray(np.exp(np.clip(np.log(above) / straightness + (1 - moving) * own, -25, 25)))


def _gaps(jnds: Array, counts: Counts) -> Array:
    """The last axis changes from levels to pairs."""
    with_reference = np.concatenate([jnds, np.zeros_like(jnds[..., :1])], axis=-1)
    return np.asarray(with_reference.take(counts.worse, axis=-1) - with_reference.take(counts.better, axis=-1))


def _log_likelihood(scores: Floats, shown: Floats, counts: Counts) -> Floats:
    lapse = np.rint(4 * scores[:, _LAPSE].clip(-4, 4)).astype(np.intp) + len(_LAPSES) // 2
    log_right, log_wrong = _log_chances()
    guessers = special.expit(-3.5 + scores[:, [_GUESSERS]])
    log_guessing = math.log(0.5) * (counts.right + counts.wrong).sum(axis=1)

    found = np.empty(len(scores))
    size = max(1, _AT_ONCE // (len(_VIEWER_SCORES) * max(counts.right.shape)))
    for start in range(0, len(scores), size):
        part = slice(start, start + size)
        ticks = np.rint(_TICKS_A_JND * _jnds(scores[part], shown, _VIEWER_SCORES)).astype(np.intp)
        entries = np.minimum(_gaps(ticks, counts), _MOST_TICKS) + (_MOST_TICKS + 1) * lapse[part, None, None]
        entries = entries.reshape(-1, len(counts.better))
        logs = log_right.take(entries) @ counts.right.T + log_wrong.take(entries) @ counts.wrong.T
        logs = logs.reshape(-1, len(_VIEWER_SCORES), len(log_guessing))
        top = logs.max(axis=1)
        attentive = top + np.log(_VIEWER_SHARES @ np.exp(np.maximum(logs - top[:, None], -40)))
        either = np.logaddexp(np.log1p(-guessers[part]) + attentive, np.log(guessers[part]) + log_guessing)
        found[part] = either.sum(axis=1)
    return found


@cache
def _log_chances() -> tuple[Floats, Floats]:
    """Of a right answer and of a wrong one. Each has one row a lapse rate, and one column for each number of ticks."""
    gaps = np.arange(_MOST_TICKS + 1) / _TICKS_A_JND
    right = p_correct(gaps, _LAPSES[:, None])
    return np.log(right), np.log1p(-right)
