import numpy as np
import pandas as pd
import pytest
from scipy import special

from analysis.scaling import fit_scale, jnd_table, thurstone_scale
from tests.support.observers import Observer, pair_panel, shown_pairs


def blends(m, layout):
    random = np.random.default_rng(m)
    shown = [Observer(m).judge(0, weight, random) for weight in (0.3, 0.55, 1) * 80]
    return shown_pairs(shown).assign(layout=layout)


def test_layouts_are_scaled_apart_or_refused(tmp_path, viewlab):
    (both := pd.concat([blends(1, None), blends(8, "flicker")])).to_csv(file := tmp_path / "p.csv", index=False)
    table = viewlab.table("jnd", file, "--by", "clip")
    assert (table["layout"].fillna("sequence").tolist(), (table["M"] > 3).tolist()) == (
        ["sequence", "flicker"],
        [False, True],
    )
    assert "--where layout=flicker" in viewlab.error("report", file, "--output", tmp_path / "r.html")
    assert viewlab.table("jnd", file, "--where", "layout=flicker")["layout"].tolist() == ["flicker"]
    assert len(jnd_table(both.assign(layout=np.resize(["LR", "RL"], len(both))))) == 1
    pairs = pd.concat([pair_panel(0).assign(layout="split"), pair_panel(1).assign(layout="toggle+loop")])
    assert thurstone_scale(pairs).groupby("layout").size().to_dict() == {"split": 5, "toggle+loop": 5}


def test_not_sure_gives_the_jnds_of_forced_choice():
    weight = np.resize([0.4, 0.7, 1], 1500)
    looks = 2 * weight + np.random.default_rng(0).normal(0, np.sqrt(2), 1500)
    pairs = shown_pairs(np.column_stack([0 * weight, weight, np.where(abs(looks) < 1.5, 0, 1 + (looks > 0))]))
    assert jnd_table(pairs)["M"][0] == pytest.approx(2, rel=0.1)
    (halved,) = jnd_table(pairs, estimator="ml").itertuples()
    assert (halved.M < 1.7, "runs low" in halved.note) == (True, True)
    assert fit_scale([0] * 4, [1] * 4, [True, True, 0.5, 0.5]).m == pytest.approx(
        np.sqrt(2) * special.ndtri(0.75), abs=0.002
    )


def test_tables_of_votes_and_jnds_keep_their_layout(tmp_path, viewlab):
    rows = [(viewer, "s", "h", 3 + viewer % 2, layout) for viewer, layout in enumerate(["split", "split", "toggle"])]
    votes = pd.DataFrame(rows, columns=["viewer", "source", "hrc", "vote", "layout"])
    votes.to_csv(file := tmp_path / "votes.csv", index=False)
    assert "--where layout=" in viewlab.error("mos", file)
    assert viewlab.table("mos", file, "--where", "layout=split")[["mos", "layout"]].values.tolist() == [[3.5, "split"]]
    clips = pd.DataFrame({"stimulus": list("abcdef"), "blur": range(1, 7)})
    clips.to_csv(metrics := tmp_path / "m.csv", index=False)
    clips.set_axis(["stimulus", "jnd"], axis=1).assign(layout="flicker").to_csv(file, index=False)
    viewlab("calibrate", file, metrics, "--save", saved := tmp_path / "c.json")
    assert set(viewlab.table("convert", metrics, "--calibration", saved)["layout"]) == {"flicker"}
