"""Figures on votes. The first five follow those of Webster (1991)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.plots.drawing import COLOURS, name_points
from analysis.plots.names import shortened
from analysis.plots.panels import legend_above, name_rows, panels
from analysis.support.arrays import Floats


def _shares(axes: Axes, votes: pd.Series, grades: list[float] | None, span: Floats) -> None:
    weights = np.full(len(votes), 1 / len(votes))
    if grades is None:
        axes.hist(votes, bins=20, range=(span.min(), span.max()), weights=weights)
    else:
        axes.bar(grades, [weights[votes == grade].sum() for grade in grades])
        axes.set_xticks(grades[:: 1 + len(grades) // 12])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def histograms(votes: pd.DataFrame, scores: pd.DataFrame, grades: list[float] | None, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    _shares(left, votes["vote"], grades, votes["vote"].to_numpy())
    left.set(xlabel="vote", ylabel="share of all votes")
    span = (grades[0], grades[-1]) if grades and len(grades) > 1 else None
    right.hist(scores["mos"], bins=16, range=span, edgecolor="white")
    right.set(xlabel="mean score", ylabel="stimuli")
    right.yaxis.set_major_locator(MaxNLocator(integer=True))


def running(means: pd.DataFrame, figure: Figure) -> None:
    axes = figure.subplots()
    last = means.groupby("stimulus")["mos"].last().sort_values(ascending=False)
    labels = shortened(last.index)
    for index, (name, label) in enumerate(zip(last.index, labels, strict=True)):
        own = means[means["stimulus"] == name]
        axes.plot(own["viewers"], own["mos"], "-" if index < len(COLOURS) else "--", lw=1.2, label=label)
    axes.set(xlabel="viewers", ylabel="mean score so far")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    columns = 2 if max(map(len, labels)) <= 20 else 1
    axes.legend(loc="upper center", bbox_to_anchor=(0.45, -0.2), ncols=columns, columnspacing=0.8, handlelength=1.5)


def spread(systems: pd.DataFrame, scores: pd.DataFrame, label: str, figure: Figure) -> None:
    axes, rows = figure.subplots(), pd.Series(range(len(systems)), systems["hrc"])
    axes.hlines(rows, systems["min"], systems["max"], lw=5, alpha=0.25, label="lowest to highest")
    axes.plot(
        scores["mos"], rows[scores["hrc"]], "|", color=COLOURS[0], label="one stimulus", rasterized=len(scores) > 2000
    )
    name_points(axes, scores["mos"], rows[scores["hrc"]], scores["stimulus"])
    axes.plot(systems["mos"], rows, "D", color=COLOURS[1], markersize=4, label="mean")
    name_rows(axes, list(systems["hrc"]))
    axes.set_xlabel(label)
    legend_above(axes, 3)


def system_histograms(votes: pd.DataFrame, systems: list[str], grades: list[float] | None, figure: Figure) -> None:
    for axes, hrc in zip(panels(figure, systems, sharey=True), systems, strict=True):
        _shares(axes, votes.loc[votes["hrc"] == hrc, "vote"], grades, votes["vote"].to_numpy())
    figure.supxlabel("vote", fontsize=9)
    figure.supylabel("share of the system's votes", fontsize=9, x=0.005)


def viewers(table: pd.DataFrame, figure: Figure) -> None:
    axes, rejected = figure.subplots(), table["rejected by"].str.startswith("outlier")
    for rows, style, label in (
        (table[~rejected], "o", "kept"),
        (table[rejected], "X", "rejected as an outlier"),
    ):
        axes.plot(rows["bias"], rows["inconsistency"], style, alpha=0.8, label=label, rasterized=len(rows) > 2000)
    worst = table[rejected].nlargest(12, "inconsistency")
    for label, row in zip(shortened(worst["viewer"]), worst.itertuples(), strict=True):
        axes.annotate(label, (row.bias, row.inconsistency), (5, 3), textcoords="offset points", fontsize=8)
    name_points(axes, table["bias"], table["inconsistency"], table["viewer"])
    axes.axvline(0, color="#ccd2d8", zorder=0)
    axes.set(xlabel="bias (above zero: votes higher than the panel)", ylabel="inconsistency")
    axes.set_ylim(0, 1.15 * table["inconsistency"].max() or 1)
    legend_above(axes, 2)
