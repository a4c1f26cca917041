"""Rungs from answers to pairs of real encodes."""

import numpy as np
import pandas as pd
import pytest

from analysis.ladders import ladder
from analysis.ladders.sampling import posterior_draws
from analysis.ladders.sharing import informed
from analysis.messages import InputError
from benchmarks.people import ladders as people
from tests.support.ladders import FIRST_RUNG, RATES, ladder_answers

NUMBERS = ["level", "low", "high"]


@pytest.fixture(scope="module")
def answers():
    return ladder_answers()


@pytest.fixture(scope="module")
def rungs(answers):
    return ladder(answers)


def test_the_sampler_gives_a_normal_posterior_that_is_known():
    draws = posterior_draws(lambda scores: -0.5 * ((scores[:, 0] + scores[:, 1] - 3) / 0.1) ** 2, 3)
    total = draws[:, 0] + draws[:, 1]
    assert (total.mean(), total.std()) == pytest.approx((3 * 2 / 2.01, np.sqrt(0.02 / 2.01)), abs=0.01)
    assert (draws[:, 2].mean(), draws[:, 2].std()) == pytest.approx((0, 1), abs=0.1)


def test_sharing_gives_the_posterior_of_the_joint_normal_model():
    measured, error, shared = np.array([1.0, 0.2, 1.6]), 0.8, 0.7
    random, variance = np.random.default_rng(0), 1 / (1 + error**-2)
    alone = [random.normal([variance * value / error**2, 0], [variance**0.5, 1], (40_000, 2)) for value in measured]
    prior = shared + (1 - shared) * np.eye(3)
    expected = prior @ np.linalg.solve(prior + error**2 * np.eye(3), measured)
    found = [draws[:, 0].mean() for draws in informed(alone, np.array([shared, 0.5]))]
    assert found == pytest.approx(expected, abs=0.02)


def test_the_rungs_of_a_known_scale(rungs):
    found = rungs.dropna(subset="level")[:3]
    truth = 1000 / (1000 / FIRST_RUNG + found["jnd"])
    assert (found["rung"].tolist(), found["jnd"].tolist()) == ([0, 1, 2], [0, 1, 2])
    assert truth.between(found["low"], found["high"]).all()
    assert (found["high"] / found["low"]).median() < 2.2
    assert rungs.iloc[-1][NUMBERS].isna().all()
    assert "worst level shown, 250" in rungs["note"].iloc[-1]


def test_more_satisfied_viewers_need_a_higher_rate_and_half_steps_fall_between(answers, rungs):
    assert ladder(answers, satisfied=0.9)["level"][0] > 1.1 * rungs["level"][0]
    halves = ladder(answers, step=0.5)
    assert halves["level"][[0, 2]].tolist() == pytest.approx(rungs["level"][:2].tolist())
    assert halves["level"][0] > halves["level"][1] > halves["level"][2]


def test_sides_order_names_and_the_question_do_not_matter(answers, rungs):
    other_side = {"first": "second", "second": "first"}
    other_side |= {f"{one}_bitrate": f"{other}_bitrate" for one, other in other_side.items()}
    # With the sides swapped and `chosen` kept, the viewers have chosen the better clip.
    changed = answers.rename(columns=other_side).sample(frac=1, random_state=0)
    changed["viewer"] = "p" + changed["viewer"].str[::-1]
    assert ladder(changed)[NUMBERS].to_numpy() == pytest.approx(rungs[NUMBERS].to_numpy(), rel=0.05, nan_ok=True)


def test_levels_from_names_and_metrics_from_a_table(tmp_path, viewlab, answers):
    answers.filter(["viewer", "source", "first", "second", "chosen"]).to_csv(file := tmp_path / "a.csv", index=False)
    assert "--names" in viewlab.error("ladder", file)
    metrics = pd.DataFrame({"stimulus": [f"h264-{rate}k" for rate in RATES], "psnr": 3 * np.log2(RATES)})
    metrics.to_csv(tmp_path / "m.csv", index=False)
    flags = "--names", "{codec}-{bitrate}k", "--plot", tmp_path / "rungs.svg"
    table = viewlab.table("ladder", file, tmp_path / "m.csv", *flags).dropna(subset="level")
    assert table["low"][0] < FIRST_RUNG < table["high"][0]
    assert table["psnr"].tolist() == pytest.approx((3 * np.log2(table["level"])).tolist())
    assert (set(table["codec"]), (tmp_path / "rungs.svg").stat().st_size > 0) == ({"h264"}, True)


def test_a_rung_outside_the_levels_is_blank_with_the_reason():
    poor = ladder_answers(rates=(500, 350, 250), source="poor", viewers=20)
    fine = ladder_answers(rates=(40_000, 20_000, 10_000), source="fine", viewers=20)
    firsts = ladder(pd.concat([poor, fine])).query("rung == 0").set_index("source")
    assert firsts[NUMBERS].isna().all(axis=None)
    assert firsts["note"]["poor"] == "better than the best level shown, 500: add better levels"
    assert firsts["note"]["fine"].endswith("10000: add worse levels")


def test_levels_whose_quality_is_out_of_order_get_no_rungs():
    answers = ladder_answers(jnds=lambda rate: 4 if rate == 2000 else 1000 / rate)
    (row,) = ladder(answers).itertuples()
    assert (np.isnan(row.level), "better than 2000" in row.note) == (True, True)


def test_without_a_reference_the_best_level_stands_for_it_and_the_direction_is_asked(answers):
    encodes = answers.dropna()
    table = ladder(encodes)
    assert table["low"][0] < 1000 / (1000 / FIRST_RUNG + 0.25) < table["high"][0]
    assert "no reference was shown" in table["note"][0]
    with pytest.raises(InputError, match="Is a higher value of 'knob' better or worse"):
        ladder(encodes.rename(columns=lambda name: name.replace("bitrate", "knob")), level="knob")


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda table: table, {"lower_is_better": True}, "found the lower values of 'bitrate' worse"),
        (lambda table: table.drop(columns="viewer"), {}, "needs each trial's viewer"),
        (lambda table: table.replace(2000, 4000), {}, "both have the level 4000"),
        (lambda table: table.assign(chosen=1), {}, "better than chance"),
        (lambda table: table, {"by": "size"}, "no column 'size'"),
        (lambda table: table, {"step": 0}, "--step must be"),
    ],
)
def test_doubtful_answers_get_the_cause(answers, change, settings, words):
    with pytest.raises(InputError, match=words):
        ladder(change(answers), **settings)


def test_rungs_from_some_of_sdr25s_viewers_hold_for_others(reference):
    found = people.halves_of_pairs("boosted", splits=1, viewers=25, answers=8).iloc[0]
    assert found["rungs"] >= 10
    assert found["disagree"] < 0.2
    assert 0.66 < found["others right between rungs"] < 0.84
