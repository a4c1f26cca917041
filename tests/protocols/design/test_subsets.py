import pytest

from analysis import ratings
from lab import api
from tests.support.clips import edit, write_study
from tests.support.panels import sit_down

ACR = '[acr]\ntest_s = 0.2\ntraining = 0\nper_viewer = 4\nchecks = { "s0/h0" = [4, 5], "s1/h0" = [1, 2] }\n'


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, ACR, scenes=4, hrcs=3, frames=2)


def attentive(trial):
    return {"s0/h0": 5, "s1/h0": 1}.get(trial.clip.stimulus, 3)


def test_the_panel_covers_the_clips_evenly_and_a_viewer_keeps_their_share(study):
    for viewer in "abcde":
        sit_down(study, viewer, [attentive], "acr")
        assert sit_down(study, viewer, [attentive] * 9, "acr").outcome.trials == 5
    counts = api.load_votes(study)["stimulus"].value_counts()
    assert (counts.pop("s0/h0"), counts.pop("s1/h0"), counts.tolist()) == (5, 5, [2] * 10)


def test_a_viewer_who_fails_the_checks_is_screened_out(study, viewlab, tmp_path):
    for viewer in "abcd":
        sit_down(study, viewer, [3 if viewer == "d" else attentive] * 6, "acr")
    table = ratings.screen_viewers(api.load_votes(study), rule="checks")
    assert (table["rejected"].tolist(), table["reason"][3]) == ([False] * 3 + [True], "rejected: failed 2 of 2 checks")
    assert viewlab.table("mos", study, "--screen", "checks").set_index("stimulus")["mos"]["s0/h0"] == 5
    api.report(study, tmp_path / "r.html")
    assert "failed 2 of 2 checks" in (tmp_path / "r.html").read_text("utf-8")


def test_a_check_must_name_a_clip(study, viewlab):
    edit(study, "s1/h0", "s1/h9")
    assert "checks names 's1/h9'" in viewlab.error("check", study)
