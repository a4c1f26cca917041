"""Lay out the figures of `results` for a journal or for the report, with one panel for each source or dimension."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.messages import InputError
from analysis.metrics.saved_models import Calibration
from analysis.plots import results
from analysis.plots.drawing import Plot, only_some, short
from analysis.plots.panels import MOST_NAMED, MOST_PANELS, MOST_SERIES, panels, panels_height
from analysis.tidy.headings import heading
from analysis.tidy.labels import natural_key

COLUMN_INCHES, PAGE_INCHES = 3.5, 7.16
"""One column and two columns of an IEEE journal."""
Draw = Callable[[pd.DataFrame, Axes], object]


def on_one_axis(draw: Draw, table: pd.DataFrame) -> Callable[[Figure], object]:
    """For a `Plot`, which marks simulated viewers itself."""
    return lambda figure: draw(table.drop(columns="simulated", errors="ignore"), figure.subplots())


def journal_plot(caption: str, draw: Draw, table: pd.DataFrame, by: Sequence[str] = (), rows: bool = True) -> Plot:
    """One column wide, or two if there is a panel for each group of `by`. With `rows`, each row takes a line."""
    keys = [key for key in dict.fromkeys(["dimension", *by]) if key in table and table[key].nunique() > 1]
    groups = {", ".join(map(str, name)): own for name, own in table.groupby(keys, sort=False)} if keys else {"": table}
    if len(groups) > MOST_PANELS:
        raise InputError(
            f"The figure would have {len(groups)} panels, and {MOST_PANELS} fit. Choose some with --where."
        )
    most = max(map(len, groups.values()))
    height = 0.9 + 0.15 * most if rows and most <= MOST_NAMED else 2.6
    if len(groups) == 1:
        return Plot(caption, on_one_axis(draw, table), height, COLUMN_INCHES)

    def each(figure: Figure) -> None:
        for index, (title, own) in enumerate(groups.items(), 1):
            draw(own.drop(columns="simulated", errors="ignore"), axes := figure.add_subplot(down, 2, index))
            axes.set_title(short(title, 40))

    return Plot(caption, each, (height + 0.2) * (down := math.ceil(len(groups) / 2)), PAGE_INCHES)


def rate_plot(curves: pd.DataFrame, score: str, rate: str, for_journal: bool = False) -> Plot:
    """`score` says what the scores are, and `rate` is the column that the rates came from."""
    curves = curves.drop(columns="simulated", errors="ignore")
    if "dimension" in curves and curves["dimension"].nunique() > 1:
        curves = curves.assign(source=curves["dimension"] + ", " + curves["source"])
    sources, systems = list(curves["source"].unique()), sorted(curves["system"].unique(), key=natural_key)
    bars = " Error bars are one standard error." if curves["se"].notna().any() else ""
    hollow = "" if curves["best"].all() else " Lines join the best clip at each rate. Other clips have hollow markers."
    omitted = only_some(MOST_PANELS, len(sources), "sources") + only_some(MOST_SERIES, len(systems), "systems")
    caption = f"The {score} against the bit rate.{bars}{hollow}{omitted}"
    draw = partial(results.rate_curves, systems=systems[:MOST_SERIES], rate=heading(rate), score=score)
    if for_journal and len(sources) == 1:
        return Plot(caption, on_one_axis(draw, curves), 2.6, COLUMN_INCHES)

    def each(figure: Figure) -> None:
        for index, axes in enumerate(panels(figure, sources[:MOST_PANELS], sharey=True)):
            draw(curves[curves["source"] == sources[index]], axes).set(xlabel="", ylabel="")
            if index and (legend := axes.get_legend()):
                legend.remove()
        figure.supxlabel(heading(rate), fontsize=9)
        figure.supylabel(score, fontsize=9, x=0.005)

    height = panels_height(len(sources[:MOST_PANELS]), 2.0) + 0.2
    return Plot(caption, each, height, PAGE_INCHES) if for_journal else Plot(caption, each, height)


def calibration_plot(fit: Calibration, points: pd.DataFrame) -> Plot:
    band = ", and its 95% prediction interval" if fit.interval else ""
    caption = f"The JNDs of each clip with one standard error, against {heading(fit.metric)}. "
    caption += f"The line is the calibration{band}."
    return Plot(caption, lambda figure: results.calibrated_points(figure.subplots(), fit, points), 2.6, COLUMN_INCHES)
