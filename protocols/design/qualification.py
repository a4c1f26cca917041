"""Easy pairs, which a viewer in a browser may have to judge rightly before the test."""

from dataclasses import replace

from protocols.design.attention_checks import Checks
from protocols.design.pair_timetable import Timetable
from protocols.registry import METHODS, longest_s
from protocols.study import Study
from protocols.study.methods import PairsSettings
from protocols.trials import Trial

PAIRS, MOST_WRONG = 6, 1
"""A viewer who only guesses passes in 11% of tests."""
_CLIP_S = 4.0


def easy_pairs(study: Study) -> Checks | None:
    """The most impaired clips, each against its reference."""
    clips = dict.fromkeys(clip for name in study.methods for clip in METHODS[name].clips(study) if not clip.is_null)
    return Checks.of_blends(clips, key="")


def qualifying_trials(study: Study, viewer: str, pairs: Checks | None = None) -> list[Trial]:
    """Each question says which answer is `correct`. `pairs` are the study's `easy_pairs`, if they are known."""
    pairs = (pairs or easy_pairs(study)) if "pairs" in study.browser.qualify else None
    if not pairs:
        return []
    checks = replace(pairs, key=f"{study.seed}/{viewer}/qualification")
    words = {"question": study.text.easy_question, "labels": (study.text.first, study.text.second)}
    settings = PairsSettings.model_validate({"clip_s": min(_CLIP_S, longest_s(study)), **words})
    trials = Timetable(settings, [checks.sides(1, number) for number in range(PAIRS)], 0, feedback=True).trials(())
    return [replace(trial, session_length=PAIRS) for trial in trials]
