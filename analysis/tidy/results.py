"""A result, with all that says what it means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

RATING_POINTS = "points on the rating scale"
"""The unit of votes and of their means."""


@dataclass(frozen=True)
class Result:
    table: pd.DataFrame
    """A few analyses give a number or a model in place of a table."""
    inputs: tuple[pd.DataFrame, ...]
    """The tables from which it was computed. The answers or their scores come first."""
    keys: tuple[str, ...]
    """The columns that together name a row."""
    unit: str
    direction: str
    """One of the values in `analysis.tidy.directions`."""
    settings: Mapping[str, Any]
    """Every setting of the analysis, defaults included."""
    filters: tuple[str, ...] = ()
    """The conditions that an answer had to meet."""

    def labelled_table(self) -> pd.DataFrame:
        """The table, with the rest in its `attrs`. Those are plain values, because pandas may save them as JSON."""
        settings = {name: value for name, value in self.settings.items() if isinstance(value, str | int | float | None)}
        self.table.attrs.update(keys=list(self.keys), unit=self.unit, direction=self.direction)
        self.table.attrs.update(filters=list(self.filters), settings=settings)
        return self.table
