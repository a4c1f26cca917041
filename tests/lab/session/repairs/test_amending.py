import shutil

import pytest

from lab import api
from tests.support.clips import write_study
from tests.support.panels import sit_down

TWO = "[acr]\ntest_s = 1\ntraining = 0\n[ccr]\ntest_s = 1\ntraining = 0\n"


def votes_of(study):
    return api.load_votes(study).groupby("viewer")["vote"].agg(list).to_dict()


def test_a_renamed_viewer_keeps_their_order_and_gets_their_registered_details(tmp_path, viewlab):
    study = write_study(tmp_path, TWO, hrcs=3)
    api.register_viewer(study, "v01", age=30)
    sit_down(study, "v1", [1, 2], "acr")
    sit_down(study, "v02", [5], "acr")
    plans = [api.plan(study, "v1", method=method) for method in ("acr", "ccr")]
    assert "already has a viewer 'v02'" in viewlab.error(
        "amend", study, "--viewer", "v1", "--rename", "V02", "--reason", "x"
    )
    assert "--reason" in viewlab.error("amend", study, "--viewer", "v1", "--rename", "v01")
    viewlab("amend", study, "--viewer", "v1", "--rename", "v01", "--reason", "a zero was missing")
    assert all(
        api.plan(study, "v01", method=name).equals(plan) for name, plan in zip(("acr", "ccr"), plans, strict=True)
    )
    assert sit_down(study, "v01", [3], "acr").trials[0].position == 3
    assert (votes_of(study), api.load_viewers(study)["age"][0]) == ({"v01": [1, 2, 3], "v02": [5]}, 30)
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "a zero was missing" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("method", "given", "column", "votes"),
    [("acr", 2, "vote", [5]), ("acr", None, "vote", [4]), ("ccr", 4, "vote", [-3, 2]), ("pairs", 1, "chosen", [2, 0])],
)
def test_the_new_vote_is_the_one_that_exports_give(tmp_path, method, given, column, votes):
    settings = "clip_s = 1\nchecks = 0\nnot_sure = true" if method == "pairs" else "test_s = 1"
    study = write_study(tmp_path, f"[{method}]\n{settings}\ntraining = 0", hrcs=3)
    sit_down(study, "ann", [given] * 4, method)
    load = api.load_pairs if method == "pairs" else api.load_votes
    old = [str(vote).replace("<NA>", "none") for vote in load(study)[column].astype(object)]
    for vote in votes:
        assert [api.amend(study, "ann", "wrong key", session=1, trial=n, vote=vote) for n in (1, 2, 3, 4)] == old
        assert load(study)[column].tolist() == [vote] * 4
        old = [str(vote)] * 4
    assert api.load_repairs(study)["new"].tolist() == [str(vote) for vote in votes for _ in range(4)]
    assert sit_down(study, "ann", [1], method).trials[0].position == 5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--session 1 --trial 1 --vote 9", "runs from 1 to 5"),
        ("--session 1 --trial 1 --vote 2", "is 2 already"),
        ("--session 1 --trial 7 --vote 3", "has no trial 7"),
        ("--session 1 --trial 1 --vote 3 --question 2", "--question"),
        ("--trial 1 --vote 3", "give --session"),
        ("--rename bob --vote 3", "either --rename"),
    ],
)
def test_a_mistaken_amendment_changes_nothing(tmp_path, viewlab, flags, words):
    study = write_study(tmp_path, TWO)
    sit_down(study, "ann", [2], "acr")
    assert words in viewlab.error("amend", study, "--viewer", "ann", "--reason", "x", *flags.split())
    assert (votes_of(study), len(api.load_repairs(study))) == ({"ann": [2]}, 0)


@pytest.mark.parametrize("repaired_first", [True, False])
def test_repairs_reach_the_other_booth_and_an_old_copy_undoes_none(tmp_path, repaired_first):
    one = write_study(tmp_path / "one", TWO)
    sit_down(one, "left right", [{0: 1, 1: 5}], "acr")
    sit_down(one, "ann", [2, 3], "acr")
    two = shutil.copytree(one, tmp_path / "two")
    for old, new in (("left", "x"), ("right", "left"), ("x", "right"), ("ann", "anne")):
        api.amend(one, old, "mistaken", rename=new)
    api.amend(one, "anne", "wrong key", session=1, trial=1, vote=4)
    api.set_aside(one, clip="/".join(api.plan(one, "anne").loc[3, ["source", "hrc"]]), reason="damaged")
    sit_down(two, "ann", [5], "acr")
    for target, origin in [(one, two), (two, one)][:: 1 if repaired_first else -1]:
        assert set(api.merge(target, origin)["conflict"]) == {""}
    expected = {"anne": [4, 3, 5], "left": [5], "right": [1]}
    assert votes_of(one) == votes_of(two) == expected
    assert api.load_repairs(one).equals(api.load_repairs(two))


def test_amending_settles_two_people_who_had_one_id(tmp_path):
    one = write_study(tmp_path / "one", TWO)
    two = shutil.copytree(one, tmp_path / "two")
    sit_down(one, "ann", [1], "acr")
    sit_down(two, "ann", [5], "acr")
    assert "amend the id" in api.merge(one, two)["conflict"][0]
    api.amend(two, "ann", "another Ann", rename="ann2")
    api.merge(one, two)
    assert votes_of(one) == {"ann": [1], "ann2": [5]}
