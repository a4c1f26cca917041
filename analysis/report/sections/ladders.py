"""The report's section on the rungs of a bit-rate ladder."""

from contextlib import suppress

import numpy as np
import pandas as pd

from analysis.catalogue.ladders import LADDER
from analysis.ladders.metric_values import USUAL_METRICS
from analysis.messages import InputError, counted, listed
from analysis.report.answers import Answers
from analysis.report.page import Block, Content, Listing
from analysis.tidy.headings import heading
from analysis.tidy.stimuli import BITRATE, shown_clips
from analysis.tidy.study_trials import on_ladders

_LEAST_LEVELS, _MOST_NAMED = 3, 6


def has_ladders(answers: Answers) -> bool:
    """True for EASE on real encodes, and for a study's blends if they have a source and codec at several rates."""
    if on_ladders(answers.table).any():
        return True
    if answers.kind != "blends" or not answers.method:
        return False
    clips = shown_clips(answers.table)
    if not {"codec", BITRATE} <= set(clips):
        return False
    return bool((clips.groupby(["source", "codec"])[BITRATE].nunique() >= _LEAST_LEVELS).any())


def section(answers: Answers) -> Content:
    metrics = answers.evidence.metrics
    usual = [] if metrics is None else [name for name in USUAL_METRICS if name in metrics]
    result = answers.run(LADDER, answers.table, *([metrics] if usual else []), level=answers.evidence.levels)
    table, level = result.table, heading(result.table["level_column"].iloc[0])
    blocks: list[Block] = [
        f"Rung 0 is the {level} at which 75% of viewers notice no difference from the reference. Each later rung is "
        "one just-noticeable difference (JND) worse for the median viewer. Intervals apply to other viewers like "
        "these, on these scenes. A value outside the levels that were shown is blank, and its note says why."
    ]
    with suppress(InputError):  # every rung is blank
        blocks.append(LADDER.plot(result))
    shown = table[["source", "codec", "rung", "level", "low", "high", "viewers", *usual, "note"]]
    blocks.append(Listing("Rungs", shown.rename(columns={"level": table["level_column"].iloc[0]})))
    return Content(blocks, _finding(table[table["rung"] == 0], level))


def _finding(firsts: pd.DataFrame, level: str) -> str:
    names = firsts["source"] + np.where(firsts["codec"] == "", "", " with " + firsts["codec"])
    found, sentences = firsts.assign(name=names).dropna(subset="level"), []
    if len(found) > _MOST_NAMED:
        span = f"from {_rounded(found['level'].min())} to {_rounded(found['level'].max())}"
        sentences.append(f"On {counted(len(found), 'ladder')}, 75% of viewers notice nothing at a {level} {span}.")
    elif len(found):
        each = (f"{_rounded(row.level)} for {row.name} ({_interval(row.low, row.high)})" for row in found.itertuples())
        sentences.append(f"75% of viewers notice nothing at a {level} of {'; '.join(each)}.")
    if len(found) < len(firsts):
        sentences.append(f"There is no rung 0 for {listed(names[firsts['level'].isna()])}. The table says why.")
    return " ".join(sentences)


def _interval(low: float, high: float) -> str:
    if np.isnan(low) or np.isnan(high):
        return "but its 95% interval reaches beyond the levels shown"
    return f"95% interval: {_rounded(low)} to {_rounded(high)}"


def _rounded(level: float) -> str:
    return f"{float(f'{level:.3g}'):,.10g}"
