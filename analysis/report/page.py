"""What a report is made of, and how those parts become HTML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import pandas as pd

from analysis.plots.drawing import Plot
from analysis.report.thumbnails import Gallery
from analysis.tidy.formatting import cell_text
from analysis.tidy.headings import heading

MOST_ROWS = 2000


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

    @property
    def columns(self) -> list[tuple[str, bool, str]]:
        """Each column's heading, whether it holds numbers, and its name in commands and files."""
        numeric = set(self.table.select_dtypes("number"))
        return [(heading(str(name)), name in numeric, str(name)) for name in self.table]

    @property
    def before_pictures(self) -> int:
        """The number of columns to the left of the thumbnails. The score and its interval must stay in view."""
        return next((place for place, name in enumerate(self.table, 1) if name in ("ci95", "high")), 1)

    @property
    def rows(self) -> list[list[str]]:
        return [list(map(cell_text, row, self.table)) for row in self.table.head(MOST_ROWS).itertuples(index=False)]


Block = str | Listing | Plot | Gallery
Content = tuple[list[Block], str]
"""A section's blocks, and its finding."""
Part = tuple[str, Callable[[], Content]]
"""A section's title, and how to make it."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    finding: str = ""
    """The section in a sentence, for the top of the page."""


def render(template: Path, **values: object) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(template.read_text("utf-8")).render(values)
