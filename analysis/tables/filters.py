"""Keep or drop rows by conditions such as context=pc, viewer!=v03,v07 and height>=720."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from analysis.messages import InputError, log, suggestion
from analysis.support.arrays import Array, Mask
from analysis.tables.files import cells

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class NoSuchColumn(InputError):
    def __init__(self, condition: "Condition", known: Sequence[str]) -> None:
        super().__init__(
            f"--where {condition.text}: there is no column '{condition.column}'. {suggestion(condition.column, known)}"
        )
        self.condition = condition.text


@dataclass
class Condition:
    """It remembers what it has `seen`, over however many files, so that a mistyped value is noticed."""

    text: str
    column: str
    sign: str
    value: str
    seen: set[str] = field(default_factory=set)
    used: bool = False

    @classmethod
    def of(cls, text: str) -> "Condition":
        if not (match := re.fullmatch(r"\s*([^=!<>]+?)\s*(!=|<=|>=|==?|<|>)\s*(.*?)\s*", text)):
            raise InputError(f"--where takes a column and its values, as in context=pc or 'viewer!=a,b', not '{text}'.")
        if match[2] in _ORDERS and not cells.is_number(match[3]):
            raise InputError(f"--where {text}: {match[2]} takes a number.")
        return cls(text, match[1], match[2].replace("==", "="), match[3])

    def holds(self, values: Array | pd.Series) -> Mask:
        codes, distinct = pd.factorize(values)
        texts = [f"{v:.15g}" if isinstance(v, float) else str(v) for v in distinct] + [""]
        self.seen, self.used = self.seen | set(texts[: None if (codes < 0).any() else -1]), True
        if self.sign in _ORDERS:
            numbers = np.array([cells.number(text) for text in texts], float)
            return np.asarray(_ORDERS[self.sign](numbers, np.array(cells.number(self.value)))[codes])
        tests = list(map(self._test, self._values))
        return np.asarray(np.array([any(test(text) for test in tests) for text in texts])[codes] == (self.sign == "="))

    def require_met(self) -> None:
        if self.sign in _ORDERS:
            if not any(map(cells.is_number, self.seen)):
                raise InputError(f"--where {self.text}: that column holds no numbers.")
            return
        for value in (value for value in self._values if not any(map(self._test(value), self.seen))):
            words = f"--where {self.text}: no row has '{value}'. {suggestion(value, sorted(self.seen))}"
            if self.sign == "=" and len(self._values) == 1:
                raise InputError(words)
            log.warning(words)

    @property
    def _values(self) -> list[str]:
        return [self.value] if self.value in self.seen else [part.strip() for part in self.value.split(",")]

    def _test(self, value: str) -> Callable[[str], bool]:
        """The very text, if there is such a one. Otherwise an equal number, or a pattern with * in any case."""
        if value in self.seen:
            return value.__eq__
        number, pattern = (
            cells.number(value) if cells.is_number(value) else math.nan,
            value.casefold().replace("[", "[[]"),
        )
        return lambda text: fnmatchcase(text.casefold(), pattern) or cells.number(text) == number
