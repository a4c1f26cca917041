"""Pieces that several figures share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from analysis.plots.drawing import COLOURS
from analysis.plots.names import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NAMED = 40
MOST_PANELS = 32
MOST_SERIES = 8
_TALLEST_INCHES = 9.2
"""A taller figure would not fit on an A4 page with its caption."""


def _across(count: int) -> int:
    return max(2, count) if count <= 5 else 3 if count in (6, 9) else 4


def panels_height(count: int, row: float = 1.7) -> float:
    return min(_TALLEST_INCHES, 0.6 + row * math.ceil(count / _across(count)))


def panels(figure: "Figure", titles: Sequence[object], **shared: Any) -> list["Axes"]:
    """One small plot for each title."""
    across = _across(len(titles))
    grid = list(figure.subplots(math.ceil(len(titles) / across), across, squeeze=False, **shared).flat)
    for spare in grid[len(titles) :]:
        spare.remove()
    for axes, title in zip(grid, shortened(titles, 88 // across), strict=False):
        axes.set_title(title)
    return grid[: len(titles)]


def rows_height(count: int) -> float:
    return 1.0 + 0.2 * min(count, MOST_NAMED)


def name_rows(axes: "Axes", names: Sequence[object]) -> None:
    """Label a plot that has one row for each name, the first on top."""
    named = len(names) <= MOST_NAMED
    axes.set_yticks(range(len(names)) if named else [], shortened(names) if named else [])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x", color="#e4e8ec")


def series_style(index: int) -> dict[str, Any]:
    """Colour and marker together, so that series can be told apart in grey too."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": "os^Dv<>"[index % 7]}


def legend_above(axes: "Axes", columns: int) -> None:
    """At the right edge, where it takes no width from a narrow figure."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, columnspacing=1, borderaxespad=0.2)
