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
from analysis.metrics.scales import is_psnr, perfect_value
from analysis.tables import ReadOptions, read_metrics
from analysis.tables.values import read_scores


def tables(score, **metrics):
    names = [f"s{n}" for n in range(len(score))]
    return pd.DataFrame({"stimulus": names, "score": score}), pd.DataFrame({"stimulus": names, **metrics})[::-1]


def test_calibration_recovers_the_papers_dvq_law_through_any_anchor():
    d = np.linspace(2, 45, 12)
    scores, metrics = tables(0.133 * d + 0.00389 * d**2, dvq=d, vmaf=97.4 - d, psnr=20 * np.log10(255 / d), own=70 - d)
    table = calibrate(scores, metrics)
    assert table[["a", "b"]].to_numpy() == pytest.approx(np.tile([0.133, 0.00389], (4, 1)), rel=1e-4)
    assert table["d"].tolist() == ["dvq", "97.4 - vmaf", "255 * 10^(-psnr / 20)", "70 - own"]
    assert calibrate(scores, metrics, perfect={"own": 72})["d"].tolist()[::3] == ["dvq", "72 - own"]
    assert calibrate(scores, metrics[["stimulus", "own"]], perfect=70)["a"][0] == pytest.approx(0.133)
    with pytest.raises(InputError, match="Did you mean 'own'"):
        calibrate(scores, metrics, perfect={"owm": 70})
    assert "no fit" in calibrate(scores, metrics.assign(vmaf=50 + metrics["dvq"]))["note"][1]


@pytest.mark.parametrize(
    ("name", "perfect"),
    [("SSIM", 1), ("float_ms_ssim", 1), ("ssim_y:mean", 1), ("VMAF-neg", 97.4), ("vmaf_4k_v0.6.1", 97.4), ("m1", 0),
     ("SSIM mapped", None), ("ssim_db", None), ("dssim", None), ("ssim_y:sd", None), ("vmaf mapped", None)],
)  # fmt: skip
def test_a_name_says_where_perfect_lies_only_for_the_metric_itself(name, perfect):
    assert perfect_value(name) == perfect
    assert (is_psnr("PSNR-Y"), is_psnr("psnr_hvs (dB)"), is_psnr("PSNR-Y mapped")) == (True, True, False)


AUTHORS = "CVVDP,IW-SSIM,MS-SSIM,HDR-VDP-2 Q,HDR-VDP-3 Q,VMAF-neg,SSIMULACRA2,SSIM,PSNR-Y".split(",")  # noqa: SIM905


@pytest.mark.parametrize("disguised", [False, True])
def test_real_jnds_are_fitted_as_well_as_their_authors_fit_them(reference, tmp_path, disguised):
    jnds = read_scores(reference / "metrics/aic_jnds.csv", ReadOptions(vote_col="distortion"), jnd=True)
    published = read_metrics(reference / "metrics/aic_metrics.csv")
    for name in AUTHORS:
        metric = published[["stimulus", name]].rename(columns={name: "x"} if disguised else {})
        row = calibrate(jnds, metric, save=tmp_path / "c.json").iloc[0]
        ours, theirs = convert(metric, tmp_path / "c.json")["jnd"], published[f"{name} mapped"]
        assert (ours - jnds["score"]).pow(2).mean() ** 0.5 < (theirs - jnds["score"]).pow(2).mean() ** 0.5 + 5e-4
        assert (row["held_out_by"], row["held_out_rmse"] > row["rmse"], row["covered"] > 0.88) == ("source", True, True)


