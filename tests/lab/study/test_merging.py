import re
import shutil

import pytest

from lab import api
from lab.video.encode import encode
from tests.support.clips import coded_frames, edit, write_study
from tests.support.panels import sit_down

SETTINGS = "[dsis]\nreference_s = 1\ntest_s = 1\ntraining = 0\n[pairs]\nclip_s = 1\n"


@pytest.fixture
def booths(tmp_path):
    first = write_study(tmp_path / "one", SETTINGS)
    return first, shutil.copytree(first, tmp_path / "two")


def test_merging_is_whole_repeatable_and_lets_a_viewer_carry_on(booths, viewlab):
    one, two = booths
    sit_down(one, "ann", [1, 2, 3, 4])
    sit_down(two, "bob", [5, 4], dropped=[2])
    sit_down(two, "bob", [2, 1], "pairs")
    api.register_viewer(two, "bob", age=30)
    before = (two / "study.db").read_bytes()
    assert [viewlab.table("merge", one, two / "study.db")["added"].tolist() for _ in range(2)] == [[2, 2], [0, 0]]
    assert (two / "study.db").read_bytes() == before
    for load in (api.load_votes, api.load_pairs, api.load_presentations, api.load_viewers, api.load_sessions):
        assert load(one).query("viewer == 'bob'").to_csv(index=False) == load(two).to_csv(index=False)
    assert [trial.position for trial in sit_down(one, "bob", [3, 3]).trials] == [3, 4]
    assert viewlab.table("merge", two, one)[["added", "present"]].sum().tolist() == [6, 4]


def test_conflicts_are_reported_and_the_rest_is_merged(booths, viewlab):
    one, two = booths
    sit_down(one, "ann", [1])
    sit_down(one, "Cy", [1])
    for viewer in ("ann", "bob", "cy"):
        sit_down(two, viewer, [5, 5])
    result = viewlab("merge", one, two, code=2)
    assert all(words in result.out for words in ("run in both places", "already has a viewer 'Cy'"))
    assert api.load_votes(one).groupby("viewer")["vote"].agg(list).to_dict() == {"Cy": [1], "ann": [1], "bob": [5, 5]}


def test_viewers_without_trials_are_merged_unless_the_registers_differ(booths):
    one, two = booths
    for study, viewer, age in ((one, "ann", 30), (two, "ann", 31), (two, "bob", 40)):
        api.register_viewer(study, viewer, age=age)
    rows = api.merge(one, two)[["viewer", "method", "added", "conflict"]].to_numpy().tolist()
    assert rows == [["ann", "", 0, "the registers differ in age"]]
    assert api.load_viewers(one).set_index("viewer")["age"].to_dict() == {"ann": 30, "bob": 40}


@pytest.mark.parametrize("fault", ["timing", "clip", "simulated", "no database"])
def test_a_booth_that_ran_something_else_is_refused(booths, viewlab, fault):
    one, two = booths
    sit_down(one, "ann", [1] * 4)
    if fault == "timing":
        edit(two, "test_s = 1", "test_s = 0.5")
    if fault == "clip":
        encode(two / "clips" / "s0h0.mkv", coded_frames(9, True, 12), 10)
    api.simulate(two, 1) if fault == "simulated" else sit_down(two, "bob", [5] * 4)
    if fault == "no database":
        (two / "study.db").write_text("votes")
    words = {"timing": "test_s was 0.5", "clip": "content has changed", "simulated": "people's votes"}
    assert words.get(fault, "not a database") in viewlab.error("merge", one, two)
    assert set(api.load_votes(one)["viewer"]) == {"ann"}


def test_another_study_is_called_just_that(booths, tmp_path, viewlab):
    other = write_study(tmp_path / "other", "[acr]\ntest_s = 0.5\n")
    (other / "study.toml").write_text(re.sub('name = ".*"', 'name = "noise"', (other / "study.toml").read_text()))
    edit(booths[0], "[dsis]", "[acr]\ntest_s = 1\n[dsis]")
    sit_down(other, "bob", [1], "acr")
    assert viewlab.error("merge", booths[0], other).endswith("another study, 'noise'. Nothing of it was merged.\n")


def test_a_backup_opens_as_the_study_and_replaces_nothing(booths, viewlab):
    one, two = booths
    sit_down(one, "ann", [1, 2, 3])
    assert "3 trials" in viewlab("backup", one, two / "study.db").err
    assert api.load_votes(two).equals(api.load_votes(one))
    assert "exists already" in viewlab.error("backup", one, two / "study.db")
    assert [trial.position for trial in sit_down(two, "ann", [4]).trials] == [4]
