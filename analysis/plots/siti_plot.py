"""Where a study's sources lie in the plane of spatial and temporal information."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from analysis.plots.drawing import Plot, name_points
from analysis.plots.names import shortened
from analysis.plots.panels import MOST_NAMED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def siti_plot(table: pd.DataFrame) -> Plot:
    return Plot(
        "The sources' spatial and temporal information. A test should cover the plane.", partial(_draw, table), 4
    )


def _draw(table: pd.DataFrame, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(table["si"], table["ti"], "o", clip_on=False)
    name_points(axes, table["si"], table["ti"], table["source"])
    right, top = 1.35 * max(1, table["si"].max()), 1.15 * max(1, table["ti"].max())
    taken: list[tuple[float, float]] = []
    table = table.assign(label=shortened(table["source"], 18))
    for row in table.sort_values("ti").to_dict("records") if len(table) <= MOST_NAMED else ():
        y = row["ti"] + top / 80
        for x_taken, y_taken in taken:  # move a name up, clear of those below
            y = max(y, y_taken + top / 25) if abs(x_taken - row["si"]) < right / 4 else y
        if y > top:  # there is no room for this name
            continue
        taken.append((row["si"], y))
        line = {"arrowstyle": "-", "color": "#999999", "lw": 0.5} if y > row["ti"] + top / 30 else None
        axes.annotate(row["label"], (row["si"], row["ti"]), (row["si"] + right / 90, y), fontsize=8, arrowprops=line)
    definition = ", ".join(table["definition"].unique())
    axes.set(xlabel=f"SI (P.910, {definition})", ylabel="TI", xlim=(0, right), ylim=(0, top))
