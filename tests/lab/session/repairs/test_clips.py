"""A bad clip is set aside in the middle of a study, in every method."""

import pytest

from lab import api
from lab.store.saving.records import Response
from tests.support.clips import add_clip, write_study
from tests.support.panels import ScriptedBooth, sit_down

BAD = "s0/h1"
METHODS = {
    "acr": ("acr", "test_s = 1\ntraining = 2\nsessions = 2\nrepeats_across = 1"),
    "per_viewer": ("acr", "test_s = 1\ntraining = 0\nper_viewer = 5"),
    "evp": ("evp", "test_s = 1\ntraining = 0"),
    "all pairs": ("pairs", "clip_s = 1\nrepeats = 2\ntraining = 1"),
    "adaptive pairs": ("pairs", "clip_s = 1\nselection = 'adaptive'\ntrials = 6"),
    "one by one": ("ease", "clip_s = 1\nselection = 'classic'\nmax_trials = 3"),
    "panel": ("ease", "clip_s = 1\nselection = 'panel'\nsession_min = 2"),
}


def shown(booth):
    return [{segment.clip.stimulus for segment in trial.segments} for trial in booth.trials]


def finish(study, viewer, method, **settings):
    seen, answer = [], (1, 1) if method == "evp" else 1
    while (booth := sit_down(study, viewer, [answer] * 99, method, **settings)).trials:
        seen += shown(booth)
    return seen


@pytest.mark.parametrize("name", METHODS)
def test_nobody_sees_the_clip_again_and_it_enters_no_result(tmp_path, viewlab, name):
    method, settings = METHODS[name]
    study = write_study(tmp_path, f"[{method}]\n{settings}", hrcs=3)
    assert any(BAD in trial for viewer in ("ann", "al") for trial in finish(study, viewer, method))
    sit_down(study, "bob", [(1, 1) if method == "evp" else 1], method)
    load = api.load_pairs if method in ("pairs", "ease") else api.load_votes
    before, plan = load(study), api.plan(study, "bob")
    assert api.set_aside(study, clip=BAD, reason="a wrong frame") > 0
    (study / "clips" / "s0h1.mkv").rename(study / "bad.mkv")
    later = {viewer: finish(study, viewer, method) for viewer in ("bob", "cy")}
    assert all(later.values())
    assert not any(BAD in trial for trials in later.values() for trial in trials)
    answers = load(study).query("source == 's0'")
    assert "h1" not in answers.filter(["hrc", "first", "second"]).to_numpy(str)
    assert set(viewlab.table("status", study)["state"]) == {"finished"}
    if name == "acr":
        assert api.plan(study, "bob")[1:].to_csv(index=False) == plan[1:].query("source != 's0' or hrc != 'h1'").to_csv(
            index=False
        )
    (study / "bad.mkv").rename(study / "clips" / "s0h1.mkv")
    api.set_aside(study, clip=BAD, undo=True)
    assert load(study).query("viewer == 'ann'").to_csv(index=False) == before.query("viewer == 'ann'").to_csv(
        index=False
    )
    if name in ("acr", "all pairs"):
        for viewer in ("bob", "cy"):
            finish(study, viewer, method, again=method == "acr")
        scored = load(study).query("role == 'test'") if method == "acr" else load(study)
        assert scored.groupby("viewer").size().nunique() == 1


def test_a_session_that_is_running_skips_the_clip(tmp_path):
    study = write_study(tmp_path, "[acr]\ntest_s = 1\ntraining = 0")
    *_, last = (f"{trial.source}/{trial.hrc}" for trial in api.plan(study, "ann").itertuples())

    def set_aside_once(trial):
        if trial.position == 2:
            api.set_aside(study, clip=last, reason="damaged")

    booth = sit_down(study, "ann", [3] * 9, "acr", before_each=set_aside_once)
    assert (len(booth.trials), booth.outcome.complete) == (3, True)


def test_a_samviq_page_goes_on_without_the_clip(tmp_path, monkeypatch):
    def browse(booth, board, mark):
        booth.trials += board.trials
        for trial in board.trials:
            booth.present(trial) and booth.trials.pop()
            mark(trial, Response(booth.script.pop(), "key"), ())

    monkeypatch.setattr(ScriptedBooth, "browse", browse)
    study = write_study(tmp_path, "[samviq]\ntest_s = 1\ntraining = 0", scenes=1, hrcs=1)
    with (study / "study.toml").open("a") as file:
        file.write(add_clip(study, "s0", "h1", 0).replace("s0h1.y4m", "s0h0.y4m"))
    first = sit_down(study, "ann", [50], "samviq").trials
    api.set_aside(study, clip=(bad := first[-1].clip.stimulus), reason="damaged")
    assert shown(sit_down(study, "ann", [60] * 9, "samviq")) == [{trial.clip.stimulus} for trial in first[:2]]
    assert bad not in set(api.load_votes(study)["stimulus"])


def test_the_repair_is_listed_and_mistakes_are_named(tmp_path, viewlab):
    study = write_study(tmp_path, "[acr]\ntest_s = 1\ntraining = 0", scenes=1)
    for viewer in ("ann", "bob"):
        sit_down(study, viewer, [2, 4], "acr")
    flags = ["set-aside", study, "--reason", "<b>green</b> frames", "--clip"]
    assert "Did you mean 's0/h1'" in viewlab.error(*flags, "s0/h11")
    assert "Set aside 2 trials" in viewlab(*flags, BAD).err
    assert "already" in viewlab.error(*flags, BAD)
    assert "last clip" in viewlab.error(*flags, "s0/h0")
    assert "either --viewer" in viewlab.error(*flags, BAD, "--viewer", "ann")
    assert "Clips that are set aside: s0/h1" in viewlab("status", study).err
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "&lt;b&gt;green&lt;/b&gt; frames" in (tmp_path / "r.html").read_text("utf-8")
    published = api.publish(study, tmp_path / "shared")
    assert not any(BAD in file.read_text("utf-8") for file in published.rglob("*.csv"))
