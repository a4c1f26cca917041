"""The report's section on pair comparisons among conditions."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.catalogue.pairs import PAIR_TESTS, PAIR_VIEWERS, SCALE, SCALE_DIFFERENCES
from analysis.messages import InputError, counted, listed, silenced
from analysis.plots.drawing import NARROW_INCHES
from analysis.plots.panels import MOST_NAMED
from analysis.report.answers import Answers
from analysis.report.best_system import best_of, headline
from analysis.report.evidence import Choices, Evidence
from analysis.report.page import Block, Content, Listing
from analysis.report.significance_letters import EXPLAINED, letters
from analysis.scaling.thurstone.groups import groups_of
from analysis.scaling.trial_kinds import has_both_kinds
from analysis.support.ties import ascending
from analysis.tidy.directions import WORSE
from analysis.tidy.labels import joined_label
from analysis.tidy.results import Result

_MOST_PLOTS = 12
_OF_THE_SIDES = ["first_share", "order_bias", "order_ci95", "order_p"]
_AT_THE_ANCHOR = 1e-6
"""Only the anchor has a standard error below this."""


def choices_for_scale(evidence: Evidence, answers: Sequence[Answers]) -> Choices:
    """The user's --by and --anchor, if they fit the pair comparisons. Otherwise they are for rate-quality curves."""
    given, pairs = evidence.choices, [own for own in answers if own.kind == "pairs"]
    if not pairs or given.rate or given == Choices():
        return Choices()
    try:
        with silenced():
            groups_of(pairs[0].table, given.by, [[given.anchor]] if given.anchor else [])
    except InputError:
        if not any(own.method for own in answers):  # only a study's pairs can give curves
            raise
        return Choices()
    return given


def scales(answers: Answers, given: Choices) -> Content:
    pairs = answers.table
    settings: dict[str, Any] = {"by": given.by, "anchor": given.anchor or ()}
    result = replace(answers.run(SCALE, **settings), direction=answers.direction)
    tests, groups = answers.run(PAIR_TESTS, by=given.by).table, _groups(result, result.table)
    blocks: list[Block] = [_explanation(answers, result)]
    for name, own in list(groups.items())[:_MOST_PLOTS]:
        plot = SCALE.plot(replace(result, table=own))
        caption = f"The scale for {name}, with 95% intervals." if name else plot.caption
        blocks.append(replace(plot, caption=caption, width=NARROW_INCHES))
    sign = 1 if answers.direction == WORSE else -1
    rankings = {name: own.iloc[ascending(sign * own["scale"])] for name, own in groups.items()}
    differences: dict[str, pd.DataFrame] = {}
    if tests["conditions"].max() <= MOST_NAMED and len(tests) <= _MOST_PLOTS:
        every_two = answers.run(SCALE_DIFFERENCES, **settings).table
        differences = _groups(result, every_two)
        blocks += [f"{EXPLAINED} Tests have Holm's correction.", Listing("Differences", every_two, on_page=False)]
        for name, own in rankings.items():
            own.insert(list(own).index("high") + 1, "groups", letters(list(own["condition"]), differences[name]))
    ranking = pd.concat(rankings.values())
    is_of_clips = bool(answers.method) and "source" in ranking
    stimuli = list(ranking["source"] + "/" + ranking["condition"]) if is_of_clips else []
    blocks.append(Listing("Scale, from best to worst" if answers.direction else "Scale", ranking, stimuli=stimuli))
    finding = _finding(result.table, tests)
    best = _best_in_each(answers, groups, differences)
    if result.keys == ("source", "condition") and result.table["condition"].duplicated().any():
        with suppress(InputError), silenced():  # the sources may share too few conditions for one scale
            best, pooled = _over_all_sources(answers, settings | {"by": "all"})
            blocks.append(Listing("One scale for all sources, which holds only for these scenes", pooled))
            overall = answers.run(PAIR_TESTS, by="all").table
            finding = _finding(pooled, overall)
            tests = pd.concat([tests, overall.assign(source="all sources")])
    blocks += _on_order(tests, answers.evidence.sides_as_shown)
    with suppress(InputError):  # there may be too few viewers
        has_viewers = "viewer" in pairs and answers.evidence.shows_viewers
        viewers = answers.run(PAIR_VIEWERS, by=given.by).table if has_viewers else pd.DataFrame()
        if len(viewers):
            viewers = viewers if answers.evidence.sides_as_shown else viewers.drop(columns="first_share")
            blocks.append(
                Listing("Each viewer's agreement with the others (no viewer is left out of the scale)", viewers)
            )
            finding += _on_unreliable(viewers)
    return Content(blocks, finding, headline(answers, best))


