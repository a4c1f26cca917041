"""t-tests between many pairs of rows at once, paired over the viewers who rated both."""

import numpy as np
import pandas as pd
import scipy
from scipy import special

from analysis.ratings.vote_arrays import ratio, t95
from analysis.support.arrays import Floats, Ints

_CHUNK = 2_000_000


def t_tests(
    values: "scipy.sparse.csr_array", rated: "scipy.sparse.csr_array", first: Ints, second: Ints
) -> pd.DataFrame:
    """`n`, `difference` (first − second), `ci95`, `p`, `test` and `se` for each pair of rows.

    The test is paired if at least half of the smaller panel rated both. Otherwise it is Welch's.
    """
    step = max(1, _CHUNK // max(1, int(np.diff(rated.indptr).max())))
    sums = [_shared_sums(values, rated, first[i : i + step], second[i : i + step]) for i in range(0, len(first), step)]
    n, total, squares = np.concatenate(sums, axis=1)
    difference = ratio(total, n)
    variance = ratio(np.maximum(0, squares - total * difference), n * (n - 1))
    degrees_of_freedom = n - 1

    counts = rated.sum(axis=1)
    row_means = ratio(values.sum(axis=1), counts)
    errors = ratio(np.maximum(0, values.multiply(values).sum(axis=1) - counts * row_means**2), counts * (counts - 1))
    paired = (n >= 2) & (2 * n >= np.minimum(counts[first], counts[second]))
    a, b = errors[first], errors[second]
    welch = ratio((a + b) ** 2, ratio(a**2, counts[first] - 1) + ratio(b**2, counts[second] - 1))
    difference = np.where(paired, difference, row_means[first] - row_means[second]).round(12)
    variance = np.where(paired, variance, a + b).round(13)
    degrees_of_freedom = np.where(paired, degrees_of_freedom, np.nan_to_num(welch, nan=1))
    n = np.where(paired, n, np.minimum(counts[first], counts[second]))

    p = 2 * special.stdtr(degrees_of_freedom, -ratio(np.abs(difference), np.sqrt(variance)))
    # Viewers who all agree leave no variance to divide by. The sign test still holds.
    p = np.where(variance == 0, np.where(difference == 0, 1.0, 2.0 ** (1 - n)), p)
    table = {
        "n": n.astype(int),
        "difference": difference,
        "ci95": t95(degrees_of_freedom + 1) * np.sqrt(variance),
        "p": p,
    }
    return pd.DataFrame({**table, "test": np.where(paired, "paired t", "Welch t"), "se": np.sqrt(variance)})


def _shared_sums(
    values: "scipy.sparse.csr_array", rated: "scipy.sparse.csr_array", first: Ints, second: Ints
) -> Floats:
    both = rated[first].multiply(rated[second])
    gaps = (values[first] - values[second]).multiply(both)
    return np.array([both.sum(axis=1), gaps.sum(axis=1), gaps.multiply(gaps).sum(axis=1)])
