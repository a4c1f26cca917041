"""What a report is made of, and how those parts become HTML."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from analysis.plots.drawing import Plot
from analysis.report.thumbnails import Gallery
from analysis.tidy.formatting import column_texts
from analysis.tidy.headings import heading

MOST_ROWS = 2000
_PAGE_LETTERS, _PICTURE_LETTERS = 102, 59
"""So many digits of a printed table are as wide as an A4 page, and as a row's thumbnails."""
_UNBROKEN_LETTERS, _WRAPPED_LETTERS = 15, 28
"""A text is never broken if it has at most the first number of letters. A long text is wrapped at the second."""
_NAMING = {"source", "hrc", "stimulus", "condition", "system", "viewer", "method", "session", "position", "second"}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    """As in commands and files."""
    is_numeric: bool
    cells: list[str]

    @property
    def heading(self) -> str:
        return heading(self.name)

    @cached_property
    def wraps(self) -> bool:
        return not self.is_numeric and any(len(cell) > _UNBROKEN_LETTERS for cell in self.cells)

    @cached_property
    def letters(self) -> int:
        """How wide it must be. A heading is bold, and wraps between its words. A long text wraps anywhere."""
        longest_word = max(map(len, self.heading.split()), default=0)
        longest_cell = max(map(len, self.cells), default=0)
        return max(math.ceil(1.1 * longest_word), min(longest_cell, _WRAPPED_LETTERS))


@dataclass(frozen=True)
class Listing:
    """A table. With `stimuli`, each row shows a thumbnail. If it is not `on_page`, only `--assets` writes it."""

    caption: str
    table: pd.DataFrame
    folded: bool = False
    stimuli: Sequence[str] = ()
    on_page: bool = True

    def __post_init__(self) -> None:
        """Notes go last, and the page says once for all whether viewers were simulated."""
        columns = sorted((name for name in self.table if name != "simulated"), key=lambda name: name == "note")
        object.__setattr__(self, "table", self.table[columns])

    @cached_property
    def columns(self) -> list[Column]:
        numeric, shown = set(self.table.select_dtypes("number")), self.table.head(MOST_ROWS)
        return [Column(str(name), name in numeric, column_texts(values)) for name, values in shown.items()]

    @property
    def before_pictures(self) -> int:
        """The number of columns to the left of the thumbnails. The score and its interval must stay in view."""
        return next((place for place, name in enumerate(self.table, 1) if name in ("ci95", "high")), 1)

    def printed_parts(self, with_pictures: bool) -> list[list[Column]]:
        """The columns in groups that each fit across an A4 page. Each group repeats the columns that name a row."""
        names = self.columns[:1] + list(takewhile(lambda column: column.name in _NAMING, self.columns[1:4]))
        together = max(len(names), self.before_pictures if with_pictures else 0)
        parts = [self.columns[:together]]
        used = _letters(parts[0]) + (_PICTURE_LETTERS if with_pictures else 0)
        for column in self.columns[together:]:
            if used + _letters([column]) > _PAGE_LETTERS:
                parts.append(list(names))
                used = _letters(names)
            parts[-1].append(column)
            used += _letters([column])
        return parts


def _letters(columns: Sequence[Column]) -> float:
    """The width of these columns on paper, with the gaps between them."""
    return sum(column.letters + 1.2 for column in columns)


Block = str | Listing | Plot | Gallery


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    finding: str = ""
    """The section in a sentence, for the top of the page."""
    best: str = ""
    """Which system is best. The page says that before all else."""


class Content(NamedTuple):
    """A section without its title."""

    blocks: list[Block]
    finding: str = ""
    best: str = ""


Part = tuple[str, Callable[[], Content]]
"""A section's title, and how to make it."""


def render(template: Path, **values: object) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(template.read_text("utf-8")).render(values)
