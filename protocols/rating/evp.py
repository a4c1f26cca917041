"""The expert viewing protocol (ITU-R BT.2095): the reference, then two versions of it, which are both graded."""

from collections.abc import Sequence
from dataclasses import replace

from protocols.design.randomisation import Chance
from protocols.rating.method import RatingMethod, Shown
from protocols.study import Study
from protocols.study.clips import Clip, by_source
from protocols.study.ratings import EvpSettings
from protocols.trials import LEAD_IN_S, Role, Rounds, Trial


class EvpMethod(RatingMethod[EvpSettings]):
    """Each source's clips are paired at random. The first clip of a pair stands for its trial in the playlist.

    If a source has an odd number of clips, one is shown twice. Only its first vote is scored.
    """

    section = "evp"

    @staticmethod
    def shown(settings: EvpSettings, chance: Chance) -> Shown:
        return [("A", 1, settings.test_s), ("B", 1, settings.test_s), ("reference", 0, settings.test_s)]

    @classmethod
    def files_per_trial(cls, study: Study) -> int:
        return 3

    @classmethod
    def scored_trials(cls, clips: Sequence[Clip]) -> int:
        return sum((len(own) + 1) // 2 for own in by_source(clips))

    def _lay_out(self, study: Study, rounds: Rounds) -> None:
        self._partners: dict[Clip, Clip] = {}
        super()._lay_out(study, [self._paired(clips, Chance(*self._key, "pairs", k)) for k, clips in enumerate(rounds)])

    def _trainers(self, known: Sequence[Clip]) -> list[Clip]:
        """A training trial may show either clip of a pair first."""
        self._trained_with = {second: first for first, second in self._partners.items()} | self._partners
        return super()._trainers(list(dict.fromkeys([*known, *(self._partners[clip] for clip in known)])))

    def _paired(self, clips: Sequence[Clip], chance: Chance) -> list[Clip]:
        firsts = []
        for training in (False, True):
            for own in by_source(clip for clip in chance.shuffled(clips) if clip.training == training):
                firsts += own[::2]
                self._partners |= zip(own[::2], [*own, own[0]][1::2], strict=True)
        return firsts

    def _trial(self, session: int, position: int, length: int, role: Role, clip: Clip) -> Trial:
        trial = super()._trial(session, position, length, role, clip)
        first, second, reference = trial.segments
        first, second = (
            replace(first, grey_s=second.grey_s),
            replace(second, clip=self._trained_with[clip] if role == "training" else self._partners[clip]),
        )
        return replace(trial, segments=(first, second, replace(reference, grey_s=LEAD_IN_S)))
