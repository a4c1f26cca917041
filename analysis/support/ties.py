"""Order results so that two which differ only by rounding error are tied, on every processor."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.support.arrays import Floats, Ints

_TOLERANCE = 1e-7


def levelled(values: ArrayLike) -> Floats:
    """Each run of all but equal values becomes its least. Rounding would not do: it splits a tie that lies on a 5."""
    given = np.asarray(values, dtype=float)
    order = np.argsort(given, kind="stable")[: np.count_nonzero(np.isfinite(given) | np.isneginf(given))]
    rising, result = given[order], given.copy()
    steps = ~np.isclose(rising[1:], rising[:-1], _TOLERANCE, _TOLERANCE**1.5)
    result[order] = rising[np.maximum.accumulate(np.arange(len(order)) * np.append(True, steps)[: len(order)])]
    return result


def ascending(values: ArrayLike) -> Ints:
    """The order from least to greatest, with ties as they stand and NaN last."""
    return np.argsort(levelled(values), kind="stable")


def least(values: ArrayLike) -> int:
    """The place of the first that is as low as any."""
    return int(ascending(values)[0])
