"""What the pair-comparison methods share: two clips a trial, in blocks, with rests and sessions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from statistics import fmean

from analysis.messages import suggestion
from protocols.study import Study
from protocols.study.fields import seconds_of
from protocols.study.material import Clip
from protocols.study.methods import MAX_VIEWING_MIN, ComparisonSettings
from protocols.trials import LEAD_IN_S, Answer, Question, Segment, Trial

Side = tuple[Clip, float]
"""A clip and its blend weight."""


class Timetable:
    """Where a viewer stands, and the trial for each place from there on. Practice takes the first places.

    `scored` is the number of other trials, if it is known.
    """

    def __init__(
        self,
        settings: ComparisonSettings,
        practice: Sequence[tuple[Side, Side]] = (),
        scored: int | None = None,
        feedback: bool = False,
    ) -> None:
        self._settings, self._practice, self._feedback = settings, list(practice), feedback
        self._room = settings.block_trials * settings.blocks_per_session
        self._session, self._position, self._left = 1, 0, None if scored is None else scored + len(practice)

    def record(self, answer: Answer) -> None:
        self._session, self._position = answer.session, answer.position
        self._left = self._left and self._left - 1
        del self._practice[:1]

    def practice(self) -> Iterator[Trial]:
        """What is left of it."""
        for place, sides in zip(self._all_places(), self._practice, strict=False):
            yield replace(self.trial(place, *sides), role="training")

    def places(self) -> Iterator[tuple[int, int]]:
        """The session and position of each scored trial, without end."""
        return islice(self._all_places(), len(self._practice), None)

    def forecast(self, clips: Iterable[Clip], scored: int) -> Iterator[Trial]:
        yield from self.practice()
        for place, clip in zip(islice(self.places(), scored), cycle(clips), strict=False):
            yield self.trial(place, (clip, 0), (clip, 1))

    def trial(self, place: tuple[int, int], first: Side, second: Side) -> Trial:
        s, (session, position) = self._settings, place
        clip_s = seconds_of(s.clip_s)
        staging = s.staging
        segments = (
            Segment("first", *first, clip_s, s.pause_s if staging.reference and not staging.together else LEAD_IN_S),
            Segment("second", *second, clip_s, s.pause_s),
            *[Segment("reference", first[0], 0, clip_s, LEAD_IN_S)] * staging.reference,
        )
        correct = (1 if first[1] > second[1] else 2) if self._feedback else None
        question = Question("pair", s.question, s.options, correct=correct, spoken=s.speaks)
        rest_s = s.rest_s if position > 1 and (position - 1) % s.block_trials == 0 else 0
        return Trial(session, position, "test", first[0], segments, question, rest_s, self._length(session), staging)

    def _length(self, session: int) -> int | None:
        if self._left is None:
            return None
        before = (session - self._session) * self._room
        return min(self._room, min(self._position, self._room) + self._left - before)

    def _all_places(self) -> Iterator[tuple[int, int]]:
        session, position = self._session, self._position
        while True:
            if position >= self._room:
                session, position = session + 1, 0
            position += 1
            yield session, position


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
    trial_s = fmean(trial.duration_s for trial in Timetable(settings).forecast(clips, len(clips)))
    if (minutes := min(block, most_trials or block) * trial_s / 60) <= MAX_VIEWING_MIN:
        return []
    return [
        f"[{method}] viewers would go {minutes:.1f} minutes without a rest, over the limit of "
        f"{MAX_VIEWING_MIN} minutes. Lower block_trials, or set rest_s."
    ]
