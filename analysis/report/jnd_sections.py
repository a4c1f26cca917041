"""The report's section on EASE, with the figures of Watson and Kreslake."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from analysis.messages import counted, listed
from analysis.report.layout import (
    MOST_PANELS,
    MOST_SERIES,
    name_rows,
    panels,
    panels_height,
    rows_height,
    series_style,
)
from analysis.report.page import Block, Content, Listing, Plot, name_points, short
from analysis.scaling.blends import FEW_TRIALS, ViewerScale, viewer_table
from analysis.scaling.impairment import CURVE_WEIGHTS

_ESTIMATORS = {"bayes": "the posterior's median, allowing for lapses", "ml": "the maximum likelihood"}


def jnd_scales(pairs: pd.DataFrame, scales: list[ViewerScale], clips: pd.DataFrame) -> Content:
    table = viewer_table(scales, pairs)
    blocks: list[Block] = [
        "One JND is the difference that a viewer gets right 76% of the time. M is the number of JNDs from the "
        "reference to the test clip, on a curve with threshold T and exponent Q: "
        f"{' or '.join(_ESTIMATORS[name] for name in table['estimator'].unique())}. "
        "J is the same distance taken point by point, which runs high when trials are few. The blend at 1 JND is "
        "the share of the artifact that is just noticeable. A p-value below 0.01 says that the answers stray from the "
        "curve.",
        "Each viewer has a share of trials on which they guess, and a gain in JNDs for what is shown "
        "first. A clip's M is the mean over all such viewers, from one model of all answers on all clips.",
    ]
    listing = Listing("JNDs by clip and viewer", table.drop(columns=["stimulus", "se", "estimator"]))
    if (clips := clips.dropna(subset="M")).empty:
        return [*blocks, listing], "There are too few pair comparisons for a JND scale."
    shown = list(clips["stimulus"][:: -(-len(clips) // MOST_PANELS)])
    curves = Plot(
        f"Scale functions, one colour a viewer (at most {MOST_SERIES}): the fitted curve, and the sampled "
        "estimate as points. The dotted line is 1 JND."
        + f" These are {len(shown)} of {len(clips)} clips."
        * (len(shown) < len(clips)),
        partial(_curves, {name: [scale for scale in scales if scale.cell.stimulus == name] for name in shown}),
        panels_height(len(shown)),
    )
    pooled = Listing(
        "JNDs by clip, pooled over viewers", clips.drop(columns="stimulus"), stimuli=list(clips["stimulus"])
    )
    if all(scale.cell.aimed_at_one for scale in scales):
        levels = Plot(
            "Each clip's 1-JND level, with its 95% interval. An arrow says that the whole artifact may not reach it.",
            partial(_levels, clips),
            rows_height(len(clips)),
        )
        return [*blocks, levels, curves, pooled, listing], _level_finding(clips)
    ranked = clips.sort_values("M", kind="stable")
    caption = "Each clip's JNDs: single viewers (ticks), and the panel's mean with its 95% interval."
    blocks += [Plot(caption, partial(_means, table, ranked), rows_height(len(clips))), curves]
    if 1 < clips["source"].nunique() <= 2 * MOST_SERIES and 1 < clips["hrc"].nunique() < len(clips):
        blocks.append(Plot("JNDs by system and source, with one standard error.", partial(_by_system, clips)))
    blocks.append(Plot(_agreement_caption(table, clips), partial(_agreement, table, clips), 2.8))
    low, high = ranked.iloc[0], ranked.iloc[-1]
    finding = f"{low['stimulus']} is {_jnds(low['M'])} from its reference"
    if len(clips) > 1:
        finding += f", the least of {len(clips)} clips, and {high['stimulus']} {_jnds(high['M'])}, the most"
    thin = clips["note"].str.contains(FEW_TRIALS).any()
    finding = (
        "Provisional, for want of trials: " * bool(thin) + f"{finding} ({counted(table['trials'].sum(), 'trial')})."
    )
    if guessers := dict.fromkeys(scale.cell.viewer for scale in scales if scale.cell.attention.guesses):
        finding += f" {listed(guessers)} guessed often, which is allowed for."
    return [*blocks, pooled, listing], finding


def _jnds(m: float) -> str:
    return "below 1 JND" if m < 1 else f"{m:.1f} JND"


def _level_finding(clips: pd.DataFrame) -> str:
    if (found := clips.dropna(subset="weight_1jnd").sort_values("weight_1jnd")).empty:
        return "No impairment reaches 1 JND."
    return (
        f"{len(found)} of {counted(len(clips), 'clip')} reach 1 JND; {found['stimulus'].iloc[0]} does so soonest, "
        f"at {found['weight_1jnd'].iloc[0]:.0%} of its artifact."
    )


def _levels(clips: pd.DataFrame, figure: Figure) -> None:
    axes, clips = figure.subplots(), clips.reset_index()
    axes.hlines(clips.index, clips["weight_low"].fillna(1), clips["weight_high"].fillna(1))
    axes.plot(clips["weight_1jnd"], clips.index, "D", markersize=4)
    beyond = clips.index[clips["weight_high"].isna()]
    axes.plot([1] * len(beyond), beyond, ">", color="C0")
    name_rows(axes, list(clips["stimulus"]))
    axes.set(xlabel="blend weight at 1 JND", xlim=(0, 1.02))


def _means(table: pd.DataFrame, ranked: pd.DataFrame, figure: Figure) -> None:
    axes, rows = figure.subplots(), pd.Series(range(len(ranked)), ranked["stimulus"])
    axes.plot(table["M"], rows.reindex(table["stimulus"]), "|", markersize=8)
    axes.hlines(rows, ranked["low"], ranked["high"].fillna(ranked["M"]), color="C1")
    axes.plot(ranked["M"], rows, "D", markersize=4)
    name_points(
        axes, table["M"], rows.reindex(table["stimulus"]), table["stimulus"] + ", " + table["viewer"].astype(str)
    )
    name_points(axes, ranked["M"], rows, ranked["stimulus"])
    name_rows(axes, list(ranked["stimulus"]))
    axes.set(xlabel="M (JND)", xlim=(0, None))


def _curves(clips: dict[str, list[ViewerScale]], figure: Figure) -> None:
    for axes, members in zip(panels(figure, list(clips)), clips.values(), strict=True):
        axes.axhline(1, color="#999999", lw=0.8, ls=":")
        for index, scale in enumerate([member for member in members if member.finite][:MOST_SERIES]):
            style = series_style(index)
            axes.plot(CURVE_WEIGHTS, scale.curve, color=style["color"], lw=1.2)
            axes.plot(scale.cell.sampled.weights, scale.cell.sampled.jnds, ls="", alpha=0.6, markersize=2.5, **style)
    figure.supxlabel("blend weight", fontsize=9)
    figure.supylabel("JND", fontsize=9, x=0.005)


def _by_system(clips: pd.DataFrame, figure: Figure) -> None:
    axes, order = figure.subplots(), clips.groupby("hrc")["M"].mean().sort_values().index
    sources = clips.groupby("source", sort=False)
    for index, (source, own) in enumerate(sources):
        own = own.assign(x=order.get_indexer(own["hrc"]) + 0.3 * (index + 0.5) / len(sources) - 0.15).sort_values("x")
        axes.errorbar(own["x"], own["M"], own["se"], lw=1, markersize=4, label=short(source), **series_style(index))
        name_points(axes, own["x"], own["M"], own["stimulus"])
    axes.set_xticks(range(len(order)), map(short, order), rotation=0 if len(order) < 7 else 90)
    axes.set(ylabel="M (JND)", ylim=(0, None))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _agreement_caption(table: pd.DataFrame, clips: pd.DataFrame) -> str:
    both = table[["M", "J"]].dropna()
    varies = len(both) > 2 and both.std().min() > 0
    pearson = f" (Pearson {both['M'].corr(both['J']):.2f})" if varies else ""
    cv = f", whose mean is {clips['cv'].mean():.2f}" if clips["cv"].notna().any() else ""
    return (
        f"J against M for each clip and viewer{pearson}, with the line J = M. Then, for each clip with several "
        f"viewers, the SD of their M and its coefficient of variation{cv}."
    )


def _agreement(table: pd.DataFrame, clips: pd.DataFrame, figure: Figure) -> None:
    plots = (table, "J", "J (JND)"), (clips, "sd", "SD (JND)"), (clips, "cv", "SD / mean")
    for axes, (points, column, label) in zip(figure.subplots(1, 3), plots, strict=True):
        axes.plot(points["M"], points[column], "o", markersize=3, alpha=0.7)
        name_points(axes, points["M"], points[column], points["stimulus"])
        axes.update_datalim([(0, 0)])
        axes.set(xlabel="M (JND)", ylabel=label, xlim=(0, None), ylim=(0, None))
    figure.axes[0].axline((0, 0), slope=1, color="#999999", lw=0.8)
