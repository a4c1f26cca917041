"""The analysis that gives the rungs of a bit-rate ladder."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from analysis.catalogue.declaration import Analysis
from analysis.ladders import ladder
from analysis.scaling.trial_kinds import condition_trials
from analysis.tidy.directions import UNSTATED
from analysis.tidy.results import Result


def _as_the_levels(_answers: pd.DataFrame, settings: Mapping[str, Any]) -> tuple[str, str]:
    return settings["level"] or "bit rate", UNSTATED


def _how_placed(result: Result) -> str:
    satisfied, step = result.settings["satisfied"], result.settings["step"]
    if "chosen" not in result.inputs[0]:
        return (
            f"The level at which {satisfied:.0%} of viewers notice nothing is a quantile of their first JND points, "
            "with a distribution-free 95% interval."
        )
    if condition_trials(result.inputs[0]) is None:
        model = "The JNDs of each source's encodes were made to rise with the level, and were interpolated."
    else:
        model = (
            "For each source and codec, a Bayesian model gave the just-noticeable differences (JNDs) of each level. It "
            "has a rising scale of free shape, a log-normal factor for each viewer, and lapses. Unreliable viewers "
            "were left out."
        )
    return (
        f"{model} At rung 0, {satisfied:.0%} of viewers see less than 1 JND from the reference, where 1 JND is "
        f"identified in 76% of trials. Each later rung is {step:g} JND further for the median viewer."
    )


LADDER = Analysis(ladder, "ladders", "ladder", ("source", "codec", "rung"), _as_the_levels, _how_placed, "ladder_plot")
