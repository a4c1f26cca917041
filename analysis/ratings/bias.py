"""vote = quality + viewer's bias + viewer's inconsistency × noise (Li et al. 2020)."""

from dataclasses import dataclass

import numpy as np
import scipy

from analysis.messages import log
from analysis.ratings.vote_arrays import Panel, means, ratio, t95
from analysis.support.arrays import Floats, Ints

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
    viewer, stimulus = panel.viewer, panel.stimulus
    level = float(panel.vote.mean())
    vote = panel.vote - level  # so that sums of squares keep their digits
    values, rated = panel.matrix(vote), panel.matrix(np.ones(len(vote)))
    values_by, rated_by = values.T, rated.T
    counts, raters = np.bincount(viewer), np.diff(rated.indptr)
    sums, squares = np.bincount(viewer, vote), np.bincount(viewer, vote * vote)

    def viewer_fit(quality: Floats) -> tuple[Floats, Floats]:
        """Each viewer's bias and sum of squared residuals. Matrix products spare a pass over every vote."""
        bias = (sums - rated_by @ quality) / counts
        return bias, np.maximum(0, squares - 2 * (values_by @ quality) + rated_by @ quality**2 - counts * bias**2)

    quality = values.sum(axis=1) / raters
    bias, left = viewer_fit(quality)
    degrees_of_freedom = len(vote) - len(quality) - len(bias) + 1
    pooled = max(float(left.sum()) / max(degrees_of_freedom, 1), 1e-12 * (float(squares.sum()) / len(vote) + 1))
    padding = np.maximum(0, _ENOUGH_VOTES - counts)
    variance = np.full(len(bias), pooled)
    extra = np.zeros(0 if source is None else source.max() + 1)
    for _ in range(_MOST_STEPS):
        before = quality
        if source is None:
            variance = np.maximum(_LEAST_SHARE**2 * pooled, (left + padding * pooled) / (counts + padding))
            quality = (values @ (1 / variance) - rated @ (bias / variance)) / (rated @ (1 / variance))
            bias, left = viewer_fit(quality)
        else:
            residual = vote - quality[stimulus] - bias[viewer]
            variance, extra = _variance_step(viewer, source, residual**2, variance, extra, padding / pooled**2, pooled)
            weight = 1 / (variance[viewer] + extra[source])
            quality = _weighted(stimulus, vote - bias[viewer], weight)
            bias = _weighted(viewer, vote - quality[stimulus], weight)
        # Qualities and biases can drift together by a constant, which changes nothing.
        if np.ptp(quality - before) < 1e-9 * (1 + np.sqrt(pooled)):
            break
    else:
        log.warning("The bias model did not settle: viewers share too few stimuli. Prefer plain mean scores.")
    weight = (1 / variance).take(viewer) if source is None else 1 / (variance[viewer] + extra[source])
    residual = vote - quality.repeat(raters) - bias.take(viewer)
    noise = np.add.reduceat(residual**2 * weight, rated.indptr[:-1]) / np.add.reduceat(weight, rated.indptr[:-1])
    stimulus_island, viewer_island = islands(rated)
    shift = means(viewer_island, bias)
    quality, bias = level + quality + shift[stimulus_island], bias - shift[viewer_island]
    ci95 = _half_widths(rated, counts, noise, bias, variance, np.bincount(viewer_island)[stimulus_island])
    inconsistency = np.sqrt(variance) if left.sum() > pooled * 1e-2 else np.zeros(len(bias))
    return BiasFit(quality, ci95, bias, inconsistency, None if source is None else np.sqrt(extra))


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


def islands(rated: "scipy.sparse.csr_array") -> tuple[Ints, Ints]:
    """Groups of stimuli and viewers that no vote links. Biases can be centred only within each."""
    stimuli, viewers = rated.shape
    if np.diff(rated.indptr).max() == viewers:  # a stimulus that all rated links them all
        return np.zeros(stimuli, np.intp), np.zeros(viewers, np.intp)
    count, island = scipy.sparse.csgraph.connected_components(
        scipy.sparse.block_array([[None, rated], [rated.T, None]]), directed=False
    )
    if count > 1:
        log.warning(
            f"The viewers fall into {count} groups that share no stimulus. Biases are centred within each, so "
            "scores from different groups are no more comparable than plain means."
        )
    return island[:stimuli], island[stimuli:]


def _half_widths(
    rated: "scipy.sparse.csr_array", counts: Ints, noise: Floats, bias: Floats, variance: Floats, linked: Ints
) -> Floats:
    """For each stimulus, `noise` is its weighted mean squared residual, and `linked` the viewers on its island."""
    n = np.diff(rated.indptr)
    # Fitted biases and weights flatter the residuals, by more the fewer votes each viewer gave.
    flattery = 1 / np.maximum(1 - rated @ (1 / counts) / n, 1e-9)
    flattery *= 1 + 4 * (rated @ (1 / np.maximum(counts, _ENOUGH_VOTES))) / n
    spread = max(0.0, float(np.var(bias, ddof=1) - np.mean(variance / counts))) if len(bias) > 1 else 0.0
    # A viewer seen only once fits exactly, and so tells nothing of the noise.
    informed = rated @ (counts > 1).astype(float)
    return t95(np.where(informed > 1, n, 1)) * np.sqrt(ratio(flattery * noise, n - 1) + spread / linked)
