from itertools import pairwise

import pytest

from protocols.registry import METHODS
from protocols.study import Study


def measured_study(method, sources, **settings):
    clips = [
        {"source": f"s{s}", "hrc": f"h{h}", "reference": f"{s}.y4m", "test": f"{s}{h}.mkv"}
        for s in range(sources)
        for h in range(8)
    ]
    study = Study.model_validate({"name": "x", "clip": clips, method: settings})
    psnrs = {
        clip.stimulus: 25 + 3 * int(clip.hrc.replace("reference", "h7")[1]) + 0.3 * int(clip.source[1])
        for clip in study.clip
    }
    return study.measured({name: {"length_s": 10, "rough_psnr": psnr} for name, psnr in psnrs.items()})


@pytest.mark.parametrize("sources", [2, 5])
@pytest.mark.parametrize("method", ["dsis", "acr", "samviq", "evp", "pairs", "ease"])
def test_training_holds_the_worst_system_and_the_best(method, sources):
    study = measured_study(method, sources, training=4)
    for viewer in "abcdefgh":
        trials = list(METHODS[method](study, viewer, [study.clip]).upcoming())[:5]
        assert [trial.role for trial in trials] == ["training"] * 4 + ["test"]
        assert {"h0", "h7"} < {
            segment.clip.hrc.replace("reference", "h7") for trial in trials[:4] for segment in trial.segments
        }
        if method in ("dsis", "acr"):
            assert all(a.clip.source != b.clip.source for a, b in pairwise(trials))


def test_a_viewer_resumes_after_the_measured_quality_has_changed():
    study = measured_study("acr", 3, sessions=2)
    trials = list(METHODS["acr"](study, "v", [study.clip]).upcoming())
    study = study.measured({clip.stimulus: {"length_s": 10, "rough_psnr": -clip.rough_psnr} for clip in study.clip})
    resumed = METHODS["acr"](study, "v", [study.clip])
    for trial in trials:
        resumed.record(trial.answered(3))
    assert next(resumed.upcoming(), None) is None
