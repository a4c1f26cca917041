"""SAMVIQ: all versions of a source are played at will, and marked beside each other. One is the hidden reference."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

from analysis.messages import counted, listed
from protocols.design.practice import quality_ranks, spanning
from protocols.design.randomisation import Chance
from protocols.rating.method import RatingMethod, Shown
from protocols.study import Study
from protocols.study.clips import Clip
from protocols.study.ratings import SamviqSettings
from protocols.trials import Answer, Board, Role, Rounds, Trial

MOST_VERSIONS = 10
_Entries = list[tuple[Role, Clip]]


class SamviqMethod(RatingMethod[SamviqSettings]):
    """Each version is a trial, with a fixed position. Those of one source are answered in any order, and again."""

    section = "samviq"
    trials_per_page = MOST_VERSIONS + 1  # and the open reference

    @staticmethod
    def shown(settings: SamviqSettings, chance: Chance) -> Shown:
        return [("test", 1, settings.test_s)]

    @classmethod
    def showings(cls, study: Study) -> list[tuple[float, float]]:
        return [(weight, seconds) for _, seconds in super().showings(study) for weight in (0, 1)]

    @classmethod
    def problems(cls, study: Study) -> list[str]:
        sizes, sessions = Counter(c.source for c in study.clip if not c.training), cls._settings_of(study).sessions
        if crowded := [source for source, size in sizes.items() if size > MOST_VERSIONS]:
            return [
                f"[samviq] takes {MOST_VERSIONS} versions of a source, the hidden reference among them, and "
                f"{listed(crowded)} has more. Give some of them a source name of their own."
            ]
        if 0 < len(sizes) < sessions:
            return [f"[samviq] has {counted(len(sizes), 'source')} for {sessions} sessions. Lower sessions."]
        return super().problems(study)

    def _lay_out(self, study: Study, rounds: Rounds) -> None:
        self._planned: dict[tuple[int, int], Trial] = {}
        self._marks: dict[int, dict[tuple[int, int], int]] = {}
        known: list[Clip] = []
        session = 0
        for index, clips in enumerate(rounds):
            known += clips
            chance = Chance(*self._key, index)
            sources = chance.shuffled(dict.fromkeys(clip.source for clip in clips if not clip.training))
            parts = min(len(sources), self._settings.sessions)
            for part in range(parts):
                count = self._settings.training_later if session else self._settings.training
                boards = [_versions(source, clips, known, chance) for source in sources[part::parts]]
                practice = _practice(known, count, boards[-1], chance, self._settings.training_range)
                self._add_session(session := session + 1, [practice, *boards])

    def _add_session(self, session: int, boards: list[_Entries]) -> None:
        position, length, marks = 0, sum(map(len, boards)), self._marks.setdefault(session, {})
        for entries in filter(None, boards):
            trials = tuple(self._trial(session, position := position + 1, length, *entry) for entry in entries)
            self._planned |= {(session, trial.position): trial for trial in trials}
            trials = tuple(filter(self._is_shown, trials))
            if not trials:
                continue
            (segment,) = trials[0].segments
            reference = replace(trials[0], segments=(replace(segment, name="reference", weight=0),))
            board = Board(trials, reference, marks)
            self._left.extend(replace(trial, board=board) for trial in trials)

    def record(self, answer: Answer) -> None:
        planned = self._planned.get((answer.session, answer.position))
        given = {(answer.position, number): mark for number, mark in enumerate(answer.values) if mark is not None}
        if not (planned and given and self._is_answer_to(planned, answer)):
            raise self._unplanned(answer)
        (marks := self._marks[answer.session]).update(given)
        if all((answer.position, number) in marks for number in range(len(self._questions))):
            self._left = deque(t for t in self._left if (t.session, t.position) != (answer.session, answer.position))


def _versions(source: str, lot: Sequence[Clip], known: Sequence[Clip], chance: Chance) -> _Entries:
    """Versions that were added later, or are run again, get the hidden reference beside them once more."""
    own: _Entries = [("test", clip) for clip in lot if clip.source == source and not clip.training]
    if not any(clip.is_null for _, clip in own):
        hidden = (clip for clip in known if clip.source == source and clip.is_null and not clip.training)
        own += [("repeat", clip) for clip in list(hidden)[:1]]
    return chance.shuffled(own)


def _practice(known: Sequence[Clip], count: int, last: _Entries, chance: Chance, spans: bool) -> _Entries:
    """Of one source: one that is kept for training, or else the one that the session ends with."""
    pool = chance.shuffled([clip for clip in known if clip.training] or [clip for _, clip in last])
    pool = [clip for clip in pool if clip.source == pool[0].source]
    if spans and (ranks := quality_ranks(pool)):
        pool = spanning(ranks, min(count, len(pool)), Chance(*(clip.stimulus for clip in pool)))
    return [("training", clip) for clip in pool[:count]]
