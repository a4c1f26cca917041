import pytest

from lab import api
from protocols.guidance import captions, heading
from protocols.registry import METHODS
from protocols.study import load_study
from tests.support.clips import edit, write_study
from tests.support.panels import sit_down

GUIDED = "[guidance]\ncaptions = true\nprogress = true\nhints = true\n"
CAPTIONS = {"dsis": "Reference Test", "acr": "Test", "ccr": "1 2", "dscqs": "A B A B", "ease": "1 2", "pairs": "1 2"}


@pytest.mark.parametrize("method", CAPTIONS)
def test_captions_are_the_same_whichever_clip_comes_first(tmp_path, method):
    study = load_study(write_study(tmp_path, f"{GUIDED}[{method}]\ntraining = 3\n", scenes=3, hrcs=2))
    trials = list(METHODS[method](study, "ann", [study.clip]).upcoming())
    assert {" ".join(captions(study, trial)) for trial in trials} == {CAPTIONS[method]}
    total = {"ease": "", "pairs": " of 6"}.get(method, " of 9")
    assert [heading(study, trial) for trial in trials[2:4]] == [f"Trial 3{total} (Practice)", f"Trial 4{total}"]


@pytest.mark.parametrize("method", ["ease", "pairs"])
def test_practice_is_stored_resumed_and_never_scored(tmp_path, method):
    study = write_study(tmp_path, f"{GUIDED}[{method}]\nclip_s = 0.2\ntraining = 3\n", scenes=3, hrcs=2)
    trials = [trial for count in (2, 3) for trial in sit_down(study, "ann", [1] * count, method).trials]
    assert [(t.position, t.role) for t in trials] == list(enumerate(["training"] * 3 + ["test"] * 2, 1))
    assert api.load_pairs(study)["position"].tolist() == [4, 5]
    assert len(api.load_presentations(study)) == 10


def test_each_session_of_pairs_knows_its_length(tmp_path):
    settings = "[pairs]\nclip_s = 0.2\ntraining = 1\nblock_trials = 2\nblocks_per_session = 2\n"
    study = write_study(tmp_path, settings, scenes=2, hrcs=3)
    trials = [trial for count in (3, 9, 9) for trial in sit_down(study, "ann", [1] * count, "pairs").trials]
    assert [trial.session_length for trial in trials] == [4] * 4 + [3] * 3


def test_a_begun_study_keeps_its_guidance(tmp_path, viewlab):
    study = write_study(tmp_path, "[ease]\nclip_s = 0.2\n")
    sit_down(study, "ann", [1], "ease")
    edit(study, "[ease]", f"{GUIDED}[ease]\ntraining = 2")
    message = viewlab.error("check", study)
    assert "[guidance] captions was False and is now True" in message
    assert "training was 0 and is now 2" in message
