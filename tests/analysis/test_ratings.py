import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis import ratings
from analysis.messages import InputError
from tests.support.panels import long_votes, panel

RULES = ["outlier", "kurtosis", "correlation", "p910"]


def with_systems(votes, systems=4):
    number = votes["stimulus"].str[1:].astype(int)
    return votes.assign(source=(number // systems).astype(str), hrc=(number % systems).astype(str))


@pytest.mark.parametrize("stimuli", [12, 48])
@pytest.mark.parametrize("model", ["mean", "bias", "ambiguity"])
def test_intervals_cover_the_truth_on_panels_of_24(model, stimuli):
    covered = []
    for seed in range(250):
        quality, votes = panel(seed, stimuli, grades=False)
        table = ratings.mean_scores(with_systems(long_votes(votes)), model=model)
        covered += list((table["mos"] - quality).abs() <= table["ci95"])
    assert 0.93 <= np.mean(covered) <= 0.97


def test_intervals_cover_the_truth_for_grades():
    quality, covered = np.linspace(1.5, 4.5, 30), []
    truth = 1 + sum(stats.norm.sf(edge, quality, np.hypot(0.3, 0.6)) for edge in (1.5, 2.5, 3.5, 4.5))
    for random in map(np.random.default_rng, range(200)):
        votes = quality[:, None] + random.normal(0, 0.3, 24) + random.normal(0, 0.6, (30, 24))
        table = ratings.mean_scores(long_votes(votes.round().clip(1, 5)))
        covered += list((table["mos"] - truth).abs() <= table["ci95"])
    assert 0.93 <= np.mean(covered) <= 0.97


def test_a_systems_interval_is_taken_between_viewers():
    votes = with_systems(long_votes(panel(0)[1])).sample(frac=0.8, random_state=0)
    ours, own = ratings.mean_scores(votes, by="hrc").iloc[2], votes[votes["hrc"] == "2"]
    groups = {"groups": pd.factorize(own["viewer"])[0]}
    fit = sm.OLS(own["vote"], np.ones(len(own))).fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    assert ours["mos"] + ours["ci95_these_scenes"] == pytest.approx(fit.conf_int().iloc[0, 1])
    assert [ours["min"], ours["max"]] == pytest.approx(
        own.groupby("stimulus")["vote"].mean().agg(["min", "max"]).tolist()
    )


def test_viewers_and_scenes_are_both_samples_as_in_a_two_way_analysis_of_variance():
    random = np.random.default_rng(0)
    votes = (
        random.normal(3, 0.8, (12, 1))
        + np.tile(random.normal(0, 0.8, (2, 20)), (6, 1))
        + random.normal(0, 0.5, (12, 20))
    )
    table = with_systems(long_votes(votes), 2)
    ours = ratings.mean_scores(table, by="hrc").iloc[0], ratings.compare(table, by="hrc").iloc[0]
    for row, values in zip(ours, (votes[::2], votes[::2] - votes[1::2]), strict=True):
        squares = sm.stats.anova_lm(sm.formula.ols("vote ~ stimulus + viewer", long_votes(values)).fit())["mean_sq"]
        scenes, viewers = squares["stimulus"], squares["viewer"] - squares["Residual"]
        freedom = min(19, (scenes + viewers) ** 2 / (scenes**2 / 5 + viewers**2 / 19))
        assert row["ci95"] == pytest.approx(stats.t.ppf(0.975, freedom) * np.sqrt((scenes + viewers) / 120))
    assert ours[1]["p_these_scenes"] == pytest.approx(stats.ttest_1samp(values.mean(axis=0), 0).pvalue)


def test_one_scene_says_nothing_of_others(caplog):
    votes = with_systems(long_votes(panel(0, 4)[1]))
    tests, scores = ratings.compare(votes, by="hrc"), ratings.mean_scores(votes, by="hrc")
    assert tests[["ci95", "p", "differs"]].isna().all(axis=None)
    assert tests["p_these_scenes"].tolist() == pytest.approx(ratings.compare(votes)["p"].tolist())
    assert (scores["ci95"].isna().all(), scores["ci95_these_scenes"].notna().all()) == (True, True)
    assert all("one source says nothing" in text for text in (*tests["note"], caplog.text))


def test_a_rule_says_how_many_honest_viewers_it_would_reject(caplog):
    random, found = np.random.default_rng(0), {rule: [] for rule in RULES}
    for _ in range(8):
        opinion = random.uniform(3, 4.8, (60, 1)) + random.normal(0, 0.3, 24)
        votes = long_votes((opinion + random.uniform(0.4, 0.9, 24) * random.normal(size=(60, 24))).round().clip(1, 5))
        for rule, rows in found.items():
            table = ratings.screen_viewers(votes, rule=rule)
            rows.append([table["rejected"].sum(), table["honest_rejected"][0]])
    actual, expected = np.mean(list(found.values()), axis=1).T
    assert expected == pytest.approx(actual, abs=0.6, rel=0.15)
    assert actual[0] < 0.5 < 3 < actual[2] < 12 < actual[3]
    assert [f"The {rule} rule is unfit" in caplog.text for rule in ("outlier", "correlation", "p910")] == [
        False,
        True,
        True,
    ]


def test_viewers_who_were_given_a_narrow_range_are_no_outliers():
    random = np.random.default_rng(0)
    votes = np.append(random.uniform(1, 5, 60), random.uniform(3.8, 4.2, 60))[:, None] + random.normal(
        0, 0.6, (120, 30)
    )
    votes[:60, 24:] = votes[60:, :24] = np.nan
    assert not ratings.screen_viewers(long_votes(votes), rule="outlier")["rejected"].any()


def test_worked_example():
    votes = long_votes([[5, 5, 4, 2], [3, np.nan, 1, 2]])
    table = ratings.mean_scores(votes, interval="normal", distribution=True)
    assert table.loc[0, ["n", "mos", "sd", "ci95"]].tolist() == pytest.approx([4, 4, 2**0.5, 1.96 * 2**0.5 / 2])
    assert table.filter(like="share").iloc[0].tolist() == [0, 0.25, 0, 0.25, 0.5]
    assert ratings.mean_scores(votes, by="all")["mos"][0] == pytest.approx(22 / 7)
    assert ratings.running_means(votes)["mos"].tolist() == pytest.approx([5, 5, 14 / 3, 4, 3, 2, 2])


def test_z_scores_and_bias_removal():
    matrix = panel(0)[1]
    z = ratings.mean_scores(long_votes(matrix), transform="zscore")
    assert z["mos"].to_numpy() == pytest.approx(stats.zscore(matrix, ddof=1).mean(axis=1))
    debiased = ratings.mean_scores(long_votes(matrix), transform="debias")
    assert debiased["sd"].to_numpy() == pytest.approx((matrix - matrix.mean(axis=0)).std(axis=1, ddof=1))
    # Where all rate all, removing biases changes no mean, and so cannot make one surer.
    plain = ratings.mean_scores(long_votes(matrix))
    assert debiased[["mos", "ci95"]].to_numpy() == pytest.approx(plain[["mos", "ci95"]].to_numpy())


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


@pytest.mark.parametrize("rule", RULES)
def test_planted_random_and_inverted_voters_are_caught(rule):
    caught, wrongly = [], []
    for seed in range(20):
        random = np.random.default_rng(seed)
        quality = random.uniform(1, 5, (120, 1))
        votes = (quality + random.normal(0, 0.6, (120, 24))).round().clip(1, 5)
        votes[:, 0], votes[:, 1] = random.integers(1, 6, 120), 6 - votes[:, 1]
        rejected = ratings.screen_viewers(long_votes(votes), rule=rule)["rejected"].to_numpy()
        caught.append(rejected[:2])
        wrongly.append(rejected[2:])
    # The kurtosis rule is weak by design: an outlier fattens the tails, which widens its limit to √20 SDs.
    assert np.mean(caught, axis=0).min() >= (0.7 if rule == "kurtosis" else 1)
    assert np.mean(wrongly) < 0.01


def test_kurtosis_rule_step_by_step():
    matrix = panel(3, 40)[1]
    matrix[:, 0] = np.random.default_rng(0).integers(1, 6, 40)
    above = below = np.zeros(24, int)
    for row in matrix:
        limit = (2 if 2 <= stats.kurtosis(row, fisher=False) <= 4 else 20**0.5) * row.std(ddof=1)
        above, below = above + (row >= row.mean() + limit), below + (row <= row.mean() - limit)
    table = ratings.screen_viewers(long_votes(matrix), rule="kurtosis")
    assert all(
        f"{p} far above and {q} far below" in reason for p, q, reason in zip(above, below, table["reason"], strict=True)
    )
    assert table["rejected"].tolist() == [
        (p + q) / 40 > 0.05 and abs(p - q) / (p + q) < 0.3 for p, q in zip(above, below, strict=True)
    ]


def test_correlation_rule_against_scipy():
    matrix = panel(1, 20)[1]
    r = np.array([min(f(own, matrix.mean(axis=1))[0] for f in (stats.pearsonr, stats.spearmanr)) for own in matrix.T])
    table = ratings.screen_viewers(long_votes(matrix), rule="correlation", threshold=0.85)
    assert table["rejected"].tolist() == list(r < min(0.85, r.mean() - r.std(ddof=1)))
    assert all(f"{value:.3f}" in reason for value, reason in zip(r, table["reason"], strict=True))
    after = ratings.mean_scores(long_votes(matrix), screen="correlation")
    kept = r >= min(0.7, r.mean() - r.std(ddof=1))
    assert (
        pytest.approx(np.array([matrix.mean(axis=1), matrix[:, kept].mean(axis=1)]))
        == after[["mos_before", "mos"]].to_numpy().T
    )


@pytest.fixture
def awkward():
    """Ten unanimous stimuli, a viewer who always gives 5, and one with a single vote."""
    matrix = panel(0, 40)[1]
    matrix[:10], matrix[:, 0], matrix[:-1, 1] = 5, 5, np.nan
    return with_systems(long_votes(matrix))


@pytest.mark.parametrize(
    "analyse",
    [
        *(lambda v, m=model: ratings.mean_scores(v, model=m) for model in ("mean", "bias", "ambiguity")),
        *(lambda v, r=rule: ratings.screen_viewers(v, rule=r) for rule in RULES),
        *(
            lambda v, t=name: ratings.mean_scores(v, transform=t, reference="0")
            for name in ("dmos", "zscore", "debias")
        ),
        lambda v: ratings.stability(v)[1:],
        ratings.compare,
        lambda v: ratings.compare(v, by="hrc"),
    ],
)
def test_awkward_panels_give_no_nan_in_any_order_of_rows(awkward, analyse):
    table = analyse(awkward)
    assert table.notna().all(axis=None)
    pd.testing.assert_frame_equal(analyse(awkward.sample(frac=1, random_state=1)), table)


@pytest.mark.parametrize("rule", RULES)
def test_awkward_viewers_are_labelled_rightly(awkward, rule):
    table = ratings.screen_viewers(awkward, rule=rule)
    assert table["rejected"].tolist() == [rule != "kurtosis"] + [False] * 23
    assert table["reason"][1].startswith("not judged")
    for same in (np.full((9, 9), 0.1), np.arange(9.0)[:, None] * np.full(9, 0.1)):
        table = ratings.screen_viewers(long_votes(same), rule=rule)
        assert not table["rejected"].any()
        assert table.notna().all(axis=None)


def test_stability_follows_the_square_root_law_to_the_end_of_the_panel():
    votes = long_votes(np.random.default_rng(0).normal(3, 0.8, (400, 20)))
    table = ratings.stability(votes)
    assert table["error"].to_numpy() == pytest.approx(0.8 / np.sqrt(np.arange(1, 21)), rel=0.04)
    assert table["ci95"].iloc[-1] == pytest.approx(ratings.mean_scores(votes)["ci95"].mean(), rel=0.03)
    assert ratings.viewers_needed(votes, 0.2) == pytest.approx(64, abs=4)
    assert ratings.viewers_needed(votes, 0.001) is None


@pytest.mark.parametrize(("correction", "method"), [("holm", "holm"), ("fdr", "fdr_bh")])
def test_comparisons_against_scipy_and_statsmodels(correction, method):
    matrix = panel(0, 8)[1]
    matrix[0, :3] = np.nan
    table = ratings.compare(long_votes(matrix), correction=correction)
    tests = [
        stats.ttest_rel(matrix[a], matrix[b], nan_policy="omit") for a, b in zip(*np.triu_indices(8, 1), strict=True)
    ]
    assert table["p"].tolist() == pytest.approx([test.pvalue for test in tests])
    assert (table["difference"] + table["ci95"]).tolist() == pytest.approx(
        [test.confidence_interval().high for test in tests]
    )
    assert table["p_adjusted"].tolist() == pytest.approx(multipletests(table["p"], method=method)[1])


def test_separate_panels_get_welchs_test():
    matrix = panel(0, 2)[1]
    matrix[0, :10] = matrix[1, 10:] = np.nan
    row = ratings.compare(long_votes(matrix)).iloc[0]
    assert (row["test"], row["p"]) == (
        "Welch t",
        pytest.approx(stats.ttest_ind(matrix[0, 10:], matrix[1, :10], equal_var=False).pvalue),
    )


def test_systems_are_compared_with_the_null_on_the_scenes_that_they_share():
    random = np.random.default_rng(0)
    quality = (np.array([0, 0, 0, -2, -2])[:, None] + [5, 5, 4.5]).ravel()
    votes = with_systems(long_votes(quality[:, None] + random.normal(0, 0.4, (15, 24))), 3)
    votes = votes[(votes["hrc"] != "1") | (votes["source"] > "2")]  # a perfect system that got only the poor scenes
    table = ratings.compare(votes, by="hrc", against_null=True)
    assert table[["first", "second", "sources", "differs"]].to_numpy().tolist() == [
        ["1", "0", 2, False],
        ["2", "0", 5, True],
    ]
    assert len(ratings.compare(votes, against_null=True)) == 7


def test_drift_is_found_and_not_invented():
    found = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        position = random.permuted(np.tile(np.arange(30)[:, None], 16), axis=0)
        votes = long_votes(panel(seed, 30, 16, grades=False)[1] - 0.4 * position / 29).assign(position=position.ravel())
        found.append(ratings.drift(votes).iloc[0])
    found = pd.DataFrame(found)
    assert found["change"].mean() == pytest.approx(-0.4, abs=0.03)
    assert ((found["change"] + 0.4).abs() < found["ci95"]).mean() >= 0.9
    for orders in (1, 2):
        with pytest.raises(InputError, match="different orders"):
            ratings.drift(votes.assign(position=position[:, np.arange(16) % orders].ravel()))


def test_consistency_and_repeats():
    rows = [
        ("a", 1, "test", 5),
        ("a", 1, "repeat", 3),
        ("a", 2, "repeat", 4),
        ("a", 1, "training", 1),
        ("b", 1, "test", 2),
    ]
    votes = pd.DataFrame(rows, columns=["viewer", "session", "role", "vote"]).assign(stimulus="x")
    assert ratings.consistency(votes).fillna(-1).to_numpy().tolist() == [["a", 1, 2, 2, 1], ["b", 0, -1, 0, -1]]
    assert ratings.mean_scores(votes)["mos"][0] == 3.5
