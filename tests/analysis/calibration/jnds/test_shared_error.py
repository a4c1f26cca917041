import logging

import numpy as np
import pytest

from analysis.calibration import calibrate, convert
from analysis.calibration.jnds.shared_error import with_shared_error
from analysis.metrics.saved_models import Interval
from benchmarks.worlds.metrics import Test as World
from tests.support.metrics import tables

DISTANCES = np.linspace(2, 45, 12)


@pytest.mark.parametrize("se", [0.05, 0.5])
def test_a_perfect_fit_is_still_only_as_sure_as_its_jnds(se, tmp_path):
    jnds, metrics = tables(0.2 * DISTANCES, dvq=DISTANCES)
    calibrate(jnds.assign(se=se), metrics, save=tmp_path / "c.json")
    predicted = convert(metrics, tmp_path / "c.json")
    assert (predicted["jnd_high"] - predicted["jnd"]).to_numpy() == pytest.approx(1.96 * se, rel=0.01)


def test_an_error_that_grows_with_the_jnds_gives_an_interval_that_grows():
    jnds = 0.2 * DISTANCES
    interval = with_shared_error(Interval(fixed=0, share=0), jnds, 0.1 * jnds)
    assert interval.reach(jnds[6:]) == pytest.approx(0.196 * jnds[6:], rel=0.1)


def test_jnds_without_errors_get_a_note(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    jnds, metrics = tables(0.2 * DISTANCES, dvq=DISTANCES)
    calibrate(jnds[["stimulus", "score"]], metrics, save=tmp_path / "c.json")
    assert "holds for this panel only" in caplog.text


def test_the_interval_covers_the_truth_where_the_whole_panel_errs():
    random, world = np.random.default_rng(0), World(sources=5)
    hits = [score.hits.mean() for _ in range(12) for score in world.shifted(random)]
    assert 0.9 < np.mean(hits) < 0.995


def test_the_held_out_error_has_an_interval_that_covers_the_error_on_new_sources():
    random, world = np.random.default_rng(0), World()
    scores = [score for _ in range(30) for score in world.held_out(random)]
    assert np.mean([score.hits for score in scores]) > 0.85
    assert np.mean([score.power for score in scores]) > 0.6
