"""The report's section on EASE."""

from functools import partial

import pandas as pd

from analysis.messages import counted, listed
from analysis.plots import jnd_plots, results
from analysis.plots.drawing import Plot, only_some
from analysis.plots.figures import on_one_axis
from analysis.plots.panels import (
    MOST_NAMED,
    MOST_PANELS,
    MOST_SERIES,
    panels_height,
    rows_height,
)
from analysis.report.page import Block, Content, Listing
from analysis.scaling.ease.panel.scales import ABOUT_VIEWERS, PanelScale
from analysis.scaling.ease.results import difference_of_kinds
from analysis.scaling.ease.trials import Cell, unreliable_viewers
from analysis.scaling.ease.viewer.scales import FEW_TRIALS, ViewerScale, viewer_table
from analysis.tidy.layouts import SEQUENCE, one_layout

_ESTIMATORS = {"bayes": "the median of its Bayesian posterior", "ml": "the value of maximum likelihood"}
_TOO_FEW = "There are too few pair comparisons for a JND scale."


def jnd_scales(pairs: pd.DataFrame, scales: list[ViewerScale], clips: pd.DataFrame) -> Content:
    table = viewer_table(scales, pairs)
    blocks: list[Block] = [
        f"{_unit(clips)} M is the number of JNDs between the reference and the test clip. "
        "A blend mixes the two clips: a weight of 0 is the reference, and 1 is the test clip. "
        "JNDs rise with the weight along a curve that has a threshold T and an exponent Q. "
        f"The estimate of M is {' or '.join(_ESTIMATORS[name] for name in table['estimator'].unique())}.",
        "J is the same distance as M, but added up point by point with no curve. J is too high when there are few "
        "trials. The blend at 1 JND is the weight at which the impairment is just noticeable. A p-value of fit below "
        "0.01 means that the answers do not follow the curve.",
        "The model allows for each viewer's guesses, and for position bias (a preference for the first clip). "
        "A clip's M is the mean for viewers like these. It comes from one model of all answers on all clips.",
    ]
    listing = Listing(
        "JNDs by clip and viewer", table.drop(columns=["stimulus", "se", "estimator", "layout"], errors="ignore")
    )
    if (clips := clips.dropna(subset="M")).empty:
        return [*blocks, listing], _TOO_FEW
    shown, some = _some(clips)
    curves = Plot(
        f"JNDs against the blend's weight, with one colour for each viewer (at most {MOST_SERIES}). Lines are the "
        "fitted curves, and points are the point-by-point estimates. The dotted line is 1 JND." + some,
        partial(jnd_plots.curves, {name: [scale for scale in scales if scale.cell.stimulus == name] for name in shown}),
        panels_height(len(shown)),
    )
    pooled = _pooled(clips)
    if all(scale.cell.aimed_at_one for scale in scales):
        levels = Plot(
            "The blend at 1 JND for each clip, with its 95% interval. An arrow means that even the full impairment "
            "may be below 1 JND.",
            partial(jnd_plots.levels, clips),
            rows_height(len(clips)),
        )
        return [*blocks, levels, curves, *pooled, listing], _level_finding(clips) + _about_guessers(
            [scale.cell for scale in scales]
        )
    ranked = clips.sort_values("M", kind="stable")
    caption = "Each clip's JNDs: single viewers (ticks), and the panel's mean with its 95% interval."
    means = on_one_axis(partial(jnd_plots.with_viewers, table), ranked)
    blocks += [Plot(caption + _about_arrows(clips), means, rows_height(len(clips))), curves]
    blocks += [
        *_systems(clips),
        Plot(_agreement_caption(table, clips), partial(jnd_plots.agreement, table, clips), 2.8),
    ]
    return [*blocks, *pooled, listing], _finding(ranked, [scale.cell for scale in scales])


def panel_jnds(panels: dict[str, PanelScale], clips: pd.DataFrame) -> Content:
    """A panel's viewers have too few trials on a clip for scales of their own."""
    words = (
        f"{_unit(clips)} M is the number of JNDs between the reference and the test clip, as a mean for viewers like "
        "these. A blend mixes the two clips: a weight of 0 is the reference, and 1 is the test clip. The blend at "
        "1 JND is the weight at which the impairment is just noticeable. Each trial was chosen from the whole panel's "
        "earlier answers. The model allows for each viewer's sensitivity, guesses and position bias."
    )
    if (clips := clips.dropna(subset="M").drop(columns="J")).empty:
        return [words], _TOO_FEW
    ranked, (shown, some) = clips.sort_values("M", kind="stable"), _some(clips)
    means = Plot(
        "Each clip's JNDs, with a 95% interval." + _about_arrows(clips),
        on_one_axis(results.jnds, ranked),
        rows_height(len(clips)),
    )
    bands = Plot(
        f"The panel's JNDs against the blend's weight, with 95% intervals. The dotted line is 1 JND.{some}",
        partial(jnd_plots.bands, {name: panels[name] for name in shown}),
        panels_height(len(shown)),
    )
    cells = [cell for panel in panels.values() for cell in panel.cells]
    return [words, means, bands, *_systems(clips), *_pooled(clips)], _finding(ranked, cells)


