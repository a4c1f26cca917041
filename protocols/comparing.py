"""What the pair-comparison methods share: two clips a trial, in blocks, with rests and sessions."""

from collections.abc import Iterator, Sequence

from analysis.messages import suggestion
from protocols.study import Study
from protocols.study.material import Clip
from protocols.study.methods import ComparisonSettings
from protocols.trials import LEAD_IN_S, MAX_VIEWING_MIN, Answer, Question, Segment, Trial


class Timetable:
    """Where a viewer stands, and the trial for each place from there on."""

    def __init__(self, settings: ComparisonSettings) -> None:
        self._settings = settings
        self._session, self._position = 1, 0

    def record(self, answer: Answer) -> None:
        self._session, self._position = answer.session, answer.position

    def places(self) -> Iterator[tuple[int, int]]:
        """Session and position, without end."""
        session, position = self._session, self._position
        while True:
            if position >= self._settings.block_trials * self._settings.blocks_per_session:
                session, position = session + 1, 0
            position += 1
            yield session, position

    def trial(
        self, place: tuple[int, int], first: tuple[Clip, float], second: tuple[Clip, float], correct: int | None = None
    ) -> Trial:
        """Each side is a clip and its blend weight."""
        s, (session, position) = self._settings, place
        segments = Segment("first", *first, s.clip_s, LEAD_IN_S), Segment("second", *second, s.clip_s, s.pause_s)
        question = Question("pair", s.question, s.options, correct=correct, spoken=s.speaks)
        opens_block = position > 1 and (position - 1) % s.block_trials == 0
        return Trial(session, position, "test", first[0], segments, question, s.rest_s if opens_block else 0)


def unknown_stimuli(study: Study, method: str, settings: ComparisonSettings) -> list[str]:
    known = [clip.stimulus for clip in study.clip]
    return [
        f"[{method}] stimuli names '{name}', which is no clip of this study. {suggestion(name, known)}"
        for name in settings.stimuli or ()
        if name not in known
    ]


def lack_of_rest(
    method: str, settings: ComparisonSettings, clips: Sequence[Clip], most_trials: int | None
) -> list[str]:
    block = settings.block_trials * (1 if settings.rest_s else settings.blocks_per_session)
    trial = Timetable(settings).trial((1, 1), (clips[0], 0), (clips[0], 1))
    if (minutes := min(block, most_trials or block) * trial.duration_s / 60) <= MAX_VIEWING_MIN:
        return []
    return [
        f"[{method}] viewers would go {minutes:.1f} minutes without a rest, over the limit of "
        f"{MAX_VIEWING_MIN} minutes. Lower block_trials, or set rest_s."
    ]
