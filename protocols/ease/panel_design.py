"""A viewer's way through EASE as one of a panel: a fixed number of trials, chosen from everyone's answers."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

from analysis.scaling.trial_kinds import judged
from protocols.design.attention_checks import Side
from protocols.design.randomisation import Chance
from protocols.ease.panel_tally import Tally, Told
from protocols.ease.scales import Blends, Ladders
from protocols.study.methods import EaseSettings
from protocols.trials import Answer, Others

_OWN = ""
"""No viewer has this id."""


class Panellist:
    """A trial is chosen before the answer to the one before it, and is of another scale if there is one.

    That answer then has next to no bearing on it, and its clips can be decoded while the viewer is still thinking.
    """

    def __init__(self, settings: EaseSettings, key: str, scales: Blends | Ladders, others: Others, trials: int) -> None:
        self._settings, self._key, self._scales, self._others, self._trials = settings, key, scales, others, trials
        self.clips = scales.clips
        self._own: list[Told] = []
        self._chosen: deque[tuple[int, tuple[float, float]]] = deque()
        self._beliefs, self._told_own, self._told_others = scales.beliefs(), 0, 0

    def decided(self, place: tuple[int, int]) -> Iterator[tuple[Side, Side]]:
        """The less impaired side comes first."""
        for ahead in range(min(2, self.left())):
            if ahead == len(self._chosen):
                last = self._chosen[-1][0] if self._chosen else self._own[-1].clip if self._own else None
                chance, beliefs = Chance(self._key, "panel", len(self._own) + ahead), self._caught_up()
                self._chosen.append(beliefs.best(_OWN, chance, last, self._settings))
            number, (low, high) = self._chosen[ahead]
            yield self._scales.side(number, low, high), self._scales.side(number, high, low)

    def left(self) -> int:
        """A viewer who has begun sits the whole session, even if the panel reaches its precision meanwhile."""
        return max(0, self._trials - len(self._own)) if self._own or self._needed else 0

    def record(self, answer: Answer) -> None:
        told = self._told(_OWN, answer)
        if told is None:  # its clip was set aside, but has taken its time in the session
            self._trials -= 1
            return
        self._own.append(told)
        if self._chosen:
            self._chosen.popleft()

    def _told(self, viewer: str, answer: Answer) -> Told | None:
        place = self._scales.place(answer.stimulus, answer.other, answer.first, answer.second)
        if place is None:
            return None
        return Told(viewer, place.scale, judged(place.first, place.second, answer.chosen), answer.role == "check")

    @cached_property
    def _needed(self) -> bool:
        return self._caught_up().viewers_needed(self._settings, self._trials) > 0

    def _caught_up(self) -> Tally:
        """The other viewers are screened once, when the sitting begins."""
        others = self._others()
        self._beliefs.tell(filter(None, (self._told(*given) for given in others[self._told_others :])))
        if not self._told_others:
            self._beliefs.screen()
        self._beliefs.tell(self._own[self._told_own :])
        self._told_own, self._told_others = len(self._own), len(others)
        return self._beliefs