def test_real_jnds_at_the_command_line(reference, viewlab, tmp_path):
    command = ["calibrate", *(reference / f"metrics/aic_{name}.csv" for name in ("jnds", "metrics"))]
    command += ["--vote-col", "distortion"]
    assert (
        "(distortion, CI_min, CI_max)" in viewlab(*command, "--metrics", "VMAF-neg", "--save", tmp_path / "c.json").err
    )
    (tmp_path / "t.csv").write_text("stimulus,VMAF-neg\nstill,97.43\nmoving,100\n")
    assert viewlab.table("convert", tmp_path / "t.csv", "--calibration", tmp_path / "c.json")["jnd"].tolist() == [0, 0]
    table = viewlab.table(*command, "--perfect", "HDR-VDP-2 Q=100").set_index("metric")
    assert sorted(table.index) == sorted([*AUTHORS, *(f"{name} mapped" for name in AUTHORS)])
    assert (table["d"]["HDR-VDP-2 Q"], table["d"]["SSIM mapped"][:11]) == ("100 - HDR-VDP-2 Q", "SSIM mapped")
    assert "as in CVVDP=10" in viewlab.error(*command, "--perfect", "CVVDP")


def test_dmos_from_a_second_table_or_from_the_same(viewlab, tmp_path):
    dmos = np.array([5, 12, 20, 33, 41, 60])
    both = pd.DataFrame({"name": list("abcdef"), "visible": 0.231 * dmos, "dmos": dmos})
    votes = pd.DataFrame({"stimulus": both["name"], "ann": dmos - 2, "bob": dmos + 2})
    files = {"both": both, "jnds": both[["name", "visible"]], "dmos": both[["dmos", "name"]], "votes": votes}
    for name, table in (files | {"psnr": both[["name"]].assign(psnr=dmos)}).items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    flags = ["--dmos", "--vote-col", "visible", "--stimulus-col", "name"]
    for names in (["both"], ["jnds", "dmos"], ["jnds", "votes"]):
        row = viewlab.table("calibrate", *(tmp_path / f"{name}.csv" for name in names), *flags).iloc[0]
        assert (row["a"], row["b"]) == pytest.approx((0.231, 0), abs=1e-9)
    assert "--dmos needs a study" in viewlab.error("calibrate", tmp_path / "jnds.csv", tmp_path / "psnr.csv", *flags)
    assert "--dmos needs a study" in viewlab.error("calibrate", tmp_path / "votes.csv", tmp_path / "psnr.csv", "--dmos")
    linear = viewlab.table("convert", tmp_path / "dmos.csv", "--calibration", "watson-dmos-linear")
    assert linear["jnd"].tolist() == pytest.approx(both["visible"].tolist())


def test_metrics_are_judged_on_one_set_of_stimuli(viewlab, tmp_path):
    random = np.random.default_rng(0)
    y = np.append(random.uniform(1, 4, 20), [5] * 4)
    values = {name: 10 * y + random.normal(0, 3, 24) for name in ("psnr", "own", "gappy")}
    values["psnr"][20:], values["own"][0], values["gappy"][8:] = 100, np.nan, np.nan
    table = correlate(*(both := tables(y, **values))).set_index("metric")
    assert (table["n"].tolist(), "not ranked" in table["note"]["gappy"]) == ([19, 19, 7], True)
    assert table["pearson"]["own"] == pytest.approx(stats.pearsonr(values["own"][1:20], y[1:20])[0])
    assert compare_metrics(*both)["n"].tolist() == [19]
    assert calibrate(both[0].assign(score=5 - y), both[1])["n"].tolist() == [19, 19, 7]


