"""The report's section on EASE."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.catalogue.pairs import JNDS
from analysis.messages import counted, listed
from analysis.plots import jnd_plots
from analysis.plots.drawing import NARROW_INCHES, WIDE_INCHES, Plot, only_some
from analysis.plots.figures import on_one_axis
from analysis.plots.panels import MOST_NAMED, MOST_PANELS, MOST_SERIES, panels_height, rows_height
from analysis.report.answers import Answers
from analysis.report.best_system import best_of, headline, uneven_sources
from analysis.report.page import Block, Content, Listing
from analysis.report.scored import Scored
from analysis.report.sections.metrics import against_scores
from analysis.scaling.clip_jnds import in_columns_of_m
from analysis.scaling.ease.panel.scales import ABOUT_VIEWERS
from analysis.scaling.ease.results import difference_of_kinds, panel_tables
from analysis.scaling.ease.trials import Cell, cells_of, unreliable_viewers
from analysis.scaling.ease.viewer.scales import FEW_TRIALS, ViewerScale, viewer_scales
from analysis.tidy.labels import JND_MEANINGS
from analysis.tidy.layouts import SEQUENCE, one_layout
from analysis.tidy.results import Result

_ESTIMATORS = {"bayes": "the median of its Bayesian posterior", "ml": "the value of maximum likelihood"}
_LATER_IS_BETTER = "An impairment that is noticed only at a greater strength is better."
_TOO_FEW = "There are too few pair comparisons for a JND scale."


def section(jnds: Scored, voted: Sequence[Scored]) -> Content:
    """`voted` are the mean scores to set the JNDs against."""
    answers, cells = jnds.answers, cells_of(jnds.answers.table)
    result = answers.run(JNDS, by="clip")
    if any(cell.of_a_panel for cell in cells):
        content = _of_a_panel(result, cells, answers.evidence.jnd_kind)
    else:
        content = _of_each_viewer(answers, result.table, viewer_scales(cells))
    for own in voted:
        content.blocks.extend(against_scores(jnds.scores, own.scores, own.name + own.answers.tag))
    if all(cell.aimed_at_one for cell in cells):  # such trials say little of a clip that is far above 1 JND
        weights = result.table.fillna({"weight_1jnd": 1}).groupby("hrc", sort=False)["weight_1jnd"].mean()
        best = best_of(answers, 1 - weights, _level_in_words)
        return content._replace(best=headline(answers, best, uneven_sources(result.table), direction=_LATER_IS_BETTER))
    kind = answers.evidence.jnd_kind
    means = answers.run(JNDS, by="hrc").table.set_index("hrc")[kind]
    best = best_of(answers, means, lambda mean: f"a mean of {mean:.2f} JND from the reference ({kind})")
    return content._replace(best=headline(answers, best, uneven_sources(jnds.scores), _provisional(result.table)))


def _level_in_words(unused_strength: float) -> str:
    """A clip that stays below 1 JND counts with its full strength."""
    if unused_strength == 0:
        return "less than 1 JND at its full strength"
    return f"1 JND at {1 - unused_strength:.0%} of its strength on average"


def _of_each_viewer(answers: Answers, clips: pd.DataFrame, scales: list[ViewerScale]) -> Content:
    table, kind = answers.run(JNDS).table, answers.evidence.jnd_kind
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
        "JNDs by clip and viewer",
        _by_stimulus(table, "viewer").drop(columns=["se", "estimator", "layout"], errors="ignore"),
    )
    shows_viewers = answers.evidence.shows_viewers
    if (clips := clips.dropna(subset="M")).empty:
        return Content([*blocks, listing] if shows_viewers else blocks, _TOO_FEW)
    shown, some = _some(clips)
    curves = Plot(
        f"JNDs against the blend's weight, with one colour for each viewer (at most {MOST_SERIES}). Lines are the "
        "fitted curves, and points are the point-by-point estimates. The dotted line is 1 JND." + some,
        partial(jnd_plots.curves, {name: [scale for scale in scales if scale.cell.stimulus == name] for name in shown}),
        panels_height(len(shown)),
        WIDE_INCHES,
    )
    pooled = _tables(clips, kind)
    if all(scale.cell.aimed_at_one for scale in scales):
        levels = Plot(
            "The blend at 1 JND for each clip, with its 95% interval. An arrow means that even the full impairment "
            "may be below 1 JND.",
            partial(jnd_plots.levels, clips),
            rows_height(len(clips)),
        )
        finding = _level_finding(clips) + _about_guessers([scale.cell for scale in scales])
        return Content(
            [*blocks, levels, curves, *pooled, listing] if shows_viewers else [*blocks, levels, *pooled], finding
        )
    finding = _finding(clips, kind, [scale.cell for scale in scales])
    if not shows_viewers:
        return Content([*blocks, *pooled], finding)
    ranked = clips.sort_values("M", kind="stable")
    caption = "Each clip's JNDs (M): single viewers (ticks), and the panel's mean with its 95% interval."
    means = on_one_axis(partial(jnd_plots.with_viewers, table), ranked)
    blocks += [Plot(caption + _about_arrows(clips), means, rows_height(len(clips))), curves]
    blocks += [
        *_systems(in_columns_of_m(clips, kind), kind),
        Plot(_agreement_caption(table, clips), partial(jnd_plots.agreement, table, clips), 2.6, WIDE_INCHES),
    ]
    return Content([*blocks, *pooled, listing], finding)


def _of_a_panel(result: Result, cells: list[Cell], kind: str) -> Content:
    """A panel's viewers have too few trials on a clip for scales of their own."""
    clips = result.table
    words = (
        f"{_unit(clips)} M is the number of JNDs between the reference and the test clip, as a mean for viewers like "
        "these. A blend mixes the two clips: a weight of 0 is the reference, and 1 is the test clip. The blend at "
        "1 JND is the weight at which the impairment is just noticeable. Each trial was chosen from the whole panel's "
        "earlier answers. The model allows for each viewer's sensitivity, guesses and position bias."
    )
    if (clips := clips.dropna(subset="M").drop(columns="J")).empty:
        return Content([words], _TOO_FEW)
    ranked, (shown, some) = in_columns_of_m(clips, kind).sort_values("M", kind="stable"), _some(clips)
    caption = f"Each clip's JNDs ({kind}), with a 95% interval.{_about_arrows(ranked)}"
    means = replace(JNDS.plot(replace(result, table=ranked)), caption=caption, width=NARROW_INCHES)
    curves = panel_tables(cells)[1]
    bands = Plot(
        f"The panel's JNDs ({kind}) against the blend's weight, with 95% intervals. The dotted line is 1 JND.{some}",
        partial(jnd_plots.bands, curves[(curves["kind"] == kind) & curves["stimulus"].isin(shown)]),
        panels_height(len(shown)),
        WIDE_INCHES,
    )
    return Content([words, means, bands, *_systems(ranked, kind), *_tables(clips, kind)], _finding(clips, kind, cells))


