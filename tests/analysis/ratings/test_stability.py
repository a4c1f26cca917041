import numpy as np
import pytest

from analysis import ratings
from tests.support.panels import long_votes


def test_stability_follows_the_square_root_law_to_the_end_of_the_panel():
    votes = long_votes(np.random.default_rng(0).normal(3, 0.8, (400, 20)))
    table = ratings.stability(votes)
    assert table["error"].to_numpy() == pytest.approx(0.8 / np.sqrt(np.arange(1, 21)), rel=0.04)
    assert table["ci95"].iloc[-1] == pytest.approx(ratings.mean_scores(votes)["ci95"].mean(), rel=0.03)
    assert ratings.viewers_needed(votes, 0.2) == pytest.approx(64, abs=4)
    assert ratings.viewers_needed(votes, 0.001) is None
