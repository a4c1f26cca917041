"""The answers that steer a panel, and which of its viewers count. Blends and ladders each add their own posterior."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from analysis.scaling.ease.viewer.mle import Judged
from analysis.scaling.viewers import doubted_viewers
from analysis.support.arrays import Floats
from analysis.tidy.labels import TIE
from protocols.design.randomisation import Chance
from protocols.study.methods import EaseSettings

NEARLY_BEST = 0.98
"""The next trial is drawn from those whose gain is within 2% of the best, so that rounding does not decide.

The gains must also be in double precision. In single precision, two kinds of processor soon choose different trials.
"""
KNOWN_WORTH = 0.25
"""A gain counts this much on a clip that has reached its precision."""


class Told(NamedTuple):
    """One answer. Its clip or ladder is known by its number."""

    viewer: str
    clip: int
    answer: Judged
    is_check: bool = False


class Tally(ABC):
    least_viewers: ClassVar[int]

    def __init__(self) -> None:
        self._cells: dict[str, dict[int, list[Judged]]] = {}
        self._told: list[Told] = []
        self._unreliable: set[str] = set()

    @property
    def viewers(self) -> int:
        """How many count."""
        return len(self._cells.keys() - self._unreliable)

    def tell(self, answers: Iterable[Told]) -> None:
        touched: dict[int, dict[str, int]] = {}
        for told in answers:
            self._told.append(told)
            cell = self._cells.setdefault(told.viewer, {}).setdefault(told.clip, [])
            counts = touched.setdefault(told.clip, {})
            if told.viewer not in self._unreliable:
                counts.setdefault(told.viewer, len(cell))
            cell.append(told.answer)
        for clip, counts in touched.items():
            cells = [(self._cells[viewer][clip], before) for viewer, before in counts.items()]
            self._count(clip, [cell for cell, _ in cells], 1)
            self._count(clip, [cell[:before] for cell, before in cells if before], -1)

    def screen(self) -> None:
        """Judge the viewers by all answers so far. From now on, the unreliable viewers' answers do not count."""
        if not self._told:
            return
        rows = ((told.viewer, told.clip, *told.answer, told.is_check) for told in self._told)
        trials = pd.DataFrame(rows, columns=["viewer", "source", "second", "first", "correct", "is_check"])
        trials["chosen"] = np.select([trials["correct"] == 1, trials["correct"] == 0], [1, 2], TIE)
        trials["failed_check"] = (trials["chosen"] != 1).where(trials["is_check"])
        unreliable = doubted_viewers(trials.assign(hrc=""))
        for viewer in sorted(unreliable ^ self._unreliable):
            for clip, cell in self._cells[viewer].items():
                self._count(clip, [cell], -1 if viewer in unreliable else 1)
        self._unreliable = unreliable

    def viewers_needed(self, aim: EaseSettings, trials: int) -> int:
        """How many more, of so many `trials` each, until every clip has its precision."""
        counting = (cells for viewer, cells in self._cells.items() if viewer not in self._unreliable)
        have = sum(len(cell) for cells in counting for cell in cells.values()) / trials
        more = 0 if (vagueness := self.vagueness(aim)).max() <= 1 else max(1, have * (np.mean(vagueness**2) - 1))
        return math.ceil(max(more, self.least_viewers - self.viewers, 0))

    @abstractmethod
    def best(
        self, viewer: str, chance: Chance, last: int | None, aim: EaseSettings | None = None
    ) -> tuple[int, tuple[float, float]]:
        """The clip and the two weights that tell most. It is not the `last` clip, if there is another."""

    @abstractmethod
    def vagueness(self, aim: EaseSettings) -> Floats:
        """Half of each clip's 95% interval, as a multiple of what is wanted."""

    @abstractmethod
    def _count(self, clip: int, cells: Sequence[Sequence[Judged]], sign: int) -> None:
        """Add several viewers' answers on one clip to the posterior, or take them out with a `sign` of -1."""
