"""An order of the viewers that follows from their answers alone.

Seeded random draws, and folds, are dealt out to the viewers in turn. In this order, they give the same result whatever
the viewers are called and however the rows are sorted.
"""

import numpy as np
import pandas as pd

from analysis.support.arrays import Array, Ints


def places_by_answers(viewer: Ints, *columns: Array) -> Ints:
    """Each viewer's place in that order. `viewer` numbers the viewers from 0, and has one entry an answer.

    The `columns` together say what was shown and what was answered. Only the ranks of their values count, so a table
    that was saved with fewer digits gives the same order. Viewers whose answers are all the same may swap places,
    which changes no result.
    """
    ranks = pd.DataFrame(np.column_stack([pd.factorize(column, sort=True)[0] for column in columns]), dtype=np.int64)
    fingerprints = np.zeros(viewer.max() + 1, np.uint64)
    np.add.at(fingerprints, viewer, pd.util.hash_pandas_object(ranks, index=False).to_numpy())
    return np.argsort(np.argsort(fingerprints, kind="stable"))
