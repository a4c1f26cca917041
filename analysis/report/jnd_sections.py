"""The report's sections on pair comparisons."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.messages import counted
from analysis.report.layout import MOST_NAMED, MOST_PANELS, name_rows, panels, panels_height, rows_height, series_style
from analysis.report.page import Block, Content, Listing, Plot
from analysis.scaling import thurstone_scale
from analysis.scaling.blends import FEW_TRIALS, answers
from analysis.scaling.impairment import sample_scale, scale_function

_MOST_CURVES = 8


def jnd_scales(pairs: pd.DataFrame, table: pd.DataFrame, clips: pd.DataFrame) -> Content:
    blocks: list[Block] = [
        "One JND is the difference that a viewer gets right 76% of the time. M is the number of JNDs from the "
        "reference to the test clip, from a fitted curve with threshold T and exponent Q, and low to high is its 95% "
        "interval. J is the same distance taken point by point, which runs high when trials are few."
    ]
    listing = Listing("JNDs by clip and viewer", table.drop(columns=["stimulus", "simulated"], errors="ignore"))
    if clips.empty:
        return [*blocks, listing], "There are too few pair comparisons for a JND scale."
    ranked = clips.sort_values("score", kind="stable")
    shown = list(clips["stimulus"][:: -(-len(clips) // MOST_PANELS)])
    blocks += [
        Plot(
            "Each clip's JNDs: single viewers (ticks), and their mean with one standard error.",
            partial(_means, table, ranked),
            rows_height(len(clips)),
        ),
        Plot(
            f"Scale functions, one colour a viewer (at most {_MOST_CURVES}): the fitted curve, and the sampled "
            "estimate as points." + f" These are {len(shown)} of {len(clips)} clips." * (len(shown) < len(clips)),
            partial(_curves, pairs, table, shown),
            panels_height(len(shown)),
        ),
        Listing("Mean JNDs by clip", clips[["stimulus", "viewers", "score", "se"]].rename(columns={"score": "M"})),
        listing,
    ]
    low, high = ranked.iloc[0], ranked.iloc[-1]
    finding = f"{low['stimulus']} is {low['score']:.1f} JND from its reference"
    finding += f", the least of {len(clips)} clips, and {high['stimulus']} {high['score']:.1f}, the most" * (
        len(clips) > 1
    )
    thin = table["note"].str.contains(FEW_TRIALS).any() or table["M"].isna().any()
    return blocks, "Provisional, for want of trials: " * bool(thin) + f"{finding} ({counted(len(pairs), 'trial')})."


def _means(table: pd.DataFrame, ranked: pd.DataFrame, figure: Figure) -> None:
    axes, rows = figure.subplots(), pd.Series(range(len(ranked)), ranked["stimulus"])
    axes.plot(table["M"], rows.reindex(table["stimulus"]), "|", markersize=8)
    axes.errorbar(ranked["score"], rows, xerr=ranked["se"].fillna(0), fmt="D", markersize=4)
    name_rows(axes, list(ranked["stimulus"]))
    axes.set(xlabel="M (JND)", xlim=(0, None))


def _curves(pairs: pd.DataFrame, table: pd.DataFrame, shown: list[str], figure: Figure) -> None:
    weights = np.linspace(0, 1, 101)
    for axes, stimulus in zip(panels(figure, shown), shown, strict=True):
        fits = table[table["stimulus"] == stimulus].dropna(subset="M").head(_MOST_CURVES)
        for index, fit in enumerate(fits.to_dict("records")):
            own = pairs[(pairs[["source", "hrc", "viewer"]] == [fit["source"], fit["hrc"], fit["viewer"]]).all(axis=1)]
            sampled, style = sample_scale(*answers(own[own["first"] != own["second"]])), series_style(index)
            curve = scale_function(weights, fit["M"], fit["T"], fit["Q"]) if fit["M"] else 0 * weights
            axes.plot(weights, curve, color=style["color"], lw=1.2)
            axes.plot(sampled.weights, sampled.jnds, ls="", alpha=0.6, markersize=2.5, **style)
    figure.supxlabel("blend weight", fontsize=9)
    figure.supylabel("JND", fontsize=9)


def thurstone(pairs: pd.DataFrame) -> Content:
    table = thurstone_scale(pairs).sort_values("scale", ascending=False).drop(columns="simulated", errors="ignore")

    def draw(figure: Figure) -> None:
        axes, size = figure.subplots(), 4 if len(table) <= MOST_NAMED else 1
        axes.errorbar(table["scale"], range(len(table)), xerr=table["high"] - table["scale"], fmt="o", markersize=size)
        name_rows(axes, list(table["condition"]))
        axes.set_xlabel("scale (JND); higher was chosen more often")

    blocks: list[Block] = [
        "Thurstone's case V with Jeffreys' prior, over all trials pooled. The mean is zero, and one JND is the "
        "distance at which 76% of answers go one way. The intervals take trials as independent.",
        Plot("The scale, with 95% intervals.", draw, rows_height(len(table))),
        Listing("Scale", table),
    ]
    top, bottom = table.iloc[0], table.iloc[-1]
    return blocks, (
        f"In {counted(len(pairs), 'trial')}, {top['condition']} was chosen most, "
        f"{top['scale'] - bottom['scale']:.1f} JND above {bottom['condition']}."
    )
