"""A viewer's way through EASE where each gets a scale of their own: a few clips at a time, each until it is known."""

from collections.abc import Collection, Iterator
from itertools import islice

from analysis.scaling.ease.viewer.mle import Judged
from analysis.scaling.trial_kinds import judged
from protocols.design.attention_checks import Side
from protocols.design.playlists import spread
from protocols.design.randomisation import Chance
from protocols.ease.procedure import Ease
from protocols.study.methods import EaseSettings
from protocols.trials import Answer, Others, Rounds

_TYPICAL_TRIALS = 150
"""Over clips from 1 to 14 JND. A viewer's first clip takes more, since it must also show how often they guess."""
_RULE_KEYS = {"selection", "max_trials", "jnd_step", "trials_per_jnd", "precision", "precision_jnd", "guessing"}


def typical_trials(settings: EaseSettings) -> int:
    """For one viewer and clip."""
    return min(_TYPICAL_TRIALS, settings.max_trials or _TYPICAL_TRIALS)


class OneByOne:
    def __init__(
        self, settings: EaseSettings, key: str, rounds: Rounds, others: Others, set_aside: Collection[str]
    ) -> None:
        self._settings, self._key = settings, key
        lots = (spread(clips, Chance(key, "ease clips", index)) for index, clips in enumerate(rounds))
        self.clips = [clip for lot in lots for clip in lot if clip.stimulus not in set_aside]
        earlier: dict[str, list[Judged]] = {}
        for _, answer in others() if settings.informed else ():
            earlier.setdefault(answer.stimulus, []).append(judged(answer.first, answer.second, answer.chosen))
        self._answers: list[tuple[str, Judged]] = []
        rule = settings.model_dump(include=_RULE_KEYS)
        self._procedures = {
            name: Ease(seed=f"{key}/{name}", earlier=earlier.get(name, ()), **rule)._among(self._answers, name)
            for name in (clip.stimulus for clip in self.clips)
        }
        self._last, self._begun, self._done = "", set[str](), set[str]()

    def decided(self, place: tuple[int, int]) -> Iterator[tuple[Side, Side]]:
        """The clips and weights that will come from this place on, whatever the answers are."""
        doubtful = (clip for clip in self.clips if clip.stimulus not in self._done)
        unfinished = (clip for clip in doubtful if not self._procedures[clip.stimulus].done)
        if not (open_clips := list(islice(unfinished, self._settings.interleave))):
            return
        fresh = [clip for clip in open_clips if clip.stimulus != self._last] or open_clips
        clip = Chance(self._key, "ease clip", *place).pick(fresh)
        for low, high in self._procedures[clip.stimulus]._decided()[: 1 if len(open_clips) > 1 else None]:
            yield (clip, low), (clip, high)

    def left(self) -> int:
        """The likely number of trials."""
        whole = typical_trials(self._settings)
        doubtful = (procedure for name, procedure in self._procedures.items() if name not in self._done)
        return sum(max(1, whole - p.trials) for p in doubtful if not (p.trials and p.done))

    def record(self, answer: Answer) -> None:
        stimulus, given = answer.stimulus, judged(answer.first, answer.second, answer.chosen)
        if stimulus not in self._procedures:  # it was set aside
            return
        # A clip comes twice running only when no other is open. That spares a replay from judging each clip again.
        if stimulus == self._last and len(self._done) < len(self._begun) - 1:
            self._done = self._begun - {stimulus}
        self._begun.add(stimulus)
        self._last = stimulus
        self._procedures[stimulus].record(*given)
        self._answers.append((stimulus, given))
