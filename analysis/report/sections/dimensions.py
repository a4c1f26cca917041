"""The report's section on how a test's dimensions follow each other."""

from functools import partial
from itertools import combinations

import pandas as pd
from matplotlib.figure import Figure

from analysis.catalogue.ratings import DIMENSION_CORRELATIONS
from analysis.dimension_correlations import results_side_by_side
from analysis.plots.drawing import WIDE_INCHES, Plot, name_points, only_some
from analysis.plots.names import shortened
from analysis.report.answers import Answers
from analysis.report.page import Content, Listing

_COLUMNS, _MOST_PANELS = 3, 15


def dimensions_section(first: Answers, data: pd.DataFrame) -> Content:
    """`data` has all dimensions. Its result is recorded with the `first` of them."""
    results = results_side_by_side(data)
    table = first.run(DIMENSION_CORRELATIONS, data).table
    what, panels = "scale values" if "chosen" in data else "mean scores", min(len(table), _MOST_PANELS)
    words = (
        f"Each dimension has its own sections, and no result pools them. This section correlates their {what} over the "
        "stimuli. A high correlation means that two questions order these stimuli alike. Noise makes it lower."
    )
    caption = f"The {what} on every two dimensions. Each point is a stimulus." + only_some(panels, len(table), "pairs")
    plot = Plot(caption, partial(_draw, results, panels), min(9, 2.4 * -(-panels // _COLUMNS)), WIDE_INCHES)
    if (known := table.dropna(subset="pearson").sort_values("pearson")).empty:
        return Content([words, plot])
    ends = [f"{row['pearson']:.2f} ({row['first']} and {row['second']})" for row in known.to_dict("records")]
    finding = f"The dimensions correlate at {ends[0]}" + (f" to {ends[-1]}." if len(ends) > 1 else ".")
    return Content([words, plot, Listing("Correlations between dimensions", table)], finding)


def _draw(results: pd.DataFrame, panels: int, figure: Figure) -> None:
    labels = dict(zip(results, shortened(results), strict=True))
    for place, (first, second) in zip(range(panels), combinations(results, 2), strict=False):
        axes = figure.add_subplot(-(-panels // _COLUMNS), _COLUMNS, place + 1)
        axes.plot(results[first], results[second], "o", markersize=4)
        name_points(axes, results[first], results[second], results.index)
        axes.set(xlabel=labels[first], ylabel=labels[second])
