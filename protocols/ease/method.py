"""EASE as a test method: one clip after another, in blocks, rests and sessions."""

from collections.abc import Iterator
from typing import ClassVar

from analysis.messages import suggestion
from protocols.chance import Chance
from protocols.ease.procedure import Ease
from protocols.playlist import spread
from protocols.study import Study
from protocols.study.material import Clip
from protocols.study.methods import EaseSettings
from protocols.trials import LEAD_IN_S, MAX_VIEWING_MIN, Answer, Kind, Question, Rounds, Segment, Trial


class EaseMethod:
    kind: ClassVar[Kind] = "pair"
    adaptive: ClassVar[bool] = True
    heaviest_weights: ClassVar[tuple[float, float]] = (0.4, 0.6)

    def __init__(self, study: Study, order: str, rounds: Rounds) -> None:
        self._settings = s = _settings(study)
        self.instructions = s.instructions
        self._key = f"{study.seed}/{order}"
        self._clips = [
            clip for index, clips in enumerate(rounds) for clip in spread(clips, Chance(self._key, "ease clips", index))
        ]
        self._procedures = {
            clip.stimulus: Ease(
                selection=s.selection,
                seed=f"{self._key}/{clip.stimulus}",
                max_trials=s.max_trials,
                jnd_step=s.jnd_step,
                trials_per_jnd=s.trials_per_jnd,
            )
            for clip in self._clips
        }
        self._session, self._position = 1, 0

    @staticmethod
    def clips(study: Study) -> list[Clip]:
        if (wanted := _settings(study).stimuli) is not None:
            return [clip for clip in study.clip if clip.stimulus in wanted]
        return [clip for clip in study.clip if not (clip.is_null or clip.training)]

    @staticmethod
    def longest_s(study: Study) -> float:
        return _settings(study).clip_s

    @staticmethod
    def problems(study: Study) -> list[str]:
        settings = _settings(study)
        known = [clip.stimulus for clip in study.clip]
        problems = [
            f"[ease] stimuli names '{name}', which is no clip of this study. {suggestion(name, known)}"
            for name in settings.stimuli or ()
            if name not in known
        ]
        if not (clips := EaseMethod.clips(study)):
            return problems or ["[ease] has no clip to blend. Add one whose test is not its reference."]
        trial = next(EaseMethod(study, "", [clips[:1]]).upcoming())
        block = settings.block_trials * (1 if settings.rest_s else settings.blocks_per_session)
        block = min(block, settings.max_trials * len(clips)) if settings.max_trials else block
        if (minutes := block * trial.duration_s / 60) > MAX_VIEWING_MIN:
            problems.append(
                f"[ease] viewers would go {minutes:.1f} minutes without a rest, over the limit of "
                f"{MAX_VIEWING_MIN} minutes. Lower block_trials, or set rest_s."
            )
        return problems

    def upcoming(self) -> Iterator[Trial]:
        session, position = self._session, self._position
        clip = next((clip for clip in self._clips if not self._procedures[clip.stimulus].done), None)
        if clip is None:
            return
        for pair in self._procedures[clip.stimulus]._decided():
            if position >= self._settings.block_trials * self._settings.blocks_per_session:
                session, position = session + 1, 0
            position += 1
            yield self._trial(session, position, clip, pair)

    def record(self, answer: Answer) -> None:
        self._session, self._position = answer.session, answer.position
        low, high = sorted((answer.first, answer.second))
        chosen = answer.first if answer.value == 1 else answer.second
        self._procedures[answer.stimulus].record(low, high, correct=chosen == high)

    def _trial(self, session: int, position: int, clip: Clip, pair: tuple[float, float]) -> Trial:
        s = self._settings
        first, second = Chance(self._key, "ease order", session, position).shuffled(pair)
        segments = (
            Segment("first", clip, first, s.clip_s, LEAD_IN_S),
            Segment("second", clip, second, s.clip_s, s.pause_s),
        )
        correct = None if s.feedback == "none" else 1 if first > second else 2
        options = tuple(enumerate(s.labels, 1))
        question = Question(self.kind, s.question, options, correct=correct, spoken=s.feedback == "spoken")
        opens_block = position > 1 and (position - 1) % s.block_trials == 0
        return Trial(session, position, "test", clip, segments, question, s.rest_s if opens_block else 0)


def _settings(study: Study) -> EaseSettings:
    assert study.ease
    return study.ease
