"""The figure of a ladder's rungs."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.ladders.levels import is_rate
from analysis.messages import InputError
from analysis.plots.drawing import NARROW_INCHES, WIDE_INCHES, Plot, only_some
from analysis.plots.names import shortened
from analysis.plots.panels import (
    MOST_NAMED,
    MOST_PANELS,
    MOST_SERIES,
    name_rows,
    panels,
    panels_height,
    rows_height,
    series_style,
)
from analysis.tidy.headings import heading
from analysis.tidy.labels import natural_key
from analysis.tidy.results import Result

_RUNG_LABEL = "distance from rung 0 (JND)"
_TICKS = {2.2: (1,), 1.2: (1, 3), 0.6: (1, 2, 5), 0: (1, 1.5, 2, 3, 5, 7)}
"""For an axis of at least so many decades, the ticks in each decade."""


def ladder_plot(result: Result) -> Plot:
    rungs = result.table.dropna(subset="level")
    if rungs.empty:
        raise InputError("No rung lies within the levels that were shown, so there is no figure.")
    sources, codecs = list(rungs["source"].unique()), sorted(rungs["codec"].unique(), key=natural_key)
    level, only_first = str(rungs["level_column"].iloc[0]), (result.table["rung"] == 0).all()
    most = MOST_NAMED if only_first else MOST_PANELS
    caption = f"The rungs, with 95% intervals. At rung 0, {result.settings['satisfied']:.0%} of viewers notice nothing."
    if rungs[["low", "high"]].isna().any(axis=None):
        caption += " A hollow marker has an interval that is open on the side without a bar."
    caption += only_some(most, len(sources), "sources") + only_some(MOST_SERIES, len(codecs), "codecs")
    sources, codecs = sources[:most], codecs[:MOST_SERIES]
    rungs = rungs[rungs["source"].isin(sources)]

    def one_row_a_source(figure: Figure) -> None:
        axes = figure.subplots()
        _draw(axes, rungs.assign(place=rungs["source"].map(sources.index)), codecs, level, joined=False)
        name_rows(axes, sources)
        axes.set_xlabel(heading(level))
        _legend(axes)

    def one_panel_a_source(figure: Figure) -> None:
        each = panels(figure, sources, sharey=True) if len(sources) > 1 else [figure.subplots()]
        for source, axes in zip(sources, each, strict=True):
            own = rungs[rungs["source"] == source]
            _draw(axes, own.assign(place=own["jnd"]), codecs, level, joined=True)
            axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=bool((rungs["jnd"] % 1 == 0).all())))
        figure.supxlabel(heading(level), fontsize=9)
        figure.supylabel(_RUNG_LABEL, fontsize=9, x=0.005)
        _legend(each[0])

    if only_first:
        return Plot(caption, one_row_a_source, rows_height(len(sources)), NARROW_INCHES)
    width = WIDE_INCHES if len(sources) > 1 else NARROW_INCHES
    return Plot(caption, one_panel_a_source, panels_height(len(sources), 2.0), width)


def _draw(axes: Axes, rungs: pd.DataFrame, codecs: list[str], level: str, joined: bool) -> None:
    """At the height `place`. Each codec is moved up a little, so that the bars do not hide each other."""
    for index, (codec, label) in enumerate(zip(codecs, shortened(codecs), strict=True)):
        own, style = rungs[rungs["codec"] == codec], series_style(index)
        places = own["place"] + 0.1 * (index - (len(codecs) - 1) / 2)
        is_open = own[["low", "high"]].isna().any(axis=1)
        ends = own["low"].fillna(own["level"]), own["high"].fillna(own["level"])
        axes.hlines(places, *ends, color=style["color"], linewidth=1)
        axes.plot(own["level"], places, linewidth=0.6 * joined, markersize=4, label=label, **style)
        axes.plot(own["level"][is_open], places[is_open], linewidth=0, markersize=4, markerfacecolor="white", **style)
    if is_rate(level):
        axes.set_xscale("log")
        decades = np.ptp(np.log10(axes.get_xlim()))
        steps = next(own for least, own in _TICKS.items() if decades >= least)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[1]:
        axes.legend(loc="best", title="codec", frameon=True)
