import math

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.scaling.trial_kinds import judged
from benchmarks.worlds.panel import STIMULI, clips_of, sit, viewer_of
from protocols.ease import Panel
from protocols.ease.method import EaseMethod
from protocols.ease.panel_posterior import Beliefs
from protocols.ease.panel_tally import Told
from protocols.study import Study
from protocols.study.methods import EaseSettings
from protocols.trials import Answer
from tests.support.observers import Observer


def test_a_panel_finds_each_clips_mean():
    random, panel = np.random.default_rng(1), Panel(STIMULI, seed=1)
    clips = clips_of(random, related=True)
    for viewer in range(24):
        trials = sit(panel, viewer, viewer_of(random, clips), 100, random)
        assert (trials["first"] > trials["second"]).sum() in range(48, 53)
        assert (trials[["source", "hrc"]] != trials[["source", "hrc"]].shift()).any(axis=1).all()
    table, truth = panel.estimate(), np.array([clip.m for clip in clips.values()])
    assert table["stimulus"].tolist() == STIMULI
    assert math.sqrt(np.mean(np.log(table["M"] / truth) ** 2)) < 0.25
    assert ((table["low"] < truth) & (truth < table["high"])).mean() >= 0.8


@pytest.mark.parametrize("spread", [0.15, 0.7])
def test_a_panel_ends_when_its_printed_intervals_are_as_narrow_as_asked(spread):
    random, aim, ms = np.random.default_rng(0), EaseSettings(precision=0.5), {"a": 2, "b": 4, "c": 6, "d": 9}
    panel, beliefs, viewer = Panel(ms), Beliefs(len(ms)), 0
    while beliefs.viewers_needed(aim, 60):
        own = {name: Observer(m * math.exp(random.normal(-(spread**2) / 2, spread))) for name, m in ms.items()}
        for _ in range(60):
            name, first, second = panel.next_trial(viewer)
            panel.record(viewer, name, *(shown := own[name].judge(min(first, second), max(first, second), random)))
            beliefs.tell([Told(str(viewer), list(ms).index(name), judged(*shown))])
        viewer += 1
    table = panel.estimate(borrow=False)
    assert 0.3 < ((table["high"] - table["low"]) / 2 / table["M"]).median() < 0.56
    assert (viewer > 15) == (spread > 0.5)


def test_any_names_will_do_and_an_unseen_clip_is_blank():
    panel, random = Panel(["a", "/a", "x/y/z", "unseen"]), np.random.default_rng(0)
    assert panel.next_trial("v") == panel.next_trial("v")
    for name, m in {"a": 1, "/a": 8, "x/y/z": 3}.items():
        for count in range(200):
            panel.record(count % 8, name, *Observer(m).judge(0, (0.3, 0.55, 1)[count % 3], random))
    table = panel.estimate().set_index("stimulus")
    assert table["M"]["a"] < table["M"]["x/y/z"] < table["M"]["/a"]
    assert (table["trials"].tolist(), math.isnan(table["M"]["unseen"])) == ([200, 200, 200, 0], True)
    assert panel.next_trial("new")[0] == "unseen"


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda: Panel([]), "from 1 to"),
        (lambda: Panel(["a", "a"]), "once"),
        (lambda: Panel(["a/b"]).estimate(), "at least one answer"),
        (lambda: Panel(["a/b"]).record("v", "a/c", 0, 1, 1), "a/b"),
        (lambda: Panel(["a/b"]).record("v", "a/b", 1, 1, 1), "different blend weights"),
        (lambda: Panel(["a/b"]).record("v", "a/b", 0, math.nan, 1), "different blend weights"),
        (lambda: Panel(["a/b"]).record("v", "a/b", 0, 1, 3), "1 or 2"),
    ],
)
def test_misuse_is_named(misuse, words):
    with pytest.raises(InputError, match=words):
        misuse()


def method_of(others=list, **settings):
    clips = [{"source": "s", "hrc": hrc, "reference": "r", "test": hrc} for hrc in "abc"]
    study = Study(name="n", clip=clips, ease={"selection": "panel", **settings})
    return EaseMethod(study, "v", [study.clip], others)


@pytest.mark.parametrize(("layout", "trial_s"), [("sequence", 18.7), ("side-by-side", 11.4)])
def test_a_session_fills_its_minutes_and_the_next_trial_never_waits_for_the_answer(layout, trial_s):
    method, count = method_of(session_min=20, training=2, layout=layout), 0
    while decided := list(method.upcoming()):
        count += 1
        assert (decided[0].session, decided[0].position, decided[0].rest_s) == (1, count, 0)
        assert len(decided) > 1 or count == decided[0].session_length
        method.record(decided[0].answered(1 + count % 3 // 2))
        assert list(method.upcoming())[: len(decided) - 1] == decided[1:]
    assert count == int(20 * 60 / trial_s)


def test_answers_from_other_booths_steer_a_session_as_they_come():
    others, random = [], np.random.default_rng(0)
    method = method_of(lambda: others)
    method.record(next(method.upcoming()).answered(1))
    for count in range(900):
        shown = Observer(3).judge(0, (0.3, 0.55, 1)[count % 3], random)
        others.append((f"o{count % 25}", Answer(1, count, "test", "s/a", *shown)))
    asked = []
    for _ in range(12):
        asked.append((trial := next(method.upcoming())).clip.hrc)
        method.record(trial.answered(1))
    assert set(asked) == {"b", "c"}
