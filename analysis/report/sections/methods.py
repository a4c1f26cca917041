"""A paragraph on how the test was run and analysed, for a paper."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import metadata

import pandas as pd

from analysis.messages import InputError, counted
from analysis.ratings.vote_arrays import scored
from analysis.report.page import Section
from analysis.report.sections.ratings import Rated
from analysis.tidy.schemas import TRIAL

_ANALYSES = {
    "Mean scores": "Mean opinion scores have Student-t 95% confidence intervals, and no viewer was screened out.",
    "Systems": "Systems were compared by t-tests that treat both viewers and sources as random samples, "
    "with Holm's correction.",
    "JND scales": "One just-noticeable difference (JND) is a difference that is identified in 76% of trials. JNDs "
    "were estimated by a hierarchical Bayesian model of all viewers and clips, with lapses and position bias.",
    "Thurstone scale": "The comparisons were scaled by Thurstone's case V, in JNDs of 76% preference.",
    "Bit rate": "Bjøntegaard delta rates were found by piecewise cubic (PCHIP) interpolation of the log rate. The "
    "best rendition at each rate was used, and points whose quality did not rise were merged. Results were averaged "
    "geometrically over sources.",
    "Metrics against": "Metrics were evaluated following ITU-T P.1401, with intervals from a jackknife over sources.",
}


def methods_section(
    procedure: str, rated: Iterable[Rated], pairs: pd.DataFrame, titles: Sequence[str], simulated: bool
) -> Section:
    """`titles` are of the sections that have a result."""
    sentences = ["These data are from simulated viewers, not from people." if simulated else "", procedure]
    for own in rated:
        with suppress(InputError):  # there may be only training so far
            votes = _votes(scored(own.votes))
            sentences.append(f"For {own.dimension}, {votes[0].lower()}{votes[1:]}" if own.dimension else votes)
    if len(pairs):
        pairs = pairs.drop_duplicates(TRIAL) if {"dimension", *TRIAL} <= set(pairs) else pairs
        who = counted(pairs["viewer"].nunique(), "viewer") if "viewer" in pairs else "Viewers"
        sentences.append(
            f"{who} made {counted(round(pairs['count'].sum()) if 'count' in pairs else len(pairs), 'pair comparison')}."
        )
    sentences += [words for start, words in _ANALYSES.items() if any(title.startswith(start) for title in titles)]
    sentences.append(f"The analysis was made with viewlab {metadata.version('viewlab')}.")
    advice = "This paragraph is for a paper. Add how viewers were recruited, and whatever else the data do not say."
    return Section("Methods", [advice, " ".join(filter(None, sentences))])


def _votes(votes: pd.DataFrame) -> str:
    each = votes.groupby("stimulus").size()
    who = "Viewers" if "anonymous" in votes else counted(votes["viewer"].nunique(), "viewer")
    sources = f" from {counted(votes['source'].nunique(), 'source')}" if "source" in votes else ""
    span = f"{each.min()}" if each.min() == each.max() else f"{each.min()} to {each.max()}"
    stimuli = f"{counted(len(each), 'stimulus')}{sources}"
    return f"{who} gave {counted(len(votes), 'scored vote')} on {stimuli}, with {span} for each stimulus."
