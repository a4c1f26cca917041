import pytest

from lab.video.encode import encode
from tests.support.clips import add_clip, coded_frames, edit, write_study
from tests.support.panels import sit_down


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seed = 3", "seed = 4", "seed was 3 and is now 4"),
        ("test_s = 1", "test_s = 0.5", "[dsis] test_s was 1.0 and is now 0.5"),
        ("[dsis]", "[display]\ngrey = 128\n[dsis]", "grey was 73 and is now 128"),
        ("[dsis]", '[display]\nmatrix = "bt709"\n[dsis]', "matrix was bt601 and is now bt709"),
        ("hrc = 'h1'", "hrc = 'renamed'", "s0/h1 was removed"),
        ("hrc = 'h1'", "hrc = 'h1'\ntraining = true", "training was False"),
    ],
)
def test_edits_after_votes_are_explained_and_the_votes_stay_readable(short_study, viewlab, old, new, words):
    sit_down(short_study, "ann", [5, 4])
    edit(short_study, old, new)
    assert words in viewlab.error("run", short_study, "--viewer", "bob")
    assert sorted(viewlab.table("mos", short_study)["mos"]) == [4, 5]
    viewlab("status", short_study)


def test_only_a_clip_that_nobody_has_seen_may_be_replaced(short_study, viewlab):
    sit_down(short_study, "ann", [5, 4, 3])
    plan = viewlab.table("plan", short_study, "--viewer", "ann")
    for row, code in ((3, 0), (0, 2)):
        encode(short_study / "clips" / f"{plan['source'][row]}{plan['hrc'][row]}.mkv", coded_frames(9, True, 12), 10)
        result = viewlab("check", short_study, code=code)
    assert "the test file's content has changed" in result.err
    assert "content has changed" in viewlab.error("correlate", short_study)


def test_harmless_edits_and_added_clips_leave_the_order_alone(short_study, viewlab):
    sit_down(short_study, "ann", [5, 4])
    before = viewlab.table("plan", short_study, "--viewer", "ann")
    edit(
        short_study,
        "[dsis]",
        add_clip(short_study, "a", "new", 9) + '[room]\nnotes = "dim"\n[dsis]\ninstructions = "Hallo"',
    )
    after = viewlab.table("plan", short_study, "--viewer", "ann")
    assert after[:4].equals(before)
    assert after[4:].to_numpy().tolist() == [[2, 1, "test", "a", "new"]]
    assert set(viewlab.table("plan", short_study, "--viewer", "bob")["session"]) == {1}
    assert [sit_down(short_study, "ann", [3] * 9).outcome.trials for _ in range(2)] == [2, 1]
    assert viewlab.table("status", short_study)["state"].tolist() == ["finished"]


@pytest.mark.parametrize(
    ("method", "settings", "words", "comes_back"),
    [
        ("acr", "test_s = 1\ntraining = 0", "will see them", True),
        ("acr", "test_s = 1\ntraining = 0\nper_viewer = 2", "Only new viewers", False),
        ("ease", "clip_s = 1\nselection = 'panel'\nsession_min = 1", "will not see them", False),
    ],
)
def test_the_note_on_added_clips_says_who_will_see_them(tmp_path, viewlab, method, settings, words, comes_back):
    study = write_study(tmp_path, f"[{method}]\n{settings}")
    sit_down(study, "ann", [1, 2] * 30, method)
    with (study / "study.toml").open("a") as file:
        file.write(add_clip(study, "s9", "h0", 9))
    said = viewlab("status", study).err
    assert words in said
    assert ("about 14 more viewers" in said and "1 viewer coming back" in said) == comes_back
    assert bool(sit_down(study, "ann", [1], method).trials) == comes_back
