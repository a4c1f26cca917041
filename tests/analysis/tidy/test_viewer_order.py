"""No result depends on the viewers' names or on the order of the rows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from analysis import ratings, scaling
from analysis.tidy.viewer_order import places_by_answers
from tests.support.observers import TRUTH, pair_panel
from tests.support.panels import long_votes, panel, with_systems


def disguised(table, seed=0):
    """The rows shuffled and the viewers renamed, and the old name of each new one."""
    random, names = np.random.default_rng(seed), table["viewer"].unique()
    new_names = dict(zip(names, (f"p{number}" for number in random.permutation(len(names))), strict=True))
    shuffled = table.assign(viewer=table["viewer"].map(new_names)).sample(frac=1, random_state=random)
    return shuffled.reset_index(drop=True), {new: old for old, new in new_names.items()}


def assert_same_result(analyse, table):
    other, old_names = disguised(table)
    expected, found = analyse(table), analyse(other)
    if "viewer" in expected:
        keys = [key for key in ("stimulus", "viewer") if key in expected]
        found["viewer"] = found["viewer"].map(old_names)
        expected, found = (each.sort_values(keys, ignore_index=True) for each in (expected, found))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6, atol=1e-6)


def votes():
    """With a random voter, and some votes missing."""
    random, matrix = np.random.default_rng(0), panel(0, 40)[1]
    matrix[:, 0] = random.integers(1, 6, len(matrix))
    return with_systems(long_votes(np.where(random.random(matrix.shape) < 0.1, np.nan, matrix)))


def pairs():
    """More viewers than there are folds, and some of them guess."""
    guessing = pair_panel(1, 5, 60, 0 * TRUTH)
    return pd.concat([pair_panel(0, 35, 60, taste=0.3), guessing.assign(viewer="x" + guessing["viewer"])])


def blends(viewers=5):
    """Viewers who differ in sensitivity judge two clips, and are sometimes not sure."""
    random = np.random.default_rng(0)
    viewer, clip = np.indices((viewers, 2)).reshape(2, -1).repeat(30, axis=1)
    weights = random.choice(np.linspace(0, 1, 6), (2, len(viewer)))
    jnds = np.array([3, 6])[clip] * random.lognormal(0, 0.4, viewers)[viewer]
    seen = jnds * (weights[0] - weights[1]) + random.normal(0, np.sqrt(2), len(viewer))
    names = {"viewer": [f"v{number}" for number in viewer], "source": "park", "hrc": np.array(["mid", "low"])[clip]}
    chosen = np.select([seen > 0.2, seen < -0.2], [1, 2], 0)
    return pd.DataFrame(names | {"first": weights[0], "second": weights[1], "chosen": chosen})


def test_a_viewer_keeps_their_place_under_any_number_and_with_fewer_digits():
    random = np.random.default_rng(0)
    viewer, answer = np.arange(20).repeat(5), random.integers(1, 50, 100) / 7
    numbers, rows = random.permutation(20), random.permutation(100)
    places = places_by_answers(viewer, answer)
    assert sorted(places) == list(range(20))
    assert places_by_answers(numbers[viewer][rows], answer.round(3)[rows])[numbers].tolist() == places.tolist()


@pytest.mark.parametrize("rule", ["outlier", "kurtosis", "correlation", "p910"])
def test_screening_of_votes(rule):
    assert_same_result(partial(ratings.screen_viewers, rule=rule), votes())


def test_screening_of_pairs():
    assert_same_result(lambda table: scaling.pair_viewers(table)[["viewer", "rejected", "p_careless"]], pairs())


@pytest.mark.parametrize("settings", [{"by": "clip"}, {"by": "clip", "estimator": "ml"}, {"by": "viewer"}], ids=str)
def test_the_sampler(settings):
    assert_same_result(partial(scaling.jnd_table, **settings), blends())
