"""The analyses of pair comparisons."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from analysis.catalogue.declaration import Analysis, in_unit
from analysis.scaling import jnd_table, pair_tests, pair_viewers, scale_differences, thurstone_scale
from analysis.scaling.trial_kinds import has_both_kinds
from analysis.tidy.dimensions import by_dimension
from analysis.tidy.directions import UNSTATED, WORSE, direction_of
from analysis.tidy.results import Result

_GROUPS = ("source", "hrc", "boosted", "layout")
"""Each value of these has a scale of its own."""


def _as_chosen(pairs: pd.DataFrame, settings: Mapping[str, Any]) -> tuple[str, str]:
    directions = {direction_of(own) for own in by_dimension(pairs).values()}
    return settings["units"].upper(), directions.pop() if len(directions) == 1 else UNSTATED


def _how_estimated(result: Result) -> str:
    if result.settings["by"] != "clip":
        return ""
    return (
        "One just-noticeable difference (JND) is a difference that is identified in 76% of trials. JNDs were estimated "
        "by a hierarchical Bayesian model of all viewers and clips, with lapses and position bias."
    )


def _how_scaled(result: Result) -> str:
    model = "Thurstone's case V" if result.settings["model"] == "thurstone" else "the Bradley-Terry model"
    groups = [key for key in result.keys if key != "condition"]
    scales = f"one scale for each {' and '.join(groups)}" if groups else "one scale for all comparisons"
    trials = ", from plain and boosted trials together" if has_both_kinds(result.inputs[0]) else ""
    preference = "76%" if result.unit == "JND" else "75%"
    return f"We used {model} to fit {scales}{trials}, in {result.unit}s of {preference} preference."


JNDS = Analysis(
    jnd_table, "blends", "jnd", ("source", "hrc", "layout"), in_unit("JND", WORSE), _how_estimated, "jnds_plot"
)
SCALE = Analysis(thurstone_scale, "pairs", "scale", (*_GROUPS, "condition"), _as_chosen, _how_scaled, "scale_plot")
SCALE_DIFFERENCES = Analysis(
    scale_differences, "pairs", "scale --show differences", (*_GROUPS, "first", "second"), _as_chosen
)
PAIR_TESTS = Analysis(pair_tests, "pairs", "scale --show tests", _GROUPS, _as_chosen)
PAIR_VIEWERS = Analysis(pair_viewers, "pairs", "scale --show viewers", ("viewer",))
