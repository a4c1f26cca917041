import re
import shutil
from functools import partial

import numpy as np

from tests.support.clips import add_clip, write_study
from tests.support.observers import Observer
from tests.support.panels import sit_down


def test_status_says_when_the_panel_is_large_enough(simulated, viewlab):
    assert "No more viewers are needed" in viewlab("status", simulated).err
    needed = re.search(
        r"about (\d+) more viewers. .* at least 30 viewers, .* need about (\d+)",
        viewlab("status", simulated, "--precision", 0.1).err,
    )
    assert int(needed[1]) == int(needed[2]) - 30


def test_status_names_a_guesser_and_a_creature_of_habit_early(noisy, tmp_path, viewlab):
    study, random = shutil.copytree(noisy, tmp_path / "study"), np.random.default_rng(0)
    settings = (study / "study.toml").read_text().replace("[ease]", '[ease]\nstimuli = ["s0/heavy"]')
    (study / "study.toml").write_text(settings)

    def answer(observer, trial):
        right = random.random() < observer.p_correct(*sorted(segment.weight for segment in trial.segments))
        return trial.question.correct if right else 3 - trial.question.correct

    for viewer, lapse in {"ann": 0, "bob": 0, "dice": 1}.items():
        sit_down(study, viewer, [partial(answer, Observer(8, lapse=lapse))] * 32, "ease")
    sit_down(study, "ones", [1] * 16, "ease")
    notes = viewlab.table("status", study).set_index("viewer")["note"].fillna("")
    assert (notes["ann"], notes["bob"], notes["dice"][:16]) == ("", "", "guesses on about")
    assert "chooses the first clip on 100%" in notes["ones"]
    assert "Warning: dice guesses" in viewlab("status", study).err


def test_what_status_remembers_gives_way_to_new_answers_and_to_edits(short_study, viewlab):
    def states():
        return viewlab.table("status", short_study)["state"].tolist()

    sit_down(short_study, "ann", [1] * 3, "ease")
    assert states() == states() == ["next: session 1, trial 4"]
    sit_down(short_study, "ann", [1] * 200, "ease")
    assert states() == ["finished"]
    with (short_study / "study.toml").open("a") as file:
        file.write(add_clip(short_study, "new", "h", 1))
    assert states()[0].startswith("next: session 1")


def test_the_least_seen_clips_of_a_pair_test(tmp_path, viewlab):
    study = write_study(tmp_path, "[pairs]\nclip_s = 0.2\ntraining = 0\nchecks = 0", scenes=1, hrcs=3)
    sit_down(study, "ann", [1], "pairs")
    (shown,) = viewlab.table("export", study, "pairs")[["first", "second"]].to_numpy()
    (unseen,) = {"h0", "h1", "h2"} - set(shown)
    assert f"fewest trials are s0/{unseen} (0). The most is 1." in viewlab("status", study).err
