"""The double-stimulus impairment scale (ITU-R BT.500; Webster 1991)."""

from collections import Counter, deque
from collections.abc import Iterator
from typing import ClassVar

from analysis.messages import InputError, counted
from protocols.chance import Chance
from protocols.playlist import playlists, session_sizes
from protocols.study import Study
from protocols.study.material import Clip
from protocols.study.methods import DsisSettings
from protocols.trials import LEAD_IN_S, MAX_VIEWING_MIN, Answer, Kind, Others, Question, Role, Rounds, Segment, Trial


class DsisMethod:
    kind: ClassVar[Kind] = "rating"
    heaviest_weights: ClassVar[tuple[float, ...]] = (0, 1)

    def __init__(self, study: Study, order: str, rounds: Rounds, others: Others = list) -> None:
        self._settings = _settings(study)
        self.instructions = self._settings.instructions
        self._left: deque[Trial] = deque()
        known: list[Clip] = []
        for index, clips in enumerate(rounds):
            known += clips
            if not (scored := [clip for clip in clips if not clip.training]):
                continue
            settings = self._for_added(len(scored)) if index else self._settings
            trainers = [clip for clip in known if clip.training] or known
            panel, viewer = Chance(study.seed, "dsis"), Chance(study.seed, "dsis", order, index)
            done = self._left[-1].session if self._left else 0
            for session, playlist in enumerate(playlists(scored, trainers, settings, panel, viewer), done + 1):
                self._left.extend(
                    self._trial(session, position, role, clip) for position, (role, clip) in enumerate(playlist, 1)
                )

    @staticmethod
    def clips(study: Study) -> list[Clip]:
        return list(study.clip)

    @staticmethod
    def longest_s(study: Study) -> float:
        return max(_settings(study).reference_s, _settings(study).test_s)

    @staticmethod
    def problems(study: Study) -> list[str]:
        settings = _settings(study)
        scored = [clip for clip in study.clip if not clip.training]
        needed = settings.repeats_across + settings.sessions * max(1, settings.repeats_within)
        if len(scored) < needed:
            return [
                f"[dsis] needs at least {counted(needed, 'scored clip')} for its sessions and repeats, "
                f"and has {len(scored)}. Add clips, or lower sessions, repeats_within or repeats_across."
            ]
        problems = []
        if settings.null_system and not any(clip.is_null for clip in scored):
            problems.append("[dsis] null_system is on, but no clip has its reference as its test. Add such a clip.")
        trials = list(DsisMethod(study, "", [study.clip]).upcoming())
        session, length = Counter(trial.session for trial in trials).most_common(1)[0]
        if (minutes := length * trials[0].duration_s / 60) > MAX_VIEWING_MIN:
            problems.append(
                f"[dsis] session {session} takes {minutes:.1f} minutes, over the limit of "
                f"{MAX_VIEWING_MIN} minutes. Raise sessions."
            )
        return problems

    def upcoming(self) -> Iterator[Trial]:
        return iter(self._left)

    def record(self, answer: Answer) -> None:
        if not self._left or self._left.popleft().answered(answer.value) != answer:
            raise InputError(
                f"The stored trial {answer.position} of session {answer.session} ({answer.stimulus}) is not "
                "the planned one. Restore the study file to what it was when this viewer began."
            )

    def _for_added(self, clips: int) -> DsisSettings:
        """Clips added after a viewer began come in further sessions, with training but without checks."""
        settings = self._settings
        plain = {"training": settings.training_later, "repeats_within": 0, "repeats_across": 0}
        room = max(1, int(MAX_VIEWING_MIN * 60 / self._left[0].duration_s) - settings.training_later)
        sessions = next(n for n in range(1, clips + 1) if max(session_sizes(clips, n)) <= room)
        return settings.model_copy(update={**plain, "sessions": sessions})

    def _trial(self, session: int, position: int, role: Role, clip: Clip) -> Trial:
        s = self._settings
        segments = [
            Segment("reference", clip, 0, s.reference_s, LEAD_IN_S),
            Segment("test", clip, 1, s.test_s, s.grey_s),
        ]
        if s.variant == "II":
            segments += [
                Segment("reference-2", clip, 0, s.reference_s, s.grey_s),
                Segment("test-2", clip, 1, s.test_s, s.grey_s),
            ]
        grades = tuple(enumerate(s.labels, 1))[::-1]
        question = Question(self.kind, s.question, grades, s.vote_s if s.pace == "fixed" else None)
        return Trial(session, position, role, clip, tuple(segments), question)


def _settings(study: Study) -> DsisSettings:
    assert study.dsis
    return study.dsis
