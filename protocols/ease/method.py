"""EASE as a test method: practice, and then the pairs that the study's rule chooses."""

from collections.abc import Iterator, Sequence
from itertools import chain, count, cycle, islice
from typing import ClassVar

from protocols.design.attention_checks import Checks, Side, too_many_checks
from protocols.design.pair_timetable import Timetable, lack_of_rest, unknown_stimuli
from protocols.design.practice import quality_ranks, spanning
from protocols.design.randomisation import Chance, flipped
from protocols.ease.panel_design import Panellist
from protocols.ease.panel_posterior import MOST_CLIPS
from protocols.ease.per_viewer_design import OneByOne, typical_trials
from protocols.ease.scales import ladder_problems, scales_of
from protocols.guidance import session_minutes
from protocols.study import Study
from protocols.study.clips import Clip
from protocols.study.fields import seconds_of
from protocols.study.methods import EaseSettings
from protocols.trials import Answer, Kind, Others, Rounds, Trial


def panel_trials(study: Study, clips: Sequence[Clip]) -> int:
    """The scored trials that fill a panel's session."""
    s = _settings(study)
    each = Timetable(s.model_copy(update={"rest_s": 0})).forecast(clips, len(clips))
    fitting = int(s.session_min * len(clips) / sum(session_minutes(study, each).values()) + 1e-6)
    fitting -= s.training + s.checks
    return min(fitting, s.max_trials * len(scales_of(s, clips))) if s.max_trials else fitting


class EaseMethod:
    kind: ClassVar[Kind] = "pair"
    trials_per_page: ClassVar[int] = 1

    def __init__(self, study: Study, order: str, rounds: Rounds, others: Others = list) -> None:
        s, self._key, self._scored = _settings(study), f"{study.seed}/{order}", 0
        explains = study.guidance.hints and s.feedback != "none"
        self.instructions = f"{s.instructions}\n\n{study.text.feedback}" if explains else s.instructions
        self._balanced = s.staging.together or s.selection == "panel"
        self._course: OneByOne | Panellist
        scales = scales_of(s, study.in_use(chain(*rounds)))
        if s.selection == "panel" and rounds:
            trials = panel_trials(study, rounds[0])
            self._course = Panellist(s, self._key, scales, others, trials)
            s = s.model_copy(update={"block_trials": trials + s.training + s.checks})
        else:
            trials, self._course = None, OneByOne(s, self._key, rounds, others, study.set_aside)
        chance, first_lot = Chance(self._key, "ease practice"), study.in_use(rounds[0] if rounds else ())
        trainers = list(islice(cycle(chance.shuffled(first_lot)), s.training))
        if trainers and s.training_range and (ranks := quality_ranks(first_lot)):
            trainers = spanning(ranks, s.training, chance)
        sides = (chance.shuffled([(clip, 0.0), (clip, 1.0)]) for clip in trainers)
        likely = trials or typical_trials(s) * len(self._course.clips)
        checks = Checks.of_blends(first_lot, self._key, likely)
        practice, feedback = [(a, b) for a, b in sides], s.feedback != "none"
        self._timetable = Timetable(s, practice, trials, feedback, checks, impairment=scales.impairment)

    @staticmethod
    def clips(study: Study) -> list[Clip]:
        if (wanted := _settings(study).stimuli) is not None:
            return [clip for clip in study.in_use() if clip.stimulus in wanted]
        return [clip for clip in study.in_use() if not (clip.is_null or clip.training)]

    @staticmethod
    def showings(study: Study) -> list[tuple[float, float]]:
        s = _settings(study)
        return [(weight, seconds_of(s.clip_s)) for weight in ((1.0, 0.0) if s.levels else (0.5,))]

    @staticmethod
    def files_per_trial(study: Study) -> int:
        s = _settings(study)
        return 3 if s.levels and s.staging.reference else 2  # every blend is made from the same two files

    @staticmethod
    def problems(study: Study) -> list[str]:
        s = _settings(study)
        problems = unknown_stimuli(study, "ease", s)
        if not (clips := EaseMethod.clips(study)):
            return problems or ["[ease] has no clip to blend. Add one whose test is not its reference."]
        if s.informed and s.selection == "classic":
            problems.append('[ease] informed has no effect on the classic rule. Remove it, or set selection = "bayes".')
        if s.selection != "panel":
            problems += too_many_checks("ease", s)
            return problems + lack_of_rest("ease", s, clips, s.max_trials and s.max_trials * len(clips))
        if s.levels:
            problems += ladder_problems(s.levels, EaseMethod.clips(study.setting_aside(())))
        elif len(clips) > MOST_CLIPS:
            problems.append(f"[ease] a panel takes at most {MOST_CLIPS:,} clips. Choose some with stimuli.")
        if panel_trials(study, clips) < 1:
            problems.append(
                "[ease] session_min leaves no time for a scored trial. Raise it, or lower training or checks."
            )
        return problems

    def upcoming(self) -> Iterator[Trial]:
        if isinstance(self._course, Panellist) and not self._course.left():
            return
        yield from self._timetable.trials(self._decided())

    def _decided(self) -> Iterator[tuple[Side, Side]]:
        decided = self._course.decided(next(self._timetable.places()))
        for pair, place, number in zip(decided, self._timetable.places(), count(self._scored), strict=False):
            if self._balanced:
                first, second = pair[:: -1 if flipped(number, self._key) else 1]
            else:
                first, second = Chance(self._key, "ease order", *place).shuffled(pair)
            yield first, second

    def forecast(self) -> Iterator[Trial]:
        return self._timetable.forecast(self._course.clips, self._course.left())

    def record(self, answer: Answer) -> None:
        self._timetable.record(answer)
        if answer.role == "test":
            self._scored += 1
            self._course.record(answer)


def _settings(study: Study) -> EaseSettings:
    assert study.ease
    return study.ease
