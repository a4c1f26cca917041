"""EASE on real encodes: the study file, and the trials that a panel gets."""

from itertools import pairwise

import pytest

from protocols.ease.method import EaseMethod
from protocols.simulated_viewers import SimulatedViewer
from protocols.study import Study


def study(levels="qp", values=(30, 20, 40, 25, 35, 45), **settings):
    clips = [
        {"source": source, "hrc": f"{codec}-{value}", "reference": f"{source}.y4m", "test": f"{source}{codec}{value}"}
        | {"columns": {"codec": codec, levels: value}}
        for source in ("a", "b")
        for codec in ("h264", "av1")
        for value in values
    ]
    return Study.model_validate({"name": "x", "clip": clips, "ease": {"levels": levels, "session_min": 25} | settings})


@pytest.mark.parametrize(("column", "worse"), [("qp", max), ("bitrate_kbps", min)])
def test_a_trial_has_whole_clips_of_one_ladder_and_the_worse_level_is_right(column, worse):
    own = study(column)
    ranks = sorted((int(clip.columns[column]) for clip in own.clip[:6]), reverse=worse is min)
    jnds = {clip.stimulus: 0.4 * 2 ** ranks.index(int(clip.columns[column])) for clip in own.clip}
    method, viewer, trials = EaseMethod(own, "ann", [EaseMethod.clips(own)]), SimulatedViewer("ann", 0, jnds), []
    while trial := next(method.upcoming(), None):
        trials.append(trial)
        method.record(trial.answered(*viewer.answers(trial)[0]))
    ladders = [{(s.clip.source, s.clip.columns["codec"]) for s in trial.segments} for trial in trials]
    assert all(len(one) == 1 and one != following for one, following in pairwise(ladders))
    assert {tuple(sorted(s.weight for s in trial.segments)) for trial in trials} == {(0, 1), (1, 1)}
    for trial in trials:
        levels = [int(s.clip.columns[column]) if s.weight else None for s in trial.segments]
        assert levels[trial.question.correct - 1] == worse(filter(None, levels))
    assert sum(trial.question.correct == 1 for trial in trials[:24]) == 12


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (lambda: study(values=(30,)), "a (h264), a (av1), b (h264), b (av1) has only one"),
        (lambda: study(values=(30, "high")), "needs a number in 'qp' for a/h264-high"),
        (lambda: study(values=(30, "30.0")), "h264-30, h264-30.0 have the same qp"),
        (lambda: study(values=range(61)), "over the limit of 60 levels"),
        (lambda: study().model_copy(update={"ease": study("pq").ease}), "names 'pq', which is no column"),
    ],
)
def test_clips_that_form_no_ladder_are_refused(own, words):
    assert words in " ".join(EaseMethod.problems(own()))


def test_levels_take_a_panel():
    assert EaseMethod.problems(study()) == []
    with pytest.raises(ValueError, match="for a whole panel"):
        study(selection="bayes")
