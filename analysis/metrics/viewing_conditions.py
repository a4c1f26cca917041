"""The viewing conditions of a calibration. The same metric value is more visible on a larger or brighter picture."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, ValidationError

from analysis.messages import InputError, counted, listed, log
from analysis.support.arrays import Mask
from analysis.support.saved_files import Strict

_SAME_RATIO = 1.1
"""Sizes, distances and luminances count as the same within this factor."""
ByStimulus = Mapping[str, Mapping[str, Any]]
"""The fields of `ViewingConditions` for each stimulus, as the public functions take them."""


class ViewingConditions(Strict):
    """Of one clip. What is not known is None, and is not compared."""

    size: Annotated[str, Field(pattern=r"^[1-9]\d*x[1-9]\d*$")] | None = None
    """The width and height of the reference's pictures, such as "1920x1080"."""
    distance_h: PositiveFloat | None = None
    peak_cd_m2: PositiveFloat | None = None
    transfer: str | None = None
    fit: str | None = None

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.model_dump(exclude_none=True).items())

    def agrees_with(self, other: "ViewingConditions") -> bool:
        numbers = zip(self._numbers, other._numbers, strict=True)
        if any(a and b and abs(math.log(a / b)) > math.log(_SAME_RATIO) for a, b in numbers):
            return False
        return not any(a and b and a != b for a, b in ((self.transfer, other.transfer), (self.fit, other.fit)))

    @property
    def _numbers(self) -> list[float | None]:
        sides = [float(side) for side in self.size.split("x")] if self.size else [None, None]
        return [*sides, self.distance_h, self.peak_cd_m2]


ByRow = Sequence[ViewingConditions | None]
"""The conditions of each row of a table."""


def conditions_of(viewing: ByStimulus | None, stimuli: Iterable[str]) -> ByRow:
    """One entry for each of the `stimuli`."""
    found: list[ViewingConditions | None] = []
    for name in stimuli:
        try:
            found.append(ViewingConditions.model_validate(viewing[name]) if viewing and name in viewing else None)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = ": ".join([*map(str, fault["loc"]), fault["msg"]])
            raise InputError(f"The viewing conditions of {name} are not valid. {cause}.") from None
    return found


def distinct_conditions(viewing: ByStimulus | None, stimuli: Iterable[str]) -> tuple[ViewingConditions, ...]:
    """Those to save with a calibration that was fitted to these stimuli."""
    return tuple(sorted({each for each in conditions_of(viewing, stimuli) if each}, key=str))


def viewed_otherwise(saved: Sequence[ViewingConditions], table: pd.DataFrame, conditions: ByRow | None) -> Mask:
    """True for each row of `table` whose `conditions` agree with none of a calibration's `saved` ones."""
    if not saved:
        return np.zeros(len(table), bool)
    conditions = conditions or [None] * len(table)
    holds = f"This calibration holds for these viewing conditions: {'; '.join(map(str, saved))}."
    unlike = {each for each in set(conditions) if each and not any(map(each.agrees_with, saved))}
    outside = np.array([each in unlike for each in conditions], bool)
    if unlike:
        which = listed(table["stimulus"][outside]) if "stimulus" in table else counted(outside.sum(), "clip")
        others = "; ".join(sorted(map(str, unlike)))
        log.warning(f"{holds} Other conditions ({others}) are extrapolated: {which}. Those have no interval.")
    elif not all(conditions):
        log.info(f"{holds} Check that your clips are viewed in the same way.")
    return outside
