"""The report's section on bit rate: the curves, and what each system saves."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, silenced
from analysis.plots.figures import rate_plot
from analysis.rates.column_detection import oldest, with_rates
from analysis.rates.points import Points
from analysis.rates.savings import against_metrics, curve_table, savings
from analysis.ratings.vote_arrays import Panel
from analysis.report.page import Block, Content, Listing
from analysis.tidy.labels import natural_key


@dataclass(frozen=True)
class RateColumns:
    """The user's choices. The report looks in the data for any that are None."""

    rate: str | None = None
    by: str | None = None
    anchor: str | None = None


def rate_section(
    name: str, scores: pd.DataFrame, votes: pd.DataFrame | None, metrics: pd.DataFrame | None, given: RateColumns
) -> Callable[[], Content] | None:
    """None for a test that is not about rates. `name` says what the scores are."""
    if metrics is not None:
        lent = [
            c for c in metrics if c not in scores and (c == "source" or c in (given.rate, *(given.by or "").split(",")))
        ]
        scores = scores.join(metrics.set_index("stimulus")[lent], "stimulus")
    try:
        if (found := with_rates(scores, given.rate, given.by)) is None:
            raise InputError("Rate-quality curves need both --rate and --by.")
        with silenced():
            points = Points.of(*found)
        curves = Counter(source for (source, _), (_, ladder) in points.ladders.items() if len(ladder) > 1)
        if max(curves.values(), default=0) < (2 if given == RateColumns() else 1):
            raise InputError(f"No system has a source at two rates, by {found[1]} and {found[2]}.")
    except InputError:
        if given != RateColumns():
            raise
        return None
    if votes is not None and "anonymous" not in votes:
        points = replace(points, panel=Panel.of(votes))
    return partial(_content, name, points, found, metrics, given.anchor or oldest(points.table["system"].unique()))


def _content(
    name: str, points: Points, found: tuple[pd.DataFrame, str, str], metrics: pd.DataFrame | None, anchor: str
) -> Content:
    (scores, rate, by), curves = found, curve_table(points)
    sources, systems = curves["source"].unique(), sorted(curves["system"].unique(), key=natural_key)
    blocks: list[Block] = [rate_plot(curves, name, rate), Listing("Rate-quality points", curves, on_page=False)]
    if len(systems) < 2:
        return blocks, ""
    table = savings(points, anchor, None, points.resampled(0))
    overall = table.groupby("system").tail(1)
    blocks += [
        f"The change in rate is the Bjøntegaard delta rate (BD-rate). It is the extra bit rate that a system needs for "
        f"the same {name} as {anchor}, averaged over the range that both reach. A negative value is a saving. "
        f"The rates come from the column {rate}, and the systems from {by}. The interval of one source applies to "
        "other viewers. The interval of all sources also applies to other scenes.",
        Listing(f"Change in rate against {anchor}", pd.concat([overall, table.drop(overall.index)])),
    ]
    with suppress(InputError), silenced():  # the section on metrics says why
        if metrics is not None:
            gaps = against_metrics(points, scores, metrics, [rate, *by.split(",")], anchor).dropna(subset="gap")
            merit = gaps.groupby("metric")[["sources", "mean_gap"]].transform("mean").round(9)
            gaps = gaps.loc[merit.sort_values(["sources", "mean_gap"], ascending=[False, True]).index]
            if len(gaps):
                blocks.append(Listing("Each metric's change in rate beside the viewers', in percent", gaps))
    used = table.drop(overall.index).groupby("system")["bd_rate"].count()
    said = [
        _saving(system, *ends) + (f", on only {used[system]} of them" if used[system] < len(sources) else "")
        for system, *ends in overall.dropna(subset="bd_rate")[["system", "bd_rate", "low", "high"]].to_numpy()
    ]
    if not said:
        return blocks, f"No saving can be computed, because no system's curves overlap enough with those of {anchor}."
    finding = f"Against {anchor} at an equal {name}, on {counted(len(sources), 'source')}: {'; '.join(said)}."
    for system in overall.loc[overall["bd_rate"].isna(), "system"]:
        reasons = table.drop(overall.index).set_index("system")["note"].loc[[system]]
        finding += f" There is no figure for {system}. On its first source: {reasons.iloc[0]}."
    return blocks, finding


def _saving(system: str, change: float, low: float, high: float) -> str:
    words, ends = ("saves {:.0f}% of the rate", (-high, -low)) if change < 0 else ("needs {:.0f}% more", (low, high))
    saving = f"{system} {words.format(abs(change))}"
    if np.isnan(low):
        return f"{saving} (but the data are too few for an interval, so this may be chance)"
    if ends[0] < 0:
        return f"{saving} (95% interval: {-low:.0f}% less to {high:.0f}% more, so there may be no difference)"
    return f"{saving} (95% interval: {ends[0]:.0f}% to {ends[1]:.0f}%)"
