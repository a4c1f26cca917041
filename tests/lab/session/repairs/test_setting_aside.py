import shutil

import pytest

from lab import api
from tests.support.clips import edit, write_study
from tests.support.panels import sit_down

DSIS = "[dsis]\nreference_s = 0.2\ntest_s = 0.2\ntraining = 0\ntraining_later = 0\nsessions = 2\n"


@pytest.fixture
def study(tmp_path):
    study = write_study(tmp_path / "study", DSIS + "[ease]\nclip_s = 0.2\n")
    for viewer, votes in (("ann", [1, 2]), ("ann", [3, None]), ("bob", [5, 5])):
        sit_down(study, viewer, votes)
    return study


def scored(study, viewer="ann"):
    return api.load_votes(study).query("viewer == @viewer and role == 'test'")["vote"].fillna(0).tolist()


def test_a_trial_a_session_and_a_viewer_are_set_aside_and_taken_back(study, viewlab, tmp_path):
    before = api.load_votes(study)
    viewlab("set-aside", study, "--viewer", "ann", "--session", 1, "--trial", 2, "--reason", "=sneezed <b>")
    assert scored(study) == [1, 3, 0]
    assert (api.set_aside(study, "ann", "alarm", session=2), api.set_aside(study, "bob", "asleep")) == (2, 2)
    assert "will not count" in "".join(sit_down(study, "bob", [4]).told)
    assert (scored(study), scored(study, "bob"), len(api.load_presentations(study))) == ([1], [], 2)
    assert api.load_set_aside(study)["value"].fillna(0).tolist() == [2, 3, 0, 5, 5, 4]
    assert api.status(study)["set_aside"].tolist() == [3, 3]
    api.report(study, tmp_path / "r.html")
    assert "=sneezed &lt;b&gt;" in (tmp_path / "r.html").read_text("utf-8")
    assert "as widely" in viewlab.error("set-aside", study, "--viewer", "bob", "--session", 1, "--undo")
    assert [api.set_aside(study, viewer, undo=True) for viewer in ("ann", "bob")] == [3, 3]
    assert api.load_votes(study).head(6).equals(before)


def test_what_cannot_be_meant_is_refused(study, viewlab):
    sit_down(study, "ann", [1, 2], "ease")
    for words, flags in {
        "--reason": [],
        "--method": ["--reason", "x", "--session", 1],
        "--session": ["--reason", "x", "--trial", 1],
        "no such trial": ["--reason", "x", "--method", "ease", "--session", 2],
    }.items():
        assert words in viewlab.error("set-aside", study, "--viewer", "ann", *flags)
    assert api.set_aside(study, "ann", "x", method="ease", session=1, trial=1) == 1
    assert (api.load_pairs(study)["position"].tolist(), len(scored(study))) == ([2], 4)
    assert sit_down(study, "ann", [1], "ease").trials[0].position == 3


def test_a_session_is_run_again_and_a_missing_vote_filled_in(study):
    lacking = api.load_votes(study).query("viewer == 'ann'")["stimulus"].iloc[[0, 1, 3]]
    api.set_aside(study, "ann", "glare", session=1)
    assert sit_down(study, "ann", [4]).outcome is None
    trials = sit_down(study, "ann", [4], again=True).trials + sit_down(study, "ann", [4, 4, 4]).trials
    assert sorted((t.session, t.clip.stimulus) for t in trials) == [(3, name) for name in sorted(lacking)]
    assert (scored(study), sit_down(study, "ann", [1], again=True).outcome) == ([3, 4, 4, 4], None)
    api.set_aside(study, "ann", undo=True)
    assert scored(study) == [1, 2, 3, 4]


def test_a_missing_vote_that_was_said_aloud_is_entered_as_a_mark(study, tmp_path):
    booth = shutil.copytree(study, tmp_path / "booth")
    (tmp_path / "marks.csv").write_text("viewer,session,position,vote\nann,2,2,4\n")
    assert api.load_marks(booth, tmp_path / "marks.csv") == 1
    api.merge(study, booth)
    assert scored(study) == [1, 2, 3, 4]


def test_setting_aside_and_taking_back_travel_with_a_merge(study, tmp_path):
    booth = shutil.copytree(study, tmp_path / "booth")
    api.set_aside(booth, "bob", "asleep")
    api.merge(study, booth)
    assert scored(study, "bob") == []
    api.set_aside(study, "bob", undo=True)
    for target, origin in ((study, booth), (booth, study)):
        api.merge(target, origin)
        assert scored(target, "bob") == [5, 5]


def test_a_pilot_never_counts_and_freezes_nothing(tmp_path, viewlab):
    study = write_study(tmp_path / "study", DSIS)
    booth = shutil.copytree(study, tmp_path / "booth")
    sit_down(study, "me", [1, 1], pilot=True)
    sit_down(study, "me", [1])
    edit(study, "test_s = 0.2", "test_s = 0.4")
    edit(study, "sessions = 2", "sessions = 1")
    sit_down(study, "ann", [5])
    assert (api.load_votes(study)["viewer"].tolist(), api.status(study)["state"][1]) == (["ann"], "pilot")
    with pytest.raises(ValueError, match="Give the pilot a new id"):
        sit_down(study, "me", [5])
    assert "never count" in viewlab.error("set-aside", study, "--viewer", "me", "--undo")
    with pytest.raises(ValueError, match="not as a pilot"):
        sit_down(study, "ann", [5], pilot=True)
    sit_down(booth, "ann", [1], pilot=True)
    assert "pilot in one place" in api.merge(study, booth)["conflict"][0]
