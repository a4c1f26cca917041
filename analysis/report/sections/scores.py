"""The report's section on mean scores or JNDs that come without their answers."""

from analysis.report.best_system import best_of, headline, uneven_sources
from analysis.report.page import Block, Content, Listing
from analysis.report.scored import Scored


def section(scored: Scored) -> Content:
    answers, scores = scored.answers, scored.answers.table
    shown = scores.drop(columns=["source", "hrc", "lower_is_better", "is_jnd"], errors="ignore")
    blocks: list[Block] = [Listing("Scores", shown, folded=answers.evidence.metrics is not None)]
    if "hrc" not in scores:
        each = scores.set_index("stimulus")["score"]
        best = best_of(answers, each, lambda score: f"a {scored.name} of {score:.2f}", noun="stimulus")
        return Content(blocks, headline(answers, best))
    means = scores.groupby("hrc", sort=False)["score"].mean()
    best = best_of(answers, means, lambda mean: f"a mean {scored.name} of {mean:.2f}")
    return Content(blocks, best=headline(answers, best, uneven_sources(scores)))
