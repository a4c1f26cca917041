"""Tables with several scales: each dimension gets the results that it would get alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import viewlab as public
from analysis.messages import InputError

SCALES = ["sharpness", "motion", "match"]


@pytest.fixture
def wide():
    random = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product(
        [[f"v{n}" for n in range(8)], ["a", "b", "c"], ["h1", "h2", "h3", "h4"]], names=["viewer", "source", "hrc"]
    ).to_frame(index=False)
    level, scene = rows["hrc"].str[1].astype(int), rows["source"].map({"a": 0, "b": 1, "c": 2})
    truths = {"sharpness": level + 0.5, "motion": 5.5 - level, "match": 2 + scene}
    return rows.assign(**{k: (v + random.normal(0, 0.6, len(rows))).round().clip(1, 5) for k, v in truths.items()})


def long_of(wide, name="dimension"):
    return wide.melt(["viewer", "source", "hrc"], SCALES, name, "vote")


def test_every_form_of_table_gives_each_dimension_its_own_means(tmp_path, viewlab, wide):
    wide.to_csv(tmp_path / "wide.csv", index=False)
    long_of(wide, "Dimension").to_csv(tmp_path / "long.csv", index=False)
    long_of(wide, "aspect").to_csv(tmp_path / "aspect.csv", index=False)
    expected = wide.groupby(["source", "hrc"])[SCALES].mean().to_numpy().T.ravel()
    assert "--dimension-col aspect" in viewlab.error("mos", tmp_path / "aspect.csv")
    for name, *flags in (
        ["wide.csv"],
        ["wide.csv", "--vote-col", "sharpness:match"],
        ["long.csv"],
        ["aspect.csv", "--dimension-col", "aspect"],
    ):
        table = viewlab.table("mos", tmp_path / name, *flags)
        assert (list(table["dimension"].unique()), set(table["n"])) == (SCALES, {8})
        assert table["mos"].to_numpy() == pytest.approx(expected)
    told = viewlab("mos", tmp_path / "wide.csv", "--by", "dimension", "--output", tmp_path / "means.csv").err
    assert "Warning" not in told
    assert "sharpness and motion -0.9" in told
    assert pd.read_csv(tmp_path / "means.csv")["mos"].tolist() == pytest.approx(wide[SCALES].mean().tolist())


@pytest.mark.parametrize("command", [["compare", "--by", "hrc"], ["screen"], ["stability"], ["mos", "--model", "bias"]])
def test_an_analysis_of_all_dimensions_is_that_of_each_alone(tmp_path, viewlab, wide, command):
    wide.to_csv(file := tmp_path / "votes.csv", index=False)
    together = viewlab.table(command[0], file, *command[1:]).query("dimension == 'motion'").drop(columns="dimension")
    alone = viewlab.table(command[0], file, *command[1:], "--vote-col", "motion")
    pd.testing.assert_frame_equal(together.reset_index(drop=True), alone[together.columns], check_dtype=False)


def test_metrics_meet_each_dimension_and_nothing_pools_them(tmp_path, viewlab, wide):
    wide.to_csv(votes := tmp_path / "votes.csv", index=False)
    means = wide.groupby(["source", "hrc"], as_index=False)[SCALES].mean()
    means[["source", "hrc"]].assign(psnr=30 + np.arange(12) % 4 * 3).to_csv(metrics := tmp_path / "m.csv", index=False)
    expected = [stats.pearsonr(means[name], np.arange(12) % 4)[0] for name in SCALES]
    viewlab("mos", votes, "--output", scores := tmp_path / "scores.csv")
    for data in (votes, scores):
        found = viewlab.table("correlate", data, metrics)
        assert found["pearson"].abs().tolist() == pytest.approx(np.abs(expected), abs=1e-4)
        between = viewlab.table("correlate", data, "--show", "dimensions").iloc[0]
        assert between["pearson"] == pytest.approx(stats.pearsonr(means["sharpness"], means["motion"])[0], abs=1e-4)
        assert between["spearman"] == pytest.approx(stats.spearmanr(means["sharpness"], means["motion"])[0], abs=1e-4)
    assert "--where dimension=sharpness" in viewlab.error("fit", votes, metrics, "--terms", "1")
    with pytest.raises(InputError, match="A saved result is for one dimension"):
        public.calibrate_grades(votes, metrics, save=tmp_path / "saved.json")


def test_pairs_with_a_column_for_each_question(tmp_path, viewlab):
    rows = [(f"v{n}", "a", "b", 1 if n < 15 else 2, 1 if n < 5 else 2) for n in range(20)]
    pd.DataFrame(rows, columns=["viewer", "first", "second", "sharp", "smooth"]).to_csv(tmp_path / "p.csv", index=False)
    flags = ["--vote-col", "sharp,smooth", "--anchor", "b", "--units", "jod", "--prior", "none"]
    table = viewlab.table("scale", tmp_path / "p.csv", *flags).query("condition == 'a'")
    assert dict(zip(table["dimension"], table["scale"].round(3), strict=True)) == {"sharp": 1, "smooth": -1}


def test_a_column_that_describes_the_stimuli_is_no_dimension(wide):
    votes = wide.assign(vote=wide["motion"], stimulus=wide["source"] + wide["hrc"], dimension=wide["hrc"] > "h2")
    votes = votes.drop(columns=SCALES)
    assert len(public.compare(votes, by="dimension")) == 1
    assert public.mean_scores(votes, by="all")["n"].tolist() == [96]


def test_a_dimension_that_was_typed_in_two_ways_gets_a_warning(tmp_path, viewlab):
    rows = [f"v{v},s{s},{name},{1 + (v + s) % 5}" for v in range(3) for s in range(3) for name in ("motion", "colour")]
    (tmp_path / "v.csv").write_text("\n".join(["viewer,stimulus,dimension,vote", *rows]).replace("motion", "Motion", 1))
    assert "counts as a dimension of its own" in viewlab("mos", tmp_path / "v.csv").err