def _about_arrows(clips: pd.DataFrame) -> str:
    return " An arrow means that the answers set no upper limit." if clips["high"].isna().any() else ""


def _unit(clips: pd.DataFrame) -> str:
    layout = one_layout(clips)
    unit = "One just-noticeable difference (JND) is a difference that a viewer identifies correctly in 76% of trials."
    if layout == SEQUENCE:
        return unit
    return f"{unit} These JNDs were measured in the layout {layout}, and are not valid for other layouts."


def _some(clips: pd.DataFrame) -> tuple[list[str], str]:
    """As many as a figure has room for, and the words that say so."""
    shown = list(clips["stimulus"][:: -(-len(clips) // MOST_PANELS)])
    return shown, only_some(len(shown), len(clips), "clips")


def _pooled(clips: pd.DataFrame) -> list[Block]:
    whose = ["source", "hrc", "M", "M_median", "M_pooled", "sur", "sur_low", "sur_high", "weight_sur75"]
    hidden = ["stimulus", *ABOUT_VIEWERS, *(["layout"] if one_layout(clips) == SEQUENCE else [])]
    sentences = [
        "M is the mean of the viewers' JNDs. M_median is the JNDs of the typical viewer. M_pooled treats all answers "
        "as if one viewer had given them.",
        difference_of_kinds(clips),
        f"The spread between viewers (the standard deviation of log M) is {clips['spread'].iloc[0]:.2f}.",
    ]
    return [
        Listing("JNDs by clip", clips.drop(columns=hidden, errors="ignore"), stimuli=list(clips["stimulus"])),
        " ".join(filter(None, sentences)),
        Listing("The three kinds of JND, and how many viewers notice the impairment", clips[whose]),
    ]


def _systems(clips: pd.DataFrame) -> list[Plot]:
    crossed = 1 < clips["source"].nunique() <= 2 * MOST_SERIES and 1 < clips["hrc"].nunique() < len(clips)
    if not crossed:
        return []
    return [Plot("JNDs by system and source, with one standard error.", partial(jnd_plots.by_system, clips))]


def _finding(ranked: pd.DataFrame, cells: list[Cell]) -> str:
    low, high, layout = ranked.iloc[0], ranked.iloc[-1], one_layout(ranked)
    finding = f"{low['stimulus']} is {_jnds(low['M'])} from its reference."
    if len(ranked) > 1:
        finding = (
            f"Of {len(ranked)} clips, {low['stimulus']} is the nearest to its reference ({_jnds(low['M'])}), "
            f"and {high['stimulus']} is the farthest ({_jnds(high['M'])})."
        )
    finding += f" Viewers answered {counted(sum(cell.trials for cell in cells), 'trial')}"
    finding += "." if layout == SEQUENCE else f", in the layout {layout}."
    if ranked["note"].str.contains(FEW_TRIALS).any():
        finding = f"Provisional, because there are too few trials. {finding}"
    return finding + _about_guessers(cells)


def _about_guessers(cells: list[Cell]) -> str:
    unreliable, words = unreliable_viewers(cells), ""
    if unreliable:
        words += f" M leaves out the unreliable answers of {listed(unreliable, MOST_NAMED)}."
    if guessers := {cell.viewer: 0 for cell in cells if cell.attention.guesses and cell.viewer not in unreliable}:
        words += f" {listed(guessers, MOST_NAMED)} guessed often, and the model allows for that."
    return words


def _jnds(m: float) -> str:
    return "below 1 JND" if m < 1 else f"{m:.1f} JND"


def _level_finding(clips: pd.DataFrame) -> str:
    if (found := clips.dropna(subset="weight_1jnd").sort_values("weight_1jnd")).empty:
        return "No impairment reaches 1 JND."
    return (
        f"{len(found)} of {counted(len(clips), 'clip')} reach 1 JND. The most visible impairment is that of "
        f"{found['stimulus'].iloc[0]}, which is noticeable at {found['weight_1jnd'].iloc[0]:.0%} of its strength."
    )


def _agreement_caption(table: pd.DataFrame, clips: pd.DataFrame) -> str:
    both = table[["M", "J"]].dropna()
    varies = len(both) > 2 and both.std().min() > 0
    pearson = f" (Pearson {both['M'].corr(both['J']):.2f})" if varies else ""
    cv = f", whose mean is {clips['cv'].mean():.2f}" if clips["cv"].notna().any() else ""
    return (
        f"First: J against M for each clip and viewer{pearson}, with the line J = M. Then, for each clip with several "
        f"viewers: the standard deviation (SD) of their M, and its coefficient of variation{cv}."
    )
