"""EASE as a test method: a few clips at a time, each until its scale is known."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import ClassVar

from analysis.scaling.impairment import Judged
from protocols.chance import Chance
from protocols.comparing import Timetable, lack_of_rest, unknown_stimuli
from protocols.ease.procedure import Ease
from protocols.playlist import spread
from protocols.study import Study
from protocols.study.fields import seconds_of
from protocols.study.material import Clip
from protocols.study.methods import EaseSettings
from protocols.trials import Answer, Kind, Others, Rounds, Trial

_TYPICAL_TRIALS = 150
"""Over clips from 1 to 14 JND. A viewer's first clip takes more, since it must also show how often they guess."""


def typical_trials(settings: EaseSettings) -> int:
    """For one viewer and clip."""
    return min(_TYPICAL_TRIALS, settings.max_trials or _TYPICAL_TRIALS)


class EaseMethod:
    kind: ClassVar[Kind] = "pair"

    def __init__(self, study: Study, order: str, rounds: Rounds, others: Others = list) -> None:
        self._settings = s = _settings(study)
        explains = study.guidance.hints and s.feedback != "none"
        self.instructions = "\n\n".join([s.instructions, *[study.text.feedback] * explains])
        self._key = f"{study.seed}/{order}"
        self._clips = [
            clip for index, clips in enumerate(rounds) for clip in spread(clips, Chance(self._key, "ease clips", index))
        ]
        earlier: dict[str, list[Judged]] = {}
        for answer in others() if s.informed else ():
            earlier.setdefault(answer.stimulus, []).append(_judged(answer))
        self._history: list[tuple[str, Judged]] = []
        self._procedures = {
            clip.stimulus: Ease(
                seed=f"{self._key}/{clip.stimulus}",
                earlier=earlier.get(clip.stimulus, ()),
                **s.model_dump(
                    include={
                        "selection",
                        "max_trials",
                        "jnd_step",
                        "trials_per_jnd",
                        "precision",
                        "precision_jnd",
                        "guessing",
                    }
                ),
            )._among(self._history, clip.stimulus)
            for clip in self._clips
        }
        self._last, self._begun, self._done = "", set[str](), set[str]()
        chance = Chance(self._key, "ease practice")
        trainers = islice(cycle(chance.shuffled(rounds[0] if rounds else ())), s.training)
        sides = (chance.shuffled([(clip, 0.0), (clip, 1.0)]) for clip in trainers)
        self._timetable = Timetable(s, [(a, b) for a, b in sides], feedback=s.feedback != "none")

    @staticmethod
    def clips(study: Study) -> list[Clip]:
        if (wanted := _settings(study).stimuli) is not None:
            return [clip for clip in study.clip if clip.stimulus in wanted]
        return [clip for clip in study.clip if not (clip.is_null or clip.training)]

    @staticmethod
    def showings(study: Study) -> list[tuple[float, float]]:
        return [(0.5, seconds_of(_settings(study).clip_s))]

    @staticmethod
    def problems(study: Study) -> list[str]:
        s = _settings(study)
        problems = unknown_stimuli(study, "ease", s)
        if not (clips := EaseMethod.clips(study)):
            return problems or ["[ease] has no clip to blend. Add one whose test is not its reference."]
        if s.informed and s.selection == "classic":
            problems.append('[ease] informed has no effect on the classic rule. Remove it, or set selection = "bayes".')
        return problems + lack_of_rest("ease", s, clips, s.max_trials and s.max_trials * len(clips))

    def upcoming(self) -> Iterator[Trial]:
        yield from self._timetable.practice()
        doubtful = (clip for clip in self._clips if clip.stimulus not in self._done)
        unfinished = (clip for clip in doubtful if not self._procedures[clip.stimulus].done)
        if not (open_clips := list(islice(unfinished, self._settings.interleave))):
            return
        fresh = [clip for clip in open_clips if clip.stimulus != self._last] or open_clips
        clip = Chance(self._key, "ease clip", *next(self._timetable.places())).pick(fresh)
        pairs = self._procedures[clip.stimulus]._decided()[: 1 if len(open_clips) > 1 else None]
        for pair, place in zip(pairs, self._timetable.places(), strict=False):
            first, second = Chance(self._key, "ease order", *place).shuffled(pair)
            yield self._timetable.trial(place, (clip, first), (clip, second))

    def forecast(self) -> Iterator[Trial]:
        whole = typical_trials(self._settings)
        doubtful = (procedure for name, procedure in self._procedures.items() if name not in self._done)
        left = sum(max(1, whole - p.trials) for p in doubtful if not (p.trials and p.done))
        return self._timetable.forecast(self._clips, left)

    def record(self, answer: Answer) -> None:
        self._timetable.record(answer)
        if answer.role == "training":
            return
        # A clip comes twice running only when no other is open. That spares a replay from judging each clip again.
        if answer.stimulus == self._last and len(self._done) < len(self._begun) - 1:
            self._done = self._begun - {answer.stimulus}
        self._begun.add(answer.stimulus)
        self._last = answer.stimulus
        self._procedures[answer.stimulus].record(*(judged := _judged(answer)))
        self._history.append((answer.stimulus, judged))


def _judged(answer: Answer) -> Judged:
    low, high = sorted((answer.first, answer.second))
    return low, high, (answer.first if answer.value == 1 else answer.second) == high


def _settings(study: Study) -> EaseSettings:
    assert study.ease
    return study.ease
