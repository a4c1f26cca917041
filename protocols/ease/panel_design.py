"""A viewer's way through EASE as one of a panel: a fixed number of trials, chosen from everyone's answers."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property

from analysis.scaling.ease.viewer.mle import Judged
from analysis.scaling.trial_kinds import judged
from protocols.design.randomisation import Chance
from protocols.ease.panel_posterior import Beliefs, Told
from protocols.study.clips import Clip
from protocols.study.methods import EaseSettings
from protocols.trials import Others

_OWN = ""
"""No viewer has this id."""


class Panellist:
    """A trial is chosen before the answer to the one before it, and is of another clip if there is one.

    That answer then has next to no bearing on it, and its clips can be decoded while the viewer is still thinking.
    """

    def __init__(self, settings: EaseSettings, key: str, clips: Sequence[Clip], others: Others, trials: int) -> None:
        self._settings, self._key, self.clips, self._others, self._trials = settings, key, clips, others, trials
        self._numbers = {clip.stimulus: number for number, clip in enumerate(clips)}
        self._own: list[Told] = []
        self._chosen: deque[tuple[int, tuple[float, float]]] = deque()
        self._beliefs, self._told_own, self._told_others = Beliefs(len(clips), settings.selection_version), 0, 0

    def decided(self, place: tuple[int, int]) -> Iterator[tuple[Clip, Sequence[float]]]:
        for ahead in range(min(2, self.left())):
            if ahead == len(self._chosen):
                last = self._chosen[-1][0] if self._chosen else self._own[-1].clip if self._own else None
                chance, beliefs = Chance(self._key, "panel", len(self._own) + ahead), self._caught_up()
                self._chosen.append(beliefs.best(_OWN, chance, last, self._settings))
            number, pair = self._chosen[ahead]
            yield self.clips[number], pair

    def left(self) -> int:
        """A viewer who has begun sits the whole session, even if the panel reaches its precision meanwhile."""
        return max(0, self._trials - len(self._own)) if self._own or self._needed else 0

    def record(self, stimulus: str, answer: Judged) -> None:
        if stimulus not in self._numbers:  # it was set aside, but has taken its time in the session
            self._trials -= 1
            return
        self._own.append(Told(_OWN, self._numbers[stimulus], answer))
        if self._chosen:
            self._chosen.popleft()

    @cached_property
    def _needed(self) -> bool:
        return self._caught_up().viewers_needed(self._settings, self._trials) > 0

    def _caught_up(self) -> Beliefs:
        """The other viewers are screened once, when the sitting begins."""
        others = self._others()
        self._beliefs.tell(
            Told(viewer, self._numbers[a.stimulus], judged(a.first, a.second, a.chosen), a.role == "check")
            for viewer, a in others[self._told_others :]
            if a.stimulus in self._numbers
        )
        if not self._told_others:
            self._beliefs.screen()
        self._beliefs.tell(self._own[self._told_own :])
        self._told_own, self._told_others = len(self._own), len(others)
        return self._beliefs
