"""From a study to its rungs, its report and its published folder."""

import shlex

import numpy as np
import pandas as pd
import pytest

from lab import api
from tests.support.clips import edit
from tests.support.ladders import write_noise_ladders
from tests.support.panels import sit_down

# Simulated viewers have a mean of 1 JND at 42 dB, which doubles every 5 dB, and a spread of 0.4.
FIRST_RUNG = 1000 * np.exp(0.4 * 0.6745 - 0.4**2 / 2)
PANEL = "clip_s = 1\nsession_min = 6\nchecks = 2\ntraining = 1\n"
ON_ENCODES = PANEL + 'levels = "kbps"\n'


def assert_true_rungs(table):
    firsts = table.query("rung == 0")
    assert (firsts["source"].tolist(), set(firsts["codec"])) == (["s0", "s1"], {"noise"})
    assert FIRST_RUNG / 2 < np.exp(np.log(firsts["level"]).mean()) < FIRST_RUNG * 2
    found = table.dropna(subset="level")
    assert found["psnr_y"].tolist() == pytest.approx((42 + 5 * np.log2(found["level"] / 1000)).tolist(), abs=0.5)
    assert table["simulated"].all()


def test_a_simulated_panel_on_real_encodes(tmp_path, viewlab, monkeypatch):
    study = write_noise_ladders(tmp_path / "study", ON_ENCODES)
    api.simulate(study, 14)
    assert "the JNDs at rung 0 are known" in viewlab("status", study).err
    assert_true_rungs(table := viewlab.table("ladder", study))
    assert "Use `viewlab ladder`" in viewlab.error("jnd", study)

    monkeypatch.chdir(folder := api.publish(study, tmp_path / "shared"))
    page = (folder / "report.html").read_text("utf-8")
    assert "Bit-rate ladder" in page
    assert "75% of viewers notice nothing at a kbps of" in page
    (command,) = (line for line in (folder / "README.md").read_text("utf-8").splitlines() if "viewlab ladder" in line)
    *arguments, _, output = shlex.split(command)[1:]
    for again in (viewlab.table(*arguments), pd.read_csv(output)):
        firsts = again.query("rung == 0")["level"].tolist()
        assert firsts == pytest.approx(table.query("rung == 0")["level"].tolist(), rel=0.05)


def test_an_ordinary_ease_study(tmp_path, viewlab):
    study = write_noise_ladders(tmp_path, PANEL.replace("= 6", "= 12"), psnrs=(56, 46, 40, 34))
    api.simulate(study, 14)
    assert_true_rungs(table := viewlab.table("ladder", study, "--level", "kbps"))
    clips = viewlab.table("jnd", study, "--by", "clip").merge(table.query("rung == 0"), on="source")
    clear = clips[abs(clips["sur"] - 0.75) > 0.05]
    assert (clear["kbps"] > clear["level"]).tolist() == (clear["sur"] > 0.75).tolist()


def test_status_says_when_a_ladder_lacks_better_levels(tmp_path, viewlab):
    study = write_noise_ladders(tmp_path, ON_ENCODES, psnrs=(32, 29, 26), sources=1)
    api.simulate(study, 6)
    assert "Viewers notice even the best level of s0 (noise)" in viewlab("status", study).err


def test_a_clip_that_is_set_aside_is_not_shown_again_and_is_in_no_result(tmp_path, viewlab):
    study = write_noise_ladders(tmp_path, ON_ENCODES.replace("= 6", "= 3"), psnrs=(47, 42, 37, 32))

    def sit(viewer, trials):
        booth = sit_down(study, viewer, [lambda trial: trial.question.correct] * trials, "ease")
        return {segment.clip.stimulus for trial in booth.trials for segment in trial.segments}

    sit("ann", 99)
    sit("bob", 5)
    bad = api.load_pairs(study).query("source == 's0' and first != 'reference'")["first"].mode()[0]
    api.set_aside(study, clip=f"s0/{bad}", reason="a wrong frame")
    assert f"s0/{bad}" not in sit("bob", 99) | sit("cy", 99)
    assert bad not in api.load_pairs(study).query("source == 's0'")[["first", "second"]].to_numpy(str)
    assert viewlab.table("status", study)["state"].tolist() == ["finished"] * 3
    planned = api.plan(study, "cy").query("role != 'training'")[["source", "first", "second"]]
    assert (
        planned.to_numpy().tolist() == api.load_pairs(study).query("viewer == 'cy'")[list(planned)].to_numpy().tolist()
    )
    edit(study, 'levels = "kbps"', 'levels = "bitrate_kbps"')
    assert "levels was kbps" in viewlab.error("check", study)
