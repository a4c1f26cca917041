"""Correct p-values for having made many tests."""

import numpy as np

from analysis.support.arrays import Floats


def adjusted(p: Floats, correction: str) -> Floats:
    """By Holm's rule ("holm"), or Benjamini and Hochberg's. A NaN is no test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    ranks, result = np.arange(1, len(order) + 1), p.copy()
    if correction == "holm":
        result[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    else:
        result[order] = np.minimum.accumulate((p[order] * len(order) / ranks)[::-1])[::-1]
    return np.minimum(result, 1)