@pytest.mark.parametrize("factor", [0.5, 1 / 3, -0.7])
def test_metrics_that_tie_share_a_rank_whatever_the_rounding(viewlab, tmp_path, factor):
    vmaf = np.array([12, 30, 35, 58, 55, 77, 80, 96.0])
    scores, metrics = tables(np.linspace(1.3, 4.7, 8), scaled=vmaf * factor, vmaf=vmaf, other=vmaf % 7)
    scores.rename(columns={"score": "mos"}).to_csv(tmp_path / "s.csv", index=False)
    metrics.to_csv(tmp_path / "m.csv", index=False)
    viewlab("report", tmp_path / "s.csv", tmp_path / "m.csv", "--output", tmp_path / "r.html", "--assets", tmp_path)
    ranked = pd.read_csv(next(tmp_path.glob("table-01-*.csv")))
    assert ranked[["rank", "metric"]].to_numpy().tolist() == [[1, "scaled"], [1, "vmaf"], [3, "other"]]
    assert "scaled, vmaf follow the scores best" in (tmp_path / "r.html").read_text("utf-8")
    tie = compare_metrics(scores, metrics).iloc[0]
    assert tie[["first", "rmse_gap", "p", "differs"]].tolist() == ["scaled", 0, 1, False]
    assert fit_model(scores, metrics, terms=1).terms["measure"].tolist() == ["scaled"]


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
    table, y = correlate(scores, metrics, independent=True).set_index("metric"), scores["score"]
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
    test = (
        compare_metrics(scores, metrics, independent=True).set_index(["first", "second"]).loc["Swissqual", "Tektronix"]
    )
    pair = errors["Swissqual"], errors["Tektronix"]
    assert test["p_rmse"] == pytest.approx(2 * stats.f.sf(pair[1].var() / pair[0].var(), 152, 152))
    assert test["p_outliers"] == pytest.approx(proportions_ztest([(e.abs() > ci95).sum() for e in pair], [154, 154])[1])
    source = scores["stimulus"].str[:5]
    gaps = []
    for kept in (source != name for name in source.unique()):
        fits = (sm.OLS(y[kept], sm.add_constant(metrics[name][kept])).fit() for name in ("Swissqual", "Tektronix"))
        gaps.append(np.diff([np.sqrt(fit.ssr / kept.sum() * 154 / 152) for fit in fits]))
    freedom = len(gaps) - 1
    assert test["ci95"] == pytest.approx(stats.t.ppf(0.975, freedom) * np.sqrt(freedom * np.var(gaps)))


def test_sources_are_the_unit_on_real_data(vqeg):
    plain, ours = (correlate(*vqeg, independent=flag) for flag in (True, False))
    assert (ours["rmse_high"] - ours["rmse_low"] > 1.2 * (plain["rmse_high"] - plain["rmse_low"])).all()
    assert compare_metrics(*vqeg).query("differs")["first"].tolist() == ["Swissqual"] * 4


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
        calibrate(*jnd_study(random), save=tmp_path / "c.json")
        jnds, metrics = jnd_study(random, sources=20)
        predicted = convert(metrics, tmp_path / "c.json")
        assert predicted["jnd_high"].isna().equals(predicted["extrapolated"])
        covered.append(
            jnds["score"].between(predicted["jnd_low"], predicted["jnd_high"])[~predicted["extrapolated"]].mean()
        )
        at_twenty.append(convert(pd.DataFrame({"dvq": [20]}), tmp_path / "c.json")["jnd"][0])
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


def test_a_saved_model_is_judged_by_fits_that_left_each_clip_out(viewlab, tmp_path):
    random = np.random.default_rng(0)
    scores, metrics = tables(random.uniform(1, 5, 25), **{f"c{k}": random.normal(size=25) for k in range(300)})
    scores.rename(columns={"score": "mos"}).to_csv(tmp_path / "s.csv", index=False)
    fit = fit_model(scores, metrics, save=(model := tmp_path / "model.json"))

    def pearson(table):
        table.to_csv(tmp_path / "m.csv", index=False)
        flags = ["--model", model, "--metrics", "c0"]
        return viewlab.table("correlate", tmp_path / "s.csv", tmp_path / "m.csv", *flags)["pearson"][1]

    assert pearson(metrics) == pearson(metrics.round(4)) < 0.4 < 0.75 < fit.performance["pearson"][0]
    others = metrics.assign(**{name: metrics[name] + 1 for name in fit.terms["measure"]})  # other clips, named alike
    assert pearson(others) > 0.6
    model.write_text(json.dumps({k: v for k, v in json.loads(model.read_text()).items() if k != "training"}))
    assert "does not list" in viewlab("correlate", tmp_path / "s.csv", tmp_path / "m.csv", "--model", model).err
