"""Statistics on votes. Each function takes a tidy table with the columns `viewer`, `stimulus` and `vote`.

Rows whose `role` is not "test" are left out. A viewer's several votes on one stimulus all enter a plain mean,
and are averaged first for everything else.
"""

from analysis.ratings.differences import compare
from analysis.ratings.linking import linked_scores
from analysis.ratings.repeats_and_drift import consistency, drift
from analysis.ratings.scores import mean_scores
from analysis.ratings.screening.rules import screen_viewers
from analysis.ratings.stability import resolved_gap, running_means, stability, viewers_needed

__all__ = [
    "compare",
    "consistency",
    "drift",
    "linked_scores",
    "mean_scores",
    "resolved_gap",
    "running_means",
    "screen_viewers",
    "stability",
    "viewers_needed",
]
