import numpy as np
import pytest

from analysis import ratings
from tests.support.panels import long_votes, with_systems


def test_the_bias_model_recovers_viewers_and_beats_the_mean_on_sparse_votes():
    random = np.random.default_rng(0)
    quality, bias, noise = random.uniform(1, 5, 400), random.normal(0, 0.5, 300), random.uniform(0.3, 1.2, 300)
    votes = long_votes(quality[:, None] + bias + noise * random.normal(size=(400, 300)))
    viewers = ratings.screen_viewers(votes)
    assert np.abs(viewers["bias"] - bias + bias.mean()).max() < 0.2
    assert np.abs(viewers["inconsistency"] / noise - 1).max() < 0.15
    sparse = votes.sample(frac=0.04, random_state=0)
    errors = {model: (ratings.mean_scores(sparse, model=model)["mos"] - quality).std() for model in ("mean", "bias")}
    assert errors["bias"] < 0.9 * errors["mean"]


def test_ambiguous_sources_are_found():
    random = np.random.default_rng(0)
    ambiguity, noise = np.array([0, 0.4, 0.8]).repeat(100), random.uniform(0.3, 0.7, 40)
    matrix = random.uniform(1, 5, (300, 1)) + np.hypot(ambiguity[:, None], noise) * random.normal(size=(300, 40))
    table = ratings.mean_scores(with_systems(long_votes(matrix), 100), model="ambiguity")
    assert table["ambiguity"].to_numpy() == pytest.approx(ambiguity, abs=0.05)
