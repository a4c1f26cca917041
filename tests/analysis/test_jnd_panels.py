"""The posterior against brute force, and JNDs pooled over viewers."""

import numpy as np
import pandas as pd
import pytest

from analysis.scaling import jnd_table
from analysis.scaling.impairment import Tally
from analysis.scaling.posterior import Posterior
from protocols.ease import Ease
from tests.support.observers import Observer, blend_table


def ladder(observer, random, times=20, steps=4):
    weights = np.linspace(0, 1, steps + 1)
    low, high = np.tile([weights[:-1], weights[1:]], times)
    return list(zip(low, high, random.random(len(low)) < observer.p_correct(low, high), strict=True))


def test_the_sampler_agrees_with_weighing_draws_from_the_prior():
    random = np.random.default_rng(0)
    tally = Tally.of_answers(ladder(Observer(4), random))
    slow, quick = Posterior._decode(random.normal(size=(200_000, 9))).told(tally), Posterior.of(tally)
    assert quick.band(quick.m) == pytest.approx(slow.band(slow.m), rel=0.03)
    weights = quick.one_jnd_weights()
    assert np.diag(quick.jnds(weights[:50]))[quick.m[:50] > 1] == pytest.approx(1)


def test_a_great_many_trials_pin_the_scale():
    answers = ladder(Observer(7, 0.25, 1.5), np.random.default_rng(0), times=4000, steps=10)
    row = jnd_table(blend_table(answers)).iloc[0]
    assert row["low"] < 7 < row["high"] < row["low"] + 1
    assert [row["T"], row["Q"], row["weight_1jnd"]] == pytest.approx([0.25, 1.5, 0.455], rel=0.12)


def test_pooled_intervals_cover_the_panels_mean():
    random = np.random.default_rng(0)
    tables = [
        blend_table(ladder(Observer(random.normal(4, 0.8), t=0), random, 30), f"v{viewer}", f"h{clip}", "classic")
        for clip in range(30)
        for viewer in range(3)
    ]
    viewers, clips = (jnd_table(pd.concat(tables), by=by) for by in ("viewer", "clip"))
    assert ((clips["low"] < 4) & (clips["high"] > 4)).mean() >= 0.9
    each = viewers.groupby("hrc", sort=False)["M"]
    assert pytest.approx(np.array([each.mean(), each.std() / each.mean()])) == clips[["M", "cv"]].to_numpy().T
    assert (viewers["fit_p"] < 0.01).mean() < 0.03


def test_a_clip_that_nobody_can_tell_is_below_one_jnd():
    random = np.random.default_rng(0)
    pairs = pd.concat(blend_table(Observer(0).sit(Ease(seed=v), random), f"v{v}") for v in range(4))
    for by in ("viewer", "clip"):
        table = jnd_table(pairs, by=by)
        assert table["note"].str.startswith("below 1 JND").all()
        assert (table["M"] < 1).all()
        assert table["weight_1jnd"].isna().all()


@pytest.mark.parametrize("estimator", ["bayes", "ml"])
def test_answers_that_no_scale_explains_are_a_poor_fit(estimator):
    answers = [(0, 0.5, True), (0.5, 1, True), (0, 1, False)] * 30
    assert "poor fit" in jnd_table(blend_table(answers), estimator=estimator)["note"][0]
