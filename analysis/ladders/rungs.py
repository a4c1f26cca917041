"""From draws of a ladder's scale to its rungs, with a reason for each value that is blank."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.ladders.levels import Axis
from analysis.support.arrays import Floats

MOST_RUNGS = 100
_BEFORE, _BEYOND = -1.0, 2.0
"""The places of a rung that is better than the best level, and worse than the worst."""


@dataclass(frozen=True)
class Aim:
    satisfied: float
    step: float


@dataclass(frozen=True)
class Rung:
    level: float = math.nan
    low: float = math.nan
    high: float = math.nan
    notes: tuple[str, ...] = ()


def out_of_order(better: str, worse: str) -> Rung:
    return Rung(notes=(f"quality does not follow the levels: viewers found {worse} better than {better}",))


@dataclass(frozen=True)
class Ladder:
    """The result for one source and codec."""

    source: str
    codec: str
    rungs: list[Rung]
    viewers: int
    clips: Mapping[str, float] = field(default_factory=dict)
    """The level of each clip that was shown, by the clip's name within its source."""
    notes: tuple[str, ...] = ()
    """They hold for every rung."""


@dataclass(frozen=True)
class Scale:
    """Posterior draws of how visible a ladder's levels are."""

    axis: Axis
    places: Floats
    jnds: Floats
    """The median viewer's JNDs from the reference: one row a draw, and one column for each of `places`."""
    noticed: Floats
    """The same for the viewer who is more sensitive than the satisfied share of viewers. Rung 0 is at their 1 JND."""
    reach: float = 1.0
    """Up to this place, the answers measure the distances between the levels."""

    def rungs(self, step: float) -> Iterator[Rung]:
        """The last rung is the first that the levels do not reach. It is blank, and says why."""
        first = self._at_first_rung()
        for number in range(MOST_RUNGS):
            places = self._places_at(self.jnds, first + number * step) if number else self._places_at(self.noticed, 1)
            better, middle, worse = np.quantile(places, [0.025, 0.5, 0.975], method="nearest")
            if middle > 1:
                seen = "viewers notice too little" if number == 0 else "the ladder ends"
                yield Rung(notes=(f"{seen} at the worst level shown, {self._worst}: add worse levels",))
                return
            if number and middle > self.reach:
                yield Rung(notes=("the levels here are too far apart to count JNDs: compare closer levels",))
                return
            if better < 0 and worse > 1:
                yield Rung(notes=("the answers are too few to place this rung",))
                return
            yield self._rung(better, middle, worse)

    def _rung(self, better: float, middle: float, worse: float) -> Rung:
        if middle < 0:
            return Rung(notes=(f"better than the best level shown, {self._best}: add better levels",))
        notes = []
        if better < 0:
            notes.append(f"the interval reaches beyond the best level shown, {self._best}")
        if worse > 1:
            notes.append(f"the interval reaches beyond the worst level shown, {self._worst}")
        ends = [self.axis.level_at(place) if 0 <= place <= 1 else math.nan for place in (better, worse)]
        low, high = ends if self.axis.levels[0] < self.axis.levels[-1] else ends[::-1]
        return Rung(self.axis.level_at(middle), low, high, tuple(notes))

    def _at_first_rung(self) -> Floats:
        """The median viewer's JNDs at rung 0. Outside the levels, the two viewers keep the ratio of their JNDs."""
        places = self._places_at(self.noticed, 1)
        median, noticed = (
            np.array([np.interp(place, self.places, draw) for place, draw in zip(places, curves, strict=True)])
            for curves in (self.jnds, self.noticed)
        )
        return np.asarray(np.where(places > 1, np.inf, median / np.maximum(noticed, 1)))

    def _places_at(self, curves: Floats, jnds: Floats | float) -> Floats:
        """For each draw, the place at which its curve reaches its own value of `jnds`."""
        passed = (curves < np.reshape(jnds, (-1, 1))).sum(axis=1)
        after, draws = passed.clip(1, len(self.places) - 1), np.arange(len(curves))
        lower, upper = curves[draws, after - 1], curves[draws, after]
        share = (jnds - lower) / np.maximum(upper - lower, 1e-12)
        inside = self.places[after - 1] + share * np.diff(self.places)[after - 1]
        return np.select([passed == 0, passed == len(self.places)], [_BEFORE, _BEYOND], inside)

    @property
    def _best(self) -> str:
        return f"{self.axis.levels[0]:.6g}"

    @property
    def _worst(self) -> str:
        return f"{self.axis.levels[-1]:.6g}"
