"""The error of a mean of votes whose viewers and scenes are both samples.

A system that suits some scenes and not others is known only as well as its scenes tell, however many viewers vote.
The variance is that between scenes plus that between viewers, less the noise that both hold (Clark 1973).
"""

import math

import numpy as np

from analysis.ratings.vote_arrays import means
from analysis.support.arrays import Floats, Ints


def crossed_error(viewer: Ints, source: Ints, shares: Floats, viewers_error: float) -> tuple[float, float]:
    """The standard error, and its degrees of freedom by Satterthwaite's rule. Both are NaN for a single source.

    `shares` are what each vote, less its mean, adds to the estimate. `viewers_error` is the standard error on these
    scenes only, which is the least that is returned.
    """
    viewer, source = (np.unique(names, return_inverse=True)[1] for names in (viewer, source))
    viewers, sources = int(viewer.max()) + 1, int(source.max()) + 1
    if sources < 2 or math.isnan(viewers_error):
        return math.nan, math.nan
    cells, cell = np.unique(viewer * sources + source, return_inverse=True)
    rest = np.bincount(cell, shares).astype(float)
    for group in np.divmod(cells, sources) * 8:
        rest -= means(group, rest)[group]
    spare = len(cells) - viewers - sources + 1
    by_sources, by_viewers = np.sum(np.bincount(source, shares) ** 2) * sources / (sources - 1), viewers_error**2
    noise = min(by_sources, by_viewers, rest @ rest * len(cells) / spare if spare > 0 else 0)
    if (variance := by_sources + by_viewers - noise) < 1e-24:
        return 0.0, viewers - 1
    degrees_of_freedom = variance**2 / (by_sources**2 / (sources - 1) + (by_viewers - noise) ** 2 / (viewers - 1))
    return math.sqrt(variance), min(float(degrees_of_freedom), viewers - 1)
