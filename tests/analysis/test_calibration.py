"""Validating, calibrating and building metrics."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint, proportions_ztest

from analysis.calibration import calibrate, compare_metrics, convert, correlate, fit_model, improvements, krasula
from analysis.messages import InputError
from analysis.tables import read_metrics
from analysis.tables.values import read_scores


def tables(score, **metrics):
    names = [f"s{n}" for n in range(len(score))]
    return pd.DataFrame({"stimulus": names, "score": score}), pd.DataFrame({"stimulus": names, **metrics})[::-1]


def test_calibration_recovers_the_papers_dvq_law_through_any_anchor():
    d = np.linspace(2, 45, 12)
    scores, metrics = tables(0.133 * d + 0.00389 * d**2, dvq=d, vmaf=100 - d, psnr=20 * np.log10(255 / d), own=7 - d)
    table = calibrate(scores, metrics)
    assert table[["a", "b"]][:3].to_numpy() == pytest.approx(np.tile([0.133, 0.00389], (3, 1)))
    assert np.isnan(table["a"][3])
    assert "perfect value" in table["note"][3]
    assert calibrate(scores, metrics[["stimulus", "own"]], perfect=7)["a"][0] == pytest.approx(0.133)


def test_rows_left_out_are_named(caplog):
    scores, metrics = tables([1, 2, 3, 5, 4], good=[2, 4, np.nan, 10, 8], flat=[1] * 5)
    table = correlate(scores[1:], metrics)
    assert table.loc[0, ["n", "pearson"]].tolist() == pytest.approx([3, 1])
    assert table.loc[1, "pearson":"outlier_ratio_high"].isna().all()
    assert all(words in caplog.text for words in ("no score: s0", "good: left out s2", "flat: no correlation"))
    with pytest.raises(InputError, match="Name them alike"):
        correlate(scores.assign(stimulus=list("abcde")), metrics)


@pytest.fixture(scope="module")
def vqeg(reference):
    return read_scores(reference / "metrics" / "vqeghd1_scores.csv"), read_metrics(
        reference / "metrics" / "vqeghd1_metrics.csv"
    )


def test_statistics_and_intervals_against_scipy_and_statsmodels(vqeg):
    scores, metrics = vqeg
    table, y = correlate(scores, metrics).set_index("metric"), scores["score"]
    ci95 = stats.t.ppf(0.975, scores["n"] - 1) * scores["sd"] / np.sqrt(scores["n"])
    errors = {name: sm.OLS(y, sm.add_constant(metrics[name])).fit().resid for name in table.index}
    for name, row in table.iterrows():
        outliers, squares = (errors[name].abs() > ci95).sum(), (errors[name] ** 2).sum()
        expected = [
            *stats.pearsonr(metrics[name], y).confidence_interval(),
            *np.sqrt(squares / stats.chi2.ppf([0.975, 0.025], 152)),
        ]
        expected += [outliers / 154, *proportion_confint(outliers, 154, method="wilson")]
        expected.append(np.sqrt(((errors[name].abs() - ci95).clip(0) ** 2).sum() / 152))
        names = (
            "pearson_low pearson_high rmse_low rmse_high outlier_ratio outlier_ratio_low outlier_ratio_high rmse_star"
        )
        assert row[names.split()].tolist() == pytest.approx(expected)
    test = compare_metrics(scores, metrics).set_index(["first", "second"]).loc["Swissqual", "Tektronix"]
    pair = errors["Swissqual"], errors["Tektronix"]
    assert test["p_rmse"] == pytest.approx(2 * stats.f.sf(pair[1].var() / pair[0].var(), 152, 152))
    assert test["p_outliers"] == pytest.approx(proportions_ztest([(e.abs() > ci95).sum() for e in pair], [154, 154])[1])
    resampled = stats.bootstrap(
        pair,
        lambda a, b: np.sqrt(b @ b / 152) - np.sqrt(a @ a / 152),
        paired=True,
        n_resamples=2000,
        method="basic",
        random_state=0,
    )
    assert test["ci95"] == pytest.approx(1.976 * resampled.standard_error, rel=0.08)


def test_curved_mappings_fit_as_well_as_scipys_and_never_turn(vqeg):
    scores, metrics = vqeg
    y, grid = scores["score"].to_numpy(), np.linspace(0, 1, 300)
    cubic, logistic = (correlate(scores, metrics, mapping=m).set_index("metric")["rmse"] for m in ("cubic", "logistic"))
    for name in ("PSNR", "Tektronix", "Opticom", "NTT"):
        u = ((metrics[name] - metrics[name].min()) / np.ptp(metrics[name])).to_numpy()
        line = np.polyfit(u, y, 1)
        rising = {"type": "ineq", "fun": lambda c, way=line[0]: way * np.polyval(np.polyder(c), grid)}
        best = optimize.minimize(
            lambda c, u=u: np.mean((np.polyval(c, u) - y) ** 2), [0, 0, *line], constraints=rising, tol=1e-12
        )
        assert cubic[name] == pytest.approx(np.sqrt(best.fun * 154 / 150), rel=1e-4)
        found = optimize.least_squares(
            lambda p, u=u: p[0] + p[1] * stats.logistic.cdf(p[2] * (u - p[3])) - y, [1, 4, line[0], 0.5]
        )
        assert logistic[name] == pytest.approx(np.sqrt(2 * found.cost / 150), rel=5e-3)


def test_krasula_against_the_mann_whitney_statistic(vqeg):
    scores, metrics = vqeg
    a, b = np.triu_indices(154, 1)
    y, x, variance = (
        scores["score"].to_numpy(),
        -metrics["Tektronix"].to_numpy(),
        (scores["sd"] ** 2 / scores["n"]).to_numpy(),
    )
    differ = np.abs(y[a] - y[b]) / np.sqrt(variance[a] + variance[b]) >= 1.645
    gap, row = (
        (x[a] - x[b]) * np.sign(y[a] - y[b] + 1e-9),
        krasula(scores, metrics).set_index("metric").loc["Tektronix"],
    )
    sides = (np.abs(gap[differ]), np.abs(gap[~differ])), (gap[differ], -gap[differ])
    expected = [stats.mannwhitneyu(p, q)[0] / len(p) / len(q) for p, q in sides]
    assert row[["auc_different", "auc_better", "correct"]].tolist() == pytest.approx(
        [*expected, np.mean(gap[differ] > 0)]
    )


def test_results_by_source_and_improvements():
    names = [f"{source}/{hrc}" for source in "abcd" for hrc in ("q8", "q24", "q24+deblock")]
    scores = pd.DataFrame({"stimulus": names, "score": np.tile([4, 2, 2.5], 4) + np.repeat([0, 0, 0, 0.4], 3)})
    metrics = pd.DataFrame({"stimulus": names, "psnr": np.tile([40, 30, 29], 4), "own": np.tile([-4, -2, -2.5], 4)})
    assert improvements(scores, metrics)["improved"].tolist() == [1, 0, 1]
    assert improvements(scores, metrics, after={"q8": "q24"})["improved"].tolist() == [1, 1, 1]
    assert correlate(scores, metrics[["stimulus", "own"]], by="source")["bias"].tolist() == pytest.approx(
        [-0.1] * 3 + [0.3]
    )


def jnd_study(random, sources=8, systems=6):
    """The DVQ law, with an error for each source and for each clip that grows with the JNDs."""
    d = random.uniform(3, 40, (sources, systems))
    law = 0.133 * d + 0.00389 * d**2
    se = 0.1 + 0.08 * law
    jnd = law * (1 + random.normal(0, 0.1, (sources, 1)) + random.normal(0, 0.08, d.shape)) + se * random.normal(
        size=d.shape
    )
    names = [f"s{source}/h{system}" for source, system in np.ndindex(d.shape)]
    return pd.DataFrame({"stimulus": names, "score": jnd.ravel(), "se": se.ravel()}), pd.DataFrame(
        {"stimulus": names, "dvq": d.ravel()}
    )


def test_calibration_recovers_a_noisy_law_and_its_interval_covers_new_sources(tmp_path):
    random, covered, at_twenty = np.random.default_rng(0), [], []
    for _ in range(40):
        row = calibrate(*jnd_study(random), save=tmp_path / "c.json").iloc[0]
        jnds, metrics = jnd_study(random, sources=20)
        predicted = convert(metrics, tmp_path / "c.json")
        covered.append(jnds["score"].between(predicted["jnd_low"], predicted["jnd_high"]).mean())
        at_twenty.append(20 * row["a"] + 400 * row["b"])
    assert np.mean(at_twenty) == pytest.approx(4.216, rel=0.02)
    assert 0.93 < np.mean(covered) < 0.97


def test_calibration_rises_throughout_and_trusts_sure_clips_more():
    d = np.arange(1.0, 11)
    row = calibrate(*tables(np.minimum(d, 9 - d / 2), x=d)).iloc[0]
    assert row["a"] + 2 * row["b"] * 10 == pytest.approx(0, abs=1e-9)
    scores, metrics = tables(d + 6 * (d == 9), x=d)
    sure = calibrate(scores.assign(se=np.where(d == 9, 6, 0.1)), metrics).iloc[0]
    assert (sure["a"], sure["b"]) == pytest.approx((1, 0), abs=0.01)
    power = calibrate(*tables(0.5 * d**1.3, x=d), form="power").iloc[0]
    assert (power["a"], power["b"]) == pytest.approx((0.5, 1.3), rel=1e-3)


def test_saved_and_published_calibrations(tmp_path, viewlab):
    (tmp_path / "t.csv").write_text("stimulus,DMOS,DVQ\na,10,10\nb,40,90\n")
    assert viewlab.table("convert", tmp_path / "t.csv", "--calibration", "watson-dmos")[
        "jnd"
    ].tolist() == pytest.approx([3.287, 8.837])
    assert viewlab.table("convert", tmp_path / "t.csv", "--calibration", "watson-dvq")["jnd"][0] == pytest.approx(1.719)
    calibrate(*jnd_study(np.random.default_rng(0)), save=(file := tmp_path / "c.json"))
    assert "extrapolated: b." in viewlab("convert", tmp_path / "t.csv", "--calibration", file).err
    saved = json.loads(file.read_text())
    for change, words in (
        ({"format": 2}, "Upgrade"),
        ({"kind": "model"}, "no calibration"),
        ({"law": saved["law"] | {"b": -1}}, "must not fall"),
    ):
        file.write_text(json.dumps(saved | change))
        assert words in viewlab.error("convert", tmp_path / "t.csv", "--calibration", file)


def candidates(random):
    common = random.normal(size=(128, 1))
    metrics = pd.DataFrame((common + random.normal(size=(128, 100))) * random.uniform(0.1, 50, 100)).add_prefix("c")
    return metrics.assign(stimulus=[f"s{n // 8}/h{n % 8}" for n in range(128)])


def test_fit_finds_three_planted_measures_among_a_hundred():
    metrics = candidates(random := np.random.default_rng(0))
    planted = metrics[["c7", "c42", "c93"]]
    score = 3 + (planted / planted.std(ddof=0)) @ [0.5, -0.4, 0.3] + random.normal(0, 0.25, 128)
    fit = fit_model(metrics[["stimulus"]].assign(score=score), metrics, limits=(1, 5))
    assert fit.terms["measure"].tolist() == list(planted)
    assert fit.terms["weight"].tolist() == pytest.approx(
        sm.OLS(score, sm.add_constant(planted / planted.std(ddof=0))).fit().params[1:].tolist()
    )
    assert fit.performance["rmse"].tolist() == pytest.approx([0.25] * 3, abs=0.04)


def test_fit_shows_no_held_out_skill_on_noise(caplog):
    metrics = candidates(random := np.random.default_rng(1))
    skill = fit_model(metrics[["stimulus"]].assign(score=random.uniform(1, 5, 128)), metrics).performance["skill"]
    assert (skill[0] > 0.08, skill[1:].max() < 0, "no better than their mean" in caplog.text) == (True, True, True)
