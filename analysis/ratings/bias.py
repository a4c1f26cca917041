"""vote = quality + viewer's bias + viewer's inconsistency × noise (Li et al. 2020)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from analysis.arrays import Floats, Ints
from analysis.messages import log
from analysis.ratings.panel import Panel, means, ratio, t95

_ENOUGH_VOTES = 20
_LEAST_SHARE = 1 / 3
_MOST_STEPS = 2000


@dataclass(frozen=True)
class BiasFit:
    quality: Floats
    ci95: Floats
    """For the quality that all such viewers would give, so it allows for this panel's own mean bias."""
    bias: Floats
    inconsistency: Floats
    ambiguity: Floats | None
    """For each source."""


def fit_bias(panel: Panel, source: Ints | None = None) -> BiasFit:
    """Alternate between qualities, biases and inconsistencies. Given each entry's source, fit ambiguity too.

    Left alone, a viewer whose residuals happen to be tiny takes all the weight. So a viewer with under 20
    votes is made up to 20 with votes of the panel's pooled variance, and no inconsistency counts as less
    than a third of the pooled one.
    """
    viewer, stimulus, vote = panel.viewer, panel.stimulus, panel.vote
    counts = np.bincount(viewer)
    quality = means(stimulus, vote)
    bias = means(viewer, vote - quality[stimulus])
    freedom = len(vote) - len(quality) - len(bias) + 1
    squares = (vote - quality[stimulus] - bias[viewer]) ** 2
    pooled = max(float(squares.sum()) / max(freedom, 1), 1e-24)
    padding, least = np.maximum(0, _ENOUGH_VOTES - counts), _LEAST_SHARE**2 * pooled
    variance = np.full(len(bias), pooled)
    extra = np.zeros(0 if source is None else source.max() + 1)
    for _ in range(_MOST_STEPS):
        squares = (vote - quality[stimulus] - bias[viewer]) ** 2
        if source is None:
            variance = np.maximum(least, (np.bincount(viewer, squares) + padding * pooled) / (counts + padding))
            weight = (1 / variance)[viewer]
        else:
            variance, extra = _variance_step(viewer, source, squares, variance, extra, padding / pooled**2, pooled)
            weight = 1 / (variance[viewer] + extra[source])
        before, quality = quality, _weighted(stimulus, vote - bias[viewer], weight)
        bias = _weighted(viewer, vote - quality[stimulus], weight)
        # Qualities and biases can drift together by a constant, which changes nothing.
        if np.ptp(quality - before) < 1e-9 * (1 + np.sqrt(pooled)):
            break
    else:
        log.warning("The bias model did not settle: viewers share too few stimuli. Prefer plain mean scores.")
    stimulus_island, viewer_island = _islands(panel)
    shift = means(viewer_island, bias)
    quality, bias = quality + shift[stimulus_island], bias - shift[viewer_island]
    ci95 = _half_widths(panel, vote - quality[stimulus] - bias[viewer], weight, bias, variance)
    return BiasFit(quality, ci95, bias, np.sqrt(variance).round(11), None if source is None else np.sqrt(extra))


def _weighted(group: Ints, values: Floats, weight: Floats) -> Floats:
    return np.bincount(group, weight * values) / np.bincount(group, weight)


def _variance_step(
    viewer: Ints, source: Ints, squares: Floats, variance: Floats, extra: Floats, prior: Floats, pooled: float
) -> tuple[Floats, Floats]:
    """One damped scoring step for variance = inconsistency² + ambiguity².

    Only the sum shows in the votes, so the clearest source is given ambiguity zero.
    """
    weight = (variance[viewer] + extra[source]) ** -2.0
    own = (np.bincount(viewer, weight * (squares - extra[source])) + prior * pooled) / (
        np.bincount(viewer, weight) + prior
    )
    variance = (variance + np.maximum(own, _LEAST_SHARE**2 * pooled)) / 2
    found = _weighted(source, squares - variance[viewer], weight)
    return variance, (extra + found - found.min()) / 2


def _islands(panel: Panel) -> tuple[Ints, Ints]:
    """Groups of stimuli and viewers that no vote links. Biases can be centred only within each."""
    links = panel.matrix(np.ones(len(panel.vote)))
    count, island = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)
    if count > 1:
        log.warning(
            f"The viewers fall into {count} groups that share no stimulus. Biases are centred within each, so "
            "scores from different groups are no more comparable than plain means."
        )
    return island[: len(panel.stimuli)], island[len(panel.stimuli) :]


def _half_widths(panel: Panel, residual: Floats, weight: Floats, bias: Floats, variance: Floats) -> Floats:
    stimulus, counts = panel.stimulus, np.bincount(panel.viewer)
    n = np.bincount(stimulus)
    # Fitted biases and weights flatter the residuals. Allow for the one, and for the other as Meier (1953) does.
    flattery = 1 / np.maximum(1 - means(stimulus, 1 / counts[panel.viewer]), 1e-9)
    flattery *= 1 + 4 * means(stimulus, 1 / np.maximum(counts, _ENOUGH_VOTES)[panel.viewer])
    noise = ratio(flattery * np.bincount(stimulus, weight * residual**2), (n - 1) * np.bincount(stimulus, weight))
    spread = max(0.0, float(np.var(bias, ddof=1) - np.mean(variance / counts))) if len(bias) > 1 else 0.0
    # A viewer seen only once fits exactly, and so tells nothing of the noise.
    informed = np.bincount(stimulus, counts[panel.viewer] > 1)
    return t95(np.where(informed > 1, n, 1)) * np.sqrt(noise + spread / len(bias))
