"""The levels of a ladder: which column holds them, which way is better, and where each level lies."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.messages import InputError, listed, suggestion
from analysis.support.arrays import Floats
from analysis.tidy.stimuli import BITRATE, typed

MOST_LEVELS = 100
_RATE = re.compile(r"(?i).*(bit[ _]?rate|[km]bps|[km]bit|bpp).*|rate")
_LOWER_IS_BETTER = re.compile(r"(?i)(.*[\W_])?(qp|crf|qscale|quanti[sz]er|dlevel)")


def is_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(name))


def level_column(columns: Iterable[str], named: str | None) -> str | None:
    """The column that is `named`, or else that of the bit rate. None if there is no such column."""
    columns = list(columns)
    if named:
        return next((column for column in columns if column.casefold() == named.casefold()), None)
    if BITRATE in columns:
        return BITRATE
    rates = [column for column in columns if is_rate(column)]
    if len(rates) > 1:
        raise InputError(f"The columns {listed(rates)} could each be the bit rate. Choose one with --level.")
    return rates[0] if rates else None


def lack_of_levels(columns: Iterable[str], named: str | None) -> InputError:
    columns = list(columns)
    if named:
        return InputError(f"--level: there is no column '{named}'. {suggestion(named, columns) if columns else ''}")
    choice = f" Choose from: {listed(columns, 20)}." if columns else ""
    return InputError(f"These data have no column of bit rates. Name the column of the levels with --level.{choice}")


def level_numbers(values: pd.Series, name: str) -> Floats:
    """A blank is NaN."""
    numbers = typed(values)
    if not pd.api.types.is_numeric_dtype(numbers):
        texts = [text for text in numbers.unique() if text != ""]
        words = [text for text in texts if not re.fullmatch(r"[\d.]+", str(text))]
        if words or pd.to_numeric(pd.Series(texts), errors="coerce").isna().any():
            raise InputError(f"The levels in '{name}' must be plain numbers, and not {listed(words or texts, 3)}.")
        numbers = pd.to_numeric(numbers.mask(numbers == ""))
    found: Floats = numbers.to_numpy(float, na_value=np.nan)
    if np.isinf(found).any():
        raise InputError(f"The levels in '{name}' must be finite numbers.")
    return found


def lower_is_better_by_name(name: str) -> bool | None:
    """None if the name does not say."""
    if is_rate(name) or name.casefold() == "height":
        return False
    if _LOWER_IS_BETTER.fullmatch(name):
        return True
    from analysis.metrics.directions import rises_with_quality  # slow to import

    rises = rises_with_quality(name)
    return None if rises is None else not rises


def unknown_direction(name: str) -> InputError:
    return InputError(
        f"Is a higher value of '{name}' better or worse? Give --higher-is-better, as for a bit rate, or "
        "--lower-is-better, as for a quantisation parameter (QP)."
    )


@dataclass(frozen=True)
class Axis:
    """The levels that were shown, from the best to the worst. A level's place runs from 0 at the best to 1."""

    levels: Floats
    is_logarithmic: bool

    @classmethod
    def of(cls, levels: ArrayLike, name: str, lower_is_better: bool) -> "Axis":
        """Bit rates are spaced by their logarithms."""
        rising = np.unique(np.asarray(levels, float))
        if len(rising) > MOST_LEVELS:
            raise InputError(f"A ladder has {len(rising):,} levels, and the limit is {MOST_LEVELS}. Round '{name}'.")
        if is_rate(name) and rising[0] <= 0:
            raise InputError(
                f"A bit rate must be above zero, and '{name}' has {rising[0]:g}. If that stands for the reference, "
                'call its condition "reference".'
            )
        return cls(rising if lower_is_better else rising[::-1], is_rate(name))

    def place_of(self, levels: ArrayLike) -> Floats:
        best, worst = self._spaced(self.levels[[0, -1]])
        return np.asarray((self._spaced(levels) - best) / (worst - best))

    def level_at(self, place: float) -> float:
        best, worst = self._spaced(self.levels[[0, -1]])
        spaced = best + place * (worst - best)
        return float(np.exp(spaced) if self.is_logarithmic else spaced)

    def _spaced(self, levels: ArrayLike) -> Floats:
        return np.log(levels) if self.is_logarithmic else np.asarray(levels, float)