def _by_stimulus(table: pd.DataFrame, *leading: str) -> pd.DataFrame:
    first = ["stimulus", *leading]
    return table[[*first, *table.columns.drop([*first, "source", "hrc"])]]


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


def _tables(clips: pd.DataFrame, kind: str) -> list[Block]:
    kinds = [name for name in JND_MEANINGS if name != kind]
    interval = ["low", "high"] if kind == "M" else [f"{kind}_low", f"{kind}_high"]
    whose = ["stimulus", kind, *interval, *kinds, "sur", "sur_low", "sur_high", "weight_sur75"]
    hidden = [*ABOUT_VIEWERS, *(["layout"] if one_layout(clips) == SEQUENCE else [])]
    sentences = [
        "M is the mean of the viewers' JNDs. M_median is the JNDs of the typical viewer. M_pooled treats all answers "
        f"as if one viewer had given them. The findings and the comparisons with metrics use {kind}.",
        difference_of_kinds(clips),
        f"The spread between viewers (the standard deviation of log M) is {clips['spread'].iloc[0]:.2f}.",
    ]
    return [
        " ".join(filter(None, sentences)),
        Listing("The three kinds of JND, and how many viewers notice the impairment", clips[whose]),
        Listing(
            "JNDs by clip",
            _by_stimulus(clips, "M", "low", "high").drop(columns=hidden, errors="ignore"),
            stimuli=list(clips["stimulus"]),
        ),
    ]


def _systems(clips: pd.DataFrame, kind: str) -> list[Plot]:
    crossed = 1 < clips["source"].nunique() <= 2 * MOST_SERIES and 1 < clips["hrc"].nunique() < len(clips)
    if not crossed:
        return []
    caption = f"JNDs ({kind}) by system and source, with one standard error."
    return [Plot(caption, partial(jnd_plots.by_system, clips), 3.8, WIDE_INCHES)]


def _finding(clips: pd.DataFrame, kind: str, cells: list[Cell]) -> str:
    ranked = in_columns_of_m(clips, kind).sort_values("M", kind="stable")
    low, high, layout = ranked.iloc[0], ranked.iloc[-1], one_layout(ranked)
    finding = f"{low['stimulus']} is {_jnds(low['M'])} from its reference."
    if len(ranked) > 1:
        finding = (
            f"Of {len(ranked)} clips, {low['stimulus']} is the nearest to its reference ({_jnds(low['M'])}), "
            f"and {high['stimulus']} is the farthest ({_jnds(high['M'])})."
        )
    finding += f" These JNDs are {JND_MEANINGS[kind]} ({kind})."
    finding += f" Viewers answered {counted(sum(cell.trials for cell in cells), 'trial')}"
    finding += "." if layout == SEQUENCE else f", in the layout {layout}."
    return f"{_provisional(ranked)} {finding}{_about_guessers(cells)}".strip()


def _provisional(clips: pd.DataFrame) -> str:
    return "Provisional, because there are too few trials." if clips["note"].str.contains(FEW_TRIALS).any() else ""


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
