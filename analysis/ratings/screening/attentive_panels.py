"""Panels like a real one, but of attentive viewers only, to see how many of those a screening rule would reject."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.ratings.vote_arrays import Panel, means, ratio
from analysis.support.arrays import Mask

_MOST_PANELS, _MOST_VOTES = 40, 200_000


def attentive_panels(panel: Panel, suspect: Mask) -> Iterator[Panel]:
    """Each viewer keeps their stimuli, bias, use of the scale and noise, and each `suspect` gets the others' usual.

    A stimulus's trusted votes are dealt out again in the order of those simulated opinions, which keeps the scale's
    grades and ends, and how far that stimulus divides viewers.
    """
    viewer, stimulus = panel.viewer, panel.stimulus
    trusted = ~suspect[viewer]
    trusted |= (np.bincount(stimulus, trusted) == 0)[stimulus]
    quality = means(stimulus[trusted], panel.vote[trusted])[stimulus]
    level, gap = quality - means(viewer, quality)[viewer], panel.vote - quality
    counts, bias, span = np.bincount(viewer), means(viewer, gap), np.bincount(viewer, level**2)
    slope = np.nan_to_num(ratio(np.bincount(viewer, level * gap), span.round(12)))
    noise = ratio(np.bincount(viewer, (gap - bias[viewer] - slope[viewer] * level) ** 2), counts - 2)
    usual = noise[~suspect & (counts > 2)]
    noise = np.where(suspect | (counts <= 2), np.median(usual) if len(usual) else 1, noise)
    # Part of each fitted slope is chance, which would be counted twice.
    spread = max(0.0, float(np.mean((slope**2 - noise / np.maximum(span, 1e-12))[~suspect])))
    slope *= spread / (spread + (noise + 1e-12) / np.maximum(span, 1e-12))
    habit = np.where(suspect[viewer], 0, bias[viewer] + slope[viewer] * level)

    pool = panel.vote[trusted][np.lexsort((panel.vote[trusted], stimulus[trusted]))]
    have, want = np.bincount(stimulus[trusted]), np.bincount(stimulus)
    rank = np.arange(len(stimulus)) - (np.cumsum(want) - want)[stimulus]
    dealt = pool[(np.cumsum(have) - have)[stimulus] + (2 * rank + 1) * have[stimulus] // (2 * want[stimulus])]
    random = np.random.default_rng(0)
    for _ in range(np.clip(_MOST_VOTES // len(viewer), 1, _MOST_PANELS)):
        opinion, vote = habit + np.sqrt(noise + 1e-12)[viewer] * random.normal(size=len(viewer)), np.empty(len(viewer))
        vote[np.lexsort((opinion, stimulus))] = dealt
        yield replace(panel, vote=vote)
