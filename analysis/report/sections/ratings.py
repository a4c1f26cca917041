"""The report's sections on votes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from analysis.catalogue.ratings import (
    COMPARE,
    CONSISTENCY,
    DRIFT,
    MEAN_SCORES,
    RESOLVED_GAP,
    RUNNING_MEANS,
    SCREEN_VIEWERS,
    STABILITY,
)
from analysis.messages import InputError, counted, listed, silenced
from analysis.plots import rating_plots as figures
from analysis.plots.drawing import NARROW_INCHES, WIDE_INCHES, Plot, only_some
from analysis.plots.panels import MOST_NAMED, MOST_PANELS, panels_height, rows_height
from analysis.ratings.scores import grades_of
from analysis.ratings.screening.attention_checks import has_checks
from analysis.ratings.screening.rules import FAIR_SHARE, RULES
from analysis.ratings.vote_arrays import scored
from analysis.report.answers import Answers
from analysis.report.best_system import best_of, headline, uneven_sources
from analysis.report.page import Block, Content, Listing
from analysis.report.significance_letters import EXPLAINED, letters
from analysis.support.ties import ascending
from analysis.tidy.directions import WORSE
from analysis.tidy.results import Result


@dataclass(frozen=True)
class Rated:
    """The votes on one scale, and the results that several sections share."""

    answers: Answers

    @property
    def votes(self) -> pd.DataFrame:
        return self.answers.table

    @cached_property
    def grades(self) -> list[float] | None:
        return grades_of(self.votes)

    @cached_property
    def result(self) -> Result:
        return self.answers.run(MEAN_SCORES, distribution=self.grades is not None and len(self.grades) <= 7)

    @property
    def scores(self) -> pd.DataFrame:
        return self.result.table

    @cached_property
    def verdicts(self) -> dict[str, pd.DataFrame]:
        checks = ["checks"] if has_checks(self.votes) else []
        with silenced():  # nobody asked for these rules, and the report's table says which of them suit the test
            return {rule: self.answers.run(SCREEN_VIEWERS, rule=rule).table for rule in (*RULES, *checks)}


def sections_for(rated: Rated) -> dict[str, Callable[[Rated], Content]]:
    systems = {"Systems": _systems} if "hrc" in rated.votes else {}
    return {"Mean scores": _scores, **systems, "Stability": _stability}


def _scores(rated: Rated) -> Content:
    votes, grades, scores = rated.votes, rated.grades, rated.scores
    overall = rated.answers.run(MEAN_SCORES, by="all").table.iloc[0]
    meaning = f" The votes are {scores['score'].iloc[0]}." if "score" in scores else ""
    blocks: list[Block] = [
        "A mean opinion score (MOS) is the mean of the viewers' votes on one stimulus. Its 95% confidence interval is "
        "the score plus or minus the value under '± 95%' (Student's t). Training trials and repeated trials are not "
        "counted. No screening rule is applied here." + meaning,
        replace(MEAN_SCORES.plot(rated.result), width=NARROW_INCHES),
        Plot(
            "Histograms of all votes, and of all mean scores.",
            partial(figures.histograms, scored(votes), scores, grades),
            2.3,
        ),
        Listing(
            "Scores by stimulus",
            scores.drop(columns=["source", "hrc", "score"], errors="ignore"),
            stimuli=list(scores["stimulus"]),
        ),
        *([] if "anonymous" in votes else _screened(rated)),
    ]
    if "acr" in set(votes.get("method", ())) and np.any(votes.get("is_reference", False)):
        with suppress(InputError):  # nobody may have rated a reference yet
            dmos = rated.answers.run(MEAN_SCORES, transform="dmos").table[["stimulus", "n", "mos", "sd", "ci95"]]
            blocks.append(
                Listing("Differential MOS (vote − hidden reference + 5)", dmos.rename(columns={"mos": "dmos"}))
            )
    who = "Viewers" if "anonymous" in votes else counted(overall["viewers"], "viewer")
    finding = (
        f"{who} rated {counted(len(scores), 'stimulus')}. Mean scores range from "
        f"{overall['min']:.2f} to {overall['max']:.2f}, and the mean of all scores is {overall['mos']:.2f}."
    )
    if "hrc" in votes:
        return Content(blocks, finding)
    best = best_of(rated.answers, scores.set_index("stimulus")["mos"], _in_words, noun="stimulus")
    return Content(blocks, f"{headline(rated.answers, best)} {finding}".strip())


def _in_words(score: float) -> str:
    return f"a mean score of {score:.2f}"


def _screened(rated: Rated) -> list[Block]:
    votes, table = rated.votes, rated.scores[["stimulus", "mos"]].rename(columns={"mos": "all viewers"})
    for rule, verdicts in rated.verdicts.items():
        if 0 < verdicts["rejected"].sum() < len(verdicts):
            kept = votes[~votes["viewer"].isin(verdicts["viewer"][verdicts["rejected"]])]
            table[f"after {rule}"] = table["stimulus"].map(scored(kept).groupby("stimulus")["vote"].mean())
    if len(table.columns) == 2:
        return ["No screening rule rejects a viewer, so screening does not change these scores."]
    shift = table.iloc[:, 2:].sub(table["all viewers"], axis=0).abs().max(axis=None)
    return [
        f"Screening moves a mean score by at most {shift:.2f}.",
        Listing("Mean scores before and after screening", table),
    ]


def _systems(rated: Rated) -> Content:
    answers, votes = rated.answers, rated.votes
    systems = answers.run(MEAN_SCORES, by="hrc").table
    systems = systems.iloc[ascending(systems["mos"] if answers.direction == WORSE else -systems["mos"])]
    names = list(systems["hrc"])
    shown = names if len(names) <= MOST_PANELS else names[:: -(-len(names) // MOST_PANELS)]
    blocks: list[Block] = [
        "A system is one way of processing the scenes, such as a codec at one bit rate. Its mean score depends on the "
        "scenes of the test. Columns marked 'these scenes' apply only to the tested scenes. The other intervals and "
        f"groups also apply to other scenes like them. {EXPLAINED} The tests use Holm's correction.",
        Plot(
            "Each system's mean score, and its scores on the single scenes. The best is at the top.",
            partial(figures.spread, systems, rated.scores, f"mean score ({answers.direction})"),
            rows_height(len(names)) + 0.2,
        ),
        Plot(
            "The votes on each system." + only_some(len(shown), len(names), "systems"),
            partial(figures.system_histograms, scored(votes), shown, rated.grades),
            panels_height(len(shown), 1.4),
            WIDE_INCHES,
        ),
    ]
    leading = ["hrc", "mos", "ci95"]
    ranking = systems[[*leading, *systems.columns.drop([*leading, "score"], errors="ignore")]]
    finding, on_these_scenes = "", None
    with suppress(InputError):  # there may be one system, or too many
        tests = answers.run(COMPARE, by="hrc").table
        blocks.append(Listing("Each pair of systems, with Holm's correction", tests, on_page=False))
        for ending in ("_these_scenes", ""):
            ranking.insert(len(leading), f"groups{ending}", letters(names, tests, f"differs{ending}"))
        finding, on_these_scenes = _differing(tests), tests.assign(differs=tests["differs_these_scenes"])
    blocks.append(Listing("Scores by system from best to worst, and which differ", ranking))
    with suppress(InputError):  # there may be no null system
        tests = answers.run(COMPARE, by="hrc", against_null=True).table
        shown = tests[["first", "second", "difference", "ci95", "differs", "differs_these_scenes"]]
        blocks.append(Listing("Each system against the unimpaired reference", shown, folded=True))
        if len(alike := tests.loc[~tests["differs"].fillna(True), "first"]):
            finding += f" For scenes in general, the test cannot tell {listed(alike)} from the unimpaired reference."
    best = best_of(answers, systems.set_index("hrc")["mos"], _in_words, on_these_scenes)
    return Content(blocks, finding.strip(), headline(answers, best, uneven_sources(rated.scores)))


def _differing(tests: pd.DataFrame) -> str:
    pairs = counted(len(tests), "pair")
    sentence = f"Of {pairs} of systems, {tests['differs_these_scenes'].sum()} differ significantly on these scenes."
    if tests["p"].isna().all():  # there are too few scenes to generalise
        return sentence
    return f"{sentence} For {counted(tests['differs'].sum(), 'pair')}, the difference should also hold on other scenes."


def _stability(rated: Rated) -> Content:
    answers = rated.answers
    precision, gap = answers.run(STABILITY), answers.run(RESOLVED_GAP).table
    blocks: list[Block] = [_running_means(answers)] if answers.evidence.shows_viewers else []
    blocks.append(replace(STABILITY.plot(precision), width=NARROW_INCHES))
    finding = f"The 95% interval of a mean score is ±{rated.scores['ci95'].mean():.2f} on average."
    if gap is not None:
        finding += (
            f" The test can show a difference of {gap:.2f} between two mean scores: 95% of the differences of at "
            "least this size are significant (paired t-test)."
        )
    return Content([finding, *blocks], finding)


def _running_means(answers: Answers) -> Plot:
    return Plot(
        "Mean scores of some stimuli, as viewers are added in the order of their ids. Each line must end at the "
        "mean of the whole panel. So a line that becomes flat does not prove that there are enough viewers.",
        partial(figures.running, answers.run(RUNNING_MEANS).table),
        4.8,
    )


def viewers(rated: Rated) -> Content:
    verdicts = rated.verdicts
    out = pd.DataFrame({rule: verdict["rejected"] for rule, verdict in verdicts.items()})
    table = verdicts[RULES[0]][["viewer", "n", "bias", "inconsistency"]]
    table = table.assign(**{"rejected by": [", ".join(out.columns[row]) for row in out.to_numpy()]})
    with suppress(InputError):  # there may be no repeats
        table = table.merge(rated.answers.run(CONSISTENCY).table.drop(columns="simulated", errors="ignore"), how="left")
    reasons = pd.concat(v.loc[v["rejected"], ["viewer", "reason"]].assign(rule=rule) for rule, v in verdicts.items())
    wrongly_rejected = [verdict["honest_rejected"].iloc[0] for verdict in verdicts.values()]
    rules = pd.DataFrame({"rejected": out.sum(), "honest_rejected": wrongly_rejected}).rename_axis("rule")
    rules["suits this test"] = (rules["honest_rejected"] <= FAIR_SHARE * len(table)) | (rules.index == "outlier")
    blocks: list[Block] = [
        "A viewer's bias is how far their votes lie above the panel's, on average. Their inconsistency is the "
        "standard deviation (SD) of their votes around the panel's means, after the bias is removed. If clips were "
        "repeated, a gap is the mean difference between a viewer's two votes on the same clip.",
        "Screening looks for unreliable viewers. The outlier rule suits any range of quality. It rejects a viewer "
        "whose votes are no better than chance, or who agrees with the panel much less than the other viewers do.",
        "The table also shows three rules from the standards. The kurtosis rule is from ITU-R BT.500. The correlation "
        "rule of BT.500 asks for 0.7 (0.85 in DSCQS), or for the panel's mean less one SD if that is lower. The rule "
        "of ITU-T P.910 removes the worst viewer below 0.75, and then starts again. A rule does not suit this test "
        "if it would reject many viewers even when all are attentive.",
        Listing("Screening rules", rules.reset_index()),
        Plot("Each viewer's bias and inconsistency.", partial(figures.viewers, table)),
        Listing("Viewers", table),
    ]
    if len(reasons):
        blocks.append(Listing("Why viewers would be rejected", reasons))
    with suppress(InputError):  # the order may be unknown
        trend = rated.answers.run(DRIFT).table.iloc[0]
        blocks.append(
            f"From a session's first scored trial to its last, votes change by {trend['change']:+.2f} "
            f"± {trend['ci95']:.2f} (p = {trend['p']:.2g})."
        )
    if len(table) < 3:
        return Content(blocks)
    outliers = table["viewer"][out["outlier"]]
    failing = list(table["viewer"][out.get("checks", False) & ~out["outlier"]])
    finding = f"The outlier rule would reject {len(outliers)} of {len(table)} viewers"
    finding += f": {listed(outliers, MOST_NAMED)}." if len(outliers) else "."
    if failing:
        finding += f" Also, {listed(failing, MOST_NAMED)} failed the attention checks."
    return Content(blocks, finding)
