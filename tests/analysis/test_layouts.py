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


def test_not_sure_is_half_right():
    chosen = [2] * 301 + [0] * 301 + [1] * 38
    pairs = shown_pairs([(0, 1, one) for one in chosen], procedure="classic")
    expected = np.sqrt(2) * special.ndtri(451.5 / 640)
    assert jnd_table(pairs)["M"][0] == pytest.approx(expected, abs=0.002)
    assert jnd_table(pairs, estimator="bayes")["M"][0] == pytest.approx(expected, rel=0.2)
    assert fit_scale([0] * 4, [1] * 4, [True, True, 0.5, 0.5]).m == pytest.approx(0.9539, abs=0.002)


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
