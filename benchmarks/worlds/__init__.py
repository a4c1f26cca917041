"""Simulated tests whose truth is known, and which break the assumptions of the models that analyse them.

A world is a function from a random generator to the `Score`s of one run. It uses the public functions only.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Score(NamedTuple):
    """One run's results for something that viewlab prints. NaN is a blank.

    An interval's `hits` say that it covers the truth, and its `power` that it leaves out a stated wrong value.
    A test's `hits` are false alarms, and its `power` says that it finds a stated real effect.
    """

    printed: str
    against: str
    is_interval: bool
    hits: np.ndarray
    power: np.ndarray


@dataclass(frozen=True)
class World:
    """`least` and `most` bound an interval's coverage."""

    name: str
    run: Callable[[np.random.Generator], Iterable[Score]]
    runs: int
    least: float = 0.92
    most: float = 0.98


def interval(printed, low, high, truth, wrong, against):
    """`wrong` is a value, or a pair of them on either side of the truth."""
    low, high, truth = (np.atleast_1d(np.asarray(values, float)) for values in (low, high, truth))
    blank = np.where(np.isnan(low + high), np.nan, 0)
    power = [((value < low) | (value > high)) + blank for value in (wrong if isinstance(wrong, tuple) else [wrong])]
    return Score(printed, against, True, ((low - 1e-9 <= truth) & (truth <= high + 1e-9)) + blank, np.ravel(power))


def around(printed, middle, reach, truth, gap, unit=""):
    """An interval given as a half-width."""
    middle, reach, truth = (np.asarray(values, float) for values in (middle, reach, truth))
    return interval(printed, middle - reach, middle + reach, truth, (truth - gap, truth + gap), f"±{gap}{unit}")


def verdict(printed, false, found, against):
    return Score(printed, against, False, *(np.atleast_1d(np.asarray(each, float)) for each in (false, found)))


def significant(p):
    p = np.asarray(p, float)
    return np.where(np.isnan(p), np.nan, p < 0.05)
