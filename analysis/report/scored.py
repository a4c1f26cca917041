"""One score for each stimulus, from any kind of answers. Bit rates and metrics are set against these."""

from dataclasses import dataclass

import pandas as pd

from analysis.ratings.scores import as_scores
from analysis.report.answers import Answers
from analysis.scaling.clip_jnds import clip_jnds
from analysis.tidy.directions import WORSE
from analysis.tidy.stimuli import described, shown_clips


@dataclass(frozen=True)
class Scored:
    answers: Answers
    name: str
    """What the scores are."""
    scores: pd.DataFrame

    @classmethod
    def of_votes(cls, answers: Answers, mean_scores: pd.DataFrame) -> "Scored":
        return cls(answers, "mean score", as_scores(mean_scores).assign(lower_is_better=answers.direction == WORSE))

    @classmethod
    def of_pairs(cls, answers: Answers) -> "Scored":
        kind = answers.evidence.jnd_kind if answers.kind == "blends" else None
        return cls(answers, "JND", described(clip_jnds(answers.table, kind), shown_clips(answers.table)))

    @classmethod
    def of_scores(cls, answers: Answers) -> "Scored":
        name = "JND" if "is_jnd" in answers.table else "score"
        return cls(answers, name, answers.table.assign(lower_is_better=answers.direction == WORSE))

    def matching(self, metrics: pd.DataFrame) -> pd.DataFrame:
        """A study's methods may each show only some of its clips, which is no mismatch."""
        was_shown = metrics["stimulus"].isin(self.scores["stimulus"])
        return metrics[was_shown] if self.answers.method and was_shown.any() else metrics
