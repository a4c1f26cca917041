"""The report's section on pair comparisons among conditions."""

from contextlib import suppress

import pandas as pd

from analysis.messages import InputError, counted, listed
from analysis.plots import results
from analysis.plots.drawing import Plot
from analysis.plots.figures import on_one_axis
from analysis.plots.panels import MOST_NAMED, rows_height
from analysis.report.page import Block, Content, Listing
from analysis.report.significance_letters import EXPLAINED, letters
from analysis.scaling import pair_tests, pair_viewers, scale_differences, thurstone_scale
from analysis.scaling.thurstone.groups import groups_of
from analysis.scaling.trial_kinds import has_both_kinds
from analysis.scaling.viewers import PairViewers
from analysis.support.ties import ascending, least

_MOST_PLOTS = 12


def scales(pairs: pd.DataFrame) -> Content:
    table, tests = thurstone_scale(pairs), pair_tests(pairs)
    small = tests["conditions"].max() <= MOST_NAMED and len(tests) <= _MOST_PLOTS
    adaptive, panel = "adaptive" in set(pairs.get("procedure", ())), len(set(pairs.get("viewer", ())))
    blocks: list[Block] = [
        f"The scale is Thurstone's case V, with {'a normal' if adaptive else 'Jeffreys’'} prior. "
        + ("The pairs were chosen adaptively, and the scale is corrected for that choice. " if adaptive else "")
        + "One just-noticeable difference (JND) is the distance at which 76% of answers prefer the same condition. "
        "Zero is the reference, if it was among the clips. Otherwise zero is the mean of the conditions. "
        + (
            "Intervals and tests apply to other viewers like these, on these scenes."
            if panel > 1
            else "Intervals assume that trials are independent."
        )
    ]
    if has_both_kinds(pairs):
        blocks[0] = (
            "Plain and boosted trials are fitted together by Thurstone's case V, following JPEG AIC-3. The scale is in "
            "just-noticeable differences (JNDs) of plain trials, from the reference. One JND is the distance at which "
            "76% of answers choose the same condition. Intervals apply to other viewers like these, on these scenes."
        )
    groups = list(table.groupby("source", sort=False)) if "source" in table else [("The scale", table)]
    for name, own in groups[:_MOST_PLOTS]:
        blocks.append(Plot(f"{name}, with 95% intervals.", on_one_axis(results.scale, own), rows_height(len(own))))
    if len(groups) > 1 and table["condition"].duplicated().any():
        with suppress(InputError):
            tests = pd.concat([tests, pair_tests(pairs, by="all").assign(source="all sources")])
    ranking = pd.concat(own.iloc[ascending(-own["scale"])] for _, own in groups)
    if small:
        differences = scale_differences(pairs)
        blocks += [f"{EXPLAINED} Tests have Holm's correction.", Listing("Differences", differences, on_page=False)]
        ranking.insert(list(ranking).index("condition") + 1, "groups", _letters(ranking, differences))
    studied = "procedure" in pairs and "source" in ranking
    blocks += [
        Listing("Scale", ranking, stimuli=list(ranking["source"] + "/" + ranking["condition"]) if studied else ()),
        "A small p-value of no order shows that viewers agree on an order of the conditions. A large one does not "
        "prove that the conditions are equal. Position bias is the advantage of the clip that is shown first, in JNDs.",
        Listing("Ranking and order", tests),
    ]
    findings = [_finding(table, tests.iloc[-1], len(groups))]
    with suppress(InputError):  # too few viewers
        blocks.append(
            Listing("Each viewer's agreement with the others (no viewer is left out of the scale)", pair_viewers(pairs))
        )
    if "viewer" in pairs and (unreliable := PairViewers.of_groups(pairs, groups_of(pairs, None)).unreliable):
        findings.append(
            f"These viewers are unreliable, but their answers are still in the scale: {listed(unreliable, MOST_NAMED)}."
        )
    return blocks, " ".join(findings)


def _letters(ranking: pd.DataFrame, differences: pd.DataFrame) -> list[str]:
    if "source" not in ranking:
        return letters(list(ranking["condition"]), differences)
    each = ranking.groupby("source", sort=False)["condition"]
    return [mark for source, own in each for mark in letters(list(own), differences[differences["source"] == source])]


def _finding(table: pd.DataFrame, test: pd.Series, groups: int) -> str:
    where = f" on {test['source']}" if "source" in test else ""
    trials = counted(test["trials"], "trial")
    if "boosted" in test:
        return f"The conditions lie up to {table['scale'].abs().max():.1f} JND from their reference in plain viewing."
    if not test["rankable"]:
        return f"In {trials}{where}, viewers did not rank the conditions better than chance (p = {test['rank_p']:.2f})."
    if groups > 1:
        return f"In {trials}{where}, viewers could rank the conditions, over a range of {test['range']:.1f} JND."
    top, bottom = table.iloc[least(-table["scale"])], table.iloc[least(table["scale"])]
    return f"In {trials}, {top['condition']} was chosen most, {test['range']:.1f} JND above {bottom['condition']}."