def _groups(scale: Result, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each scale, by its name."""
    keys = [key for key in scale.keys if key != "condition"]
    return dict(list(table.groupby(joined_label(table[keys]), sort=False))) if keys else {"": table}


def _explanation(answers: Answers, scale: Result) -> str:
    pairs = answers.table
    if has_both_kinds(pairs):
        sentences = [
            "Plain and boosted trials are fitted together by Thurstone's case V, following JPEG AIC-3. The scale is "
            "that of plain trials."
        ]
    elif "adaptive" in set(pairs.get("procedure", ())):
        sentences = [
            "The scale is Thurstone's case V, with a normal prior. The pairs were chosen adaptively, and the scale is "
            "corrected for that choice."
        ]
    else:
        sentences = ["The scale is Thurstone's case V, with Jeffreys’ prior."]
    sentences += [
        "One just-noticeable difference (JND) is the distance at which 76% of answers choose the same condition.",
        "A condition that was chosen more often stands higher.",
        _zero(scale, scale.table),
    ]
    if len(set(pairs.get("viewer", ()))) > 1:
        return " ".join([*sentences, "Intervals and tests apply to other viewers like these, on these scenes."])
    return " ".join([*sentences, "Intervals assume that trials are independent."])


def _zero(scale: Result, table: pd.DataFrame) -> str:
    anchors = table[table["se"] < _AT_THE_ANCHOR]
    if anchors.empty:
        return "Zero is the mean of the conditions."
    names = listed(anchors["condition"].unique())
    if len(_groups(scale, anchors)) < len(_groups(scale, table)):
        return f"Zero is {names}. A scale without that condition has its zero at the mean of its conditions."
    return f"Zero is {names}."


def _over_all_sources(answers: Answers, settings: dict[str, Any]) -> tuple[str, pd.DataFrame]:
    table = answers.run(SCALE, **settings).table
    tests = answers.run(SCALE_DIFFERENCES, **settings).table if len(table) <= MOST_NAMED else None
    ranked = table.iloc[ascending(table["scale"] if answers.direction == WORSE else -table["scale"])]
    return _best(answers, table, tests), ranked


def _best_in_each(answers: Answers, groups: dict[str, pd.DataFrame], tests: dict[str, pd.DataFrame]) -> str:
    """Conditions on different scales cannot be compared."""
    if len(groups) == 1:
        (name,) = groups
        return _best(answers, groups[name], tests.get(name))
    shown = list(groups)[:3]
    sentences = [f"In {name}: {_best(answers, groups[name], tests.get(name))}" for name in shown]
    return " ".join([*sentences, "The section on the scale has the other groups." * (len(groups) > len(shown))]).strip()


def _best(answers: Answers, table: pd.DataFrame, tests: pd.DataFrame | None) -> str:
    return best_of(answers, table.set_index("condition")["scale"], lambda value: f"{value:+.2f} JND", tests)


def _finding(table: pd.DataFrame, tests: pd.DataFrame) -> str:
    trials = f"{counted(tests['trials'].sum(), 'trial')} between different conditions"
    if "boosted" in tests:
        return f"The conditions lie up to {table['scale'].abs().max():.1f} JND from zero in plain viewing."
    if len(tests) > 1:
        return f"In {trials}, viewers could rank the conditions on {tests['rankable'].sum()} of {len(tests)} scales."
    test = tests.iloc[0]
    if not test["rankable"]:
        return f"In {trials}, viewers did not rank the conditions better than chance (p = {test['rank_p']:.2f})."
    return f"In {trials}, viewers could rank the conditions, over a range of {test['range']:.1f} JND."


def _on_order(tests: pd.DataFrame, sides_as_shown: bool) -> list[Block]:
    words = (
        "A small p-value of no order shows that viewers agree on an order of the conditions. A large one does not "
        "prove that the conditions are equal."
    )
    if not sides_as_shown:
        return [words, Listing("Ranking", tests.drop(columns=_OF_THE_SIDES))]
    words += " Position bias is the advantage of the clip that is shown first, in JNDs."
    return [words, Listing("Ranking and order", tests)]


def _on_unreliable(viewers: pd.DataFrame) -> str:
    names = viewers.loc[viewers["rejected"], "viewer"]
    words = f" These viewers are unreliable, but their answers are still in the scale: {listed(names, MOST_NAMED)}."
    return words if len(names) else ""
