"""Resampled results do not depend on the viewers' names or on the order of the rows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from analysis import rates, ratings, scaling
from tests.support.observers import pair_panel
from tests.support.panels import long_votes, panel


def votes():
    table = long_votes(np.sort(panel(0, 12)[1], axis=0))
    number = table["stimulus"].str[1:].astype(int)
    return table.assign(source="park", codec=np.where(number % 2, "a", "b"), kbps=100 * 2 ** (number // 2))


def linked(table):
    noise = table["stimulus"].str[1:].astype(int) % 3 / 4
    return ratings.linked_scores({"one": table, "other": table.assign(vote=table["vote"] * 2 + noise)})


@pytest.mark.parametrize(
    ("analyse", "make"),
    [
        (ratings.stability, votes),
        (partial(rates.bd_rate, rate="kbps", by="codec", anchor="a"), votes),
        (linked, votes),
        (partial(scaling.thurstone_scale, bootstrap=100), partial(pair_panel, 0, 8, 60)),
        (scaling.pair_viewers, partial(pair_panel, 0, 35, 40)),
    ],
    ids=["stability", "bd_rate", "link", "bootstrap", "pair_viewers"],
)
def test_other_names_and_another_order_give_the_same_numbers(analyse, make):
    table = make()
    other = table.assign(viewer=table["viewer"].str[::-1]).sample(frac=1, random_state=0, ignore_index=True)
    expected, found = (np.sort(analyse(own).select_dtypes("number").to_numpy(float), axis=0) for own in (table, other))
    assert pd.notna(expected).mean() > 0.5
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-6, nan_ok=True)
