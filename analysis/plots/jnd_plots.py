"""The figures of JND scales, most of them after Watson and Kreslake."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.plots import results
from analysis.plots.drawing import COLOURS, name_points
from analysis.plots.names import shortened
from analysis.plots.panels import MOST_SERIES, name_rows, panels, series_style
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS
from analysis.scaling.ease.viewer.scales import ViewerScale


def levels(clips: pd.DataFrame, figure: Figure) -> None:
    axes, clips = figure.subplots(), clips.reset_index()
    axes.hlines(clips.index, clips["weight_low"].fillna(1), clips["weight_high"].fillna(1))
    axes.plot(clips["weight_1jnd"], clips.index, "D", markersize=4)
    beyond = clips.index[clips["weight_high"].isna()]
    axes.plot([1] * len(beyond), beyond, ">", color="C0")
    name_rows(axes, list(clips["stimulus"]))
    axes.set(xlabel="blend weight at 1 JND", xlim=(0, 1.02))


def with_viewers(viewers: pd.DataFrame, clips: pd.DataFrame, axes: Axes) -> None:
    """The figure of `results.jnds`, with a tick for each viewer's own M."""
    rows = pd.Index(clips["stimulus"]).get_indexer(viewers["stimulus"])
    viewers, rows = viewers[rows >= 0], rows[rows >= 0]
    axes.plot(viewers["M"], rows, "|", color=COLOURS[1], markersize=8)
    name_points(axes, viewers["M"], rows, viewers["stimulus"] + ", " + viewers["viewer"].astype(str))
    results.jnds(clips, axes)


def curves(clips: dict[str, list[ViewerScale]], figure: Figure) -> None:
    for axes, members in zip(_scale_axes(figure, list(clips)), clips.values(), strict=True):
        for index, scale in enumerate([member for member in members if member.finite][:MOST_SERIES]):
            style = series_style(index)
            axes.plot(CURVE_WEIGHTS, scale.curve, color=style["color"], lw=1.2)
            axes.plot(scale.cell.sampled.weights, scale.cell.sampled.jnds, ls="", alpha=0.6, markersize=2.5, **style)


def by_system(clips: pd.DataFrame, figure: Figure) -> None:
    axes, order = figure.subplots(), clips.groupby("hrc")["M"].mean().sort_values().index
    sources = clips.groupby("source", sort=False)
    labels = shortened(clips["source"].unique())
    for index, (_, own) in enumerate(sources):
        own = own.assign(x=order.get_indexer(own["hrc"]) + 0.3 * (index + 0.5) / len(sources) - 0.15).sort_values("x")
        axes.errorbar(own["x"], own["M"], own["se"], lw=1, markersize=4, label=labels[index], **series_style(index))
        name_points(axes, own["x"], own["M"], own["stimulus"])
    axes.set_xticks(range(len(order)), shortened(order), rotation=0 if len(order) < 7 else 90)
    axes.set(ylabel=results.JND_LABEL, ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def agreement(table: pd.DataFrame, clips: pd.DataFrame, figure: Figure) -> None:
    plots = (table, "J", "J (JND)"), (clips, "sd", "SD (JND)"), (clips, "cv", "SD / mean")
    for axes, (points, column, label) in zip(figure.subplots(1, 3), plots, strict=True):
        axes.plot(points["M"], points[column], "o", markersize=3, alpha=0.7)
        name_points(axes, points["M"], points[column], points["stimulus"])
        axes.update_datalim([(0, 0)])
        axes.set(xlabel="M (JND)", ylabel=label, xlim=(0, None), ylim=(0, None))
    figure.axes[0].axline((0, 0), slope=1, color="#999999", lw=0.8)


def bands(curves: pd.DataFrame, figure: Figure) -> None:
    clips = dict(list(curves.groupby("stimulus", sort=False)))
    for axes, curve in zip(_scale_axes(figure, list(clips)), clips.values(), strict=True):
        curve = curve.iloc[::4]
        axes.fill_between(curve["weight"], curve["low"], curve["high"], alpha=0.2, lw=0, color="C0")
        axes.plot(curve["weight"], curve["jnd"], color="C0", lw=1.2)


def _scale_axes(figure: Figure, names: list[str]) -> list[Axes]:
    for axes in (each := list(panels(figure, names))):
        axes.axhline(1, color="#999999", lw=0.8, ls=":")
    figure.supxlabel("blend weight", fontsize=9)
    figure.supylabel("JND", fontsize=9, x=0.005)
    return each
