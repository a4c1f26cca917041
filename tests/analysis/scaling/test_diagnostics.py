import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.messages import InputError
from analysis.scaling import pair_tests, pair_viewers, thurstone_scale
from tests.support.observers import TRUTH, judged_pairs, pair_panel


def test_a_guessing_and_a_reversed_viewer_are_found():
    pairs = pair_panel(3, viewers=14, trials=80, taste=0.2)
    pairs.loc[pairs["viewer"] == "v2", "chosen"] = 3 - pairs["chosen"]
    pairs.loc[pairs["viewer"] == "v7", "chosen"] = 1
    table = pair_viewers(pairs).set_index("viewer")
    assert (list(table.index[table["rejected"]]), table["first_share"]["v7"]) == (["v2", "v7"], 1)


def test_order_bias_is_recovered_or_left_blank():
    row = pair_tests(pair_panel(4, trials=300, bias=0.4)).iloc[0]
    assert abs(row["order_bias"] - 0.4) < row["order_ci95"] < 0.15
    assert math.isnan(pair_tests(pair_panel(4).assign(chosen=1))["order_bias"][0])
    with pytest.raises(InputError, match="Order cannot be told"):
        thurstone_scale(pd.DataFrame({"first": "a", "second": "b", "chosen": [1, 2, 1]}), order_bias=True)


def test_the_ranking_test_is_davids_and_keeps_its_level():
    first, second = np.tile(np.triu_indices(5, 1), 6)
    tables = [judged_pairs(np.zeros(5), first, second, np.random.default_rng(seed)) for seed in range(100)]
    scores = tables[0]["first"].where(tables[0]["chosen"] == 1, tables[0]["second"]).value_counts()
    assert pair_tests(tables[0])["rank_p"][0] == pytest.approx(stats.chi2.sf(4 * ((scores - 12) ** 2).sum() / 30, 4))
    assert sum(pair_tests(table)["rankable"][0] for table in tables) <= 10
    assert pair_tests(judged_pairs(TRUTH, first, second, np.random.default_rng(0)))["rankable"][0]
