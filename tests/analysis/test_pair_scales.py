"""Scales of conditions beyond the plain fit: models, ties, anchors, intervals and tests."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis.messages import InputError
from analysis.scaling import pair_tests, pair_viewers, scale_differences, thurstone_scale
from analysis.tables import ReadOptions, read_pairs
from tests.support.observers import judged_pairs, random_pairs

TRUTH = np.array([0, 0.5, 1, 2, 3])


def panel(seed, viewers=10, trials=40, truth=TRUTH, taste=0.0, bias=0.0):
    random = np.random.default_rng(seed)
    own = np.repeat(truth + random.normal(0, taste, (viewers, len(truth))), trials, axis=0)
    names = np.repeat([f"v{index}" for index in range(viewers)], trials)
    return judged_pairs(own, *random_pairs(len(truth), viewers * trials, random), random, bias, names)


def design(pairs):
    return (pd.get_dummies(pairs["first"]) * 1.0 - pd.get_dummies(pairs["second"])).to_numpy()[:, 1:]


@pytest.mark.parametrize(
    ("model", "link", "unit"),
    [
        ("thurstone", sm.families.links.Probit, stats.norm.ppf(0.75)),
        ("bradley-terry", sm.families.links.Logit, math.log(3)),
    ],
)
def test_anchored_models_with_order_bias_against_statsmodels(model, link, unit):
    pairs = panel(0, bias=0.5).drop(columns="viewer")
    x = np.column_stack([design(pairs) * unit, np.ones(len(pairs))])
    fit = sm.GLM((pairs["chosen"] == 1).to_numpy(float), x, sm.families.Binomial(link())).fit(tol=1e-12)
    settings = {"model": model, "units": "jod", "prior": "none", "anchor": "c0", "order_bias": True}
    table = thurstone_scale(pairs, anchor_value=10, **settings)
    assert table[["low", "high"]].to_numpy() == pytest.approx(np.vstack([[0, 0], fit.conf_int()[:4]]) + 10, abs=1e-5)
    gap = scale_differences(pairs, **settings).set_index(["first", "second"]).loc["c1", "c2"]
    test = fit.t_test([1, -1, 0, 0, 0])
    assert [gap["difference"], gap["p"]] == pytest.approx([test.effect.item(), test.pvalue.item()], abs=1e-5)


def test_jeffreys_prior_in_the_logistic_model_adds_half_an_answer_each_way():
    pairs = pd.DataFrame({"first": ["a"] * 9, "second": "b", "chosen": 1})
    scale = thurstone_scale(pairs, model="bradley-terry", units="jod")["scale"]
    assert np.ptp(scale) == pytest.approx(math.log(9.5 / 0.5) / math.log(3))


def test_the_normal_prior_comes_to_the_likelihood_with_many_trials():
    pairs = panel(0, trials=3000)
    ours, plain = (thurstone_scale(pairs, prior=p)[["low", "high"]].to_numpy() for p in ("normal", "none"))
    assert ours == pytest.approx(plain, abs=2e-3)


@pytest.mark.parametrize(
    "settings", [{}, {"prior": "pwcmp"}, {"prior": "normal"}, {"bootstrap": 100}, {"order_bias": True}], ids=str
)
def test_swapping_the_columns_and_shuffling_the_rows_changes_nothing(settings):
    pairs = panel(1)
    swapped = pairs.assign(first=pairs["second"], second=pairs["first"], chosen=3 - pairs["chosen"])
    pd.testing.assert_frame_equal(
        thurstone_scale(swapped.sample(frac=1, random_state=0), **settings), thurstone_scale(pairs, **settings)
    )


def test_merged_anchors_are_one_condition():
    pairs = panel(2)
    merged = thurstone_scale(pairs, anchor=["c[01]"]).set_index("condition")["scale"]
    renamed = thurstone_scale(pairs.replace({"c1": "c0"}), anchor="c0").set_index("condition")["scale"]
    assert (merged["c1"], merged.drop("c1").to_dict()) == (0, pytest.approx(renamed.to_dict()))
    with pytest.raises(InputError, match="no condition matches the anchor 'C9'"):
        thurstone_scale(pairs, anchor="C9")


def test_intervals_cover_the_truth_when_viewers_disagree_if_the_viewers_are_known(caplog):
    covered = {0: [], 100: [], None: []}
    for seed in range(12):
        for times, hits in covered.items():
            pairs = panel(seed, 8, 150, np.zeros(5), taste=0.8).drop(columns=["viewer"] * (times is None))
            table = thurstone_scale(pairs, bootstrap=times or 0, prior="none")
            hits += list((table["low"] < 0) & (table["high"] > 0))
    assert np.mean(covered[None]) < 0.7 < 0.86 < min(np.mean(covered[0]), np.mean(covered[100]))
    assert "take trials as independent" in caplog.text


def test_errors_between_viewers_against_statsmodels():
    pairs = panel(0, viewers=40, trials=200, truth=TRUTH / 3, taste=0.7)
    model = sm.GLM(
        (pairs["chosen"] == 1) * 1.0, design(pairs) / math.sqrt(2), sm.families.Binomial(sm.families.links.Probit())
    )
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": pd.factorize(pairs["viewer"])[0]})
    table = thurstone_scale(pairs, prior="none", anchor="c0")[1:]
    assert table["se"].tolist() == pytest.approx(list(fit.bse), rel=0.02)
    assert (table["high"] - table["scale"]).tolist() == pytest.approx(list(stats.t.ppf(0.975, 39) * fit.bse), rel=0.02)


def test_a_guessing_and_a_reversed_viewer_are_found():
    pairs = panel(3, viewers=14, trials=80, taste=0.2)
    pairs.loc[pairs["viewer"] == "v2", "chosen"] = 3 - pairs["chosen"]
    pairs.loc[pairs["viewer"] == "v7", "chosen"] = 1
    table = pair_viewers(pairs).set_index("viewer")
    assert (list(table.index[table["rejected"]]), table["first_share"]["v7"]) == (["v2", "v7"], 1)


def test_order_bias_is_recovered_or_left_blank():
    row = pair_tests(panel(4, trials=300, bias=0.4)).iloc[0]
    assert abs(row["order_bias"] - 0.4) < row["order_ci95"] < 0.15
    assert math.isnan(pair_tests(panel(4).assign(chosen=1))["order_bias"][0])
    with pytest.raises(InputError, match="Order cannot be told"):
        thurstone_scale(pd.DataFrame({"first": "a", "second": "b", "chosen": [1, 2, 1]}), order_bias=True)


def test_the_ranking_test_is_davids_and_keeps_its_level():
    first, second = np.tile(np.triu_indices(5, 1), 6)
    tables = [judged_pairs(np.zeros(5), first, second, np.random.default_rng(seed)) for seed in range(100)]
    scores = tables[0]["first"].where(tables[0]["chosen"] == 1, tables[0]["second"]).value_counts()
    assert pair_tests(tables[0])["rank_p"][0] == pytest.approx(stats.chi2.sf(4 * ((scores - 12) ** 2).sum() / 30, 4))
    assert sum(pair_tests(table)["rankable"][0] for table in tables) <= 10
    assert pair_tests(judged_pairs(TRUTH, first, second, np.random.default_rng(0)))["rankable"][0]


SAME_TRIALS = {
    "ties in words": "first,second,chosen\n" + "a,b,1\n" * 2 + "b,a,same\na,b,tie\nb,c,1\nc,b,1\nb,c,1\n",
    "halves": "condition_1,condition_2,selection\n" + "a,b,1\n" * 2 + "a,b,0.5\n" * 2 + "b,c,1\nb,c,0\nb,c,1\n",
    "counts": "winner,loser,count\na,b,3\nb,a,1\nb,c,2\nc,b,1\n",
    "numbered rows": "count,winner,loser\n1,a,b\n2,a,b\n3,a,b\n4,b,a\n5,b,c\n6,b,c\n7,c,b\n",
    "matrix": ",A,B,C,remark\na,0,3,0,best\nb,1,0,2,\nc,0,1,0,\n",
    "spreadsheet": "Wins;;;;\n;c;a;b;Total\na;;x;3;3\nb;2;1;x;3\nc;x;;1,0;1\nTotal;2;1;4;7\n",
    "from R": "a b c\na 0 3 0\nb 1 0 2\nc 0 1 0\n",
    "bare": "0,3,0\n1,0,2\n0,1,0\n",
}


@pytest.mark.parametrize("text", SAME_TRIALS.values(), ids=SAME_TRIALS)
def test_ties_counts_and_matrices_give_the_shares_that_they_hold(tmp_path, text):
    (file := tmp_path / "pairs.csv").write_text(text)
    scale = thurstone_scale(read_pairs(file), prior="none", units="jod")["scale"]
    assert -np.diff(scale) == pytest.approx([1, stats.norm.ppf(2 / 3) / stats.norm.ppf(0.75)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("first,second,chosen\na,b,1\na,b,2\na,b,0\n", "--tie"),
        (",a,b\na,0.5,0.7\nb,0.3,0.5\n", "shares, not counts"),
        (",a,b\na,0,-2\nb,1,0\n", "line 2 column 3: a count"),
        (",a,b,c\na,0,2,0\nb,1,0,0\nc,0,0,0\n", "'c' is never compared"),
        (",a,b,c\na,0,2,1\nb,1,0,3\nC2,4,1,0\n", "line 4: this row of counts has no column"),
        (",a,b,c\na,0,2,1\nb,1,0,3\n", "column 'c' has no row"),
        ("3,4,5\n2,3,4\n1,2,2\n", "no pair comparisons"),
    ],
)
def test_doubtful_files_are_refused(tmp_path, text, words):
    (file := tmp_path / "pairs.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_pairs(file)
    if words == "--tie":
        assert read_pairs(file, ReadOptions(tie="0"))["chosen"].tolist() == [1, 2, 0]
