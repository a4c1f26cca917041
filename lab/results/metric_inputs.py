"""Load the tables of the analyses that take metrics."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from analysis.catalogue.declaration import Input
from lab.results import ladders, metrics, rates
from lab.results.request import Request, Settings, Tables
from lab.results.tables import opened


def _jnds_and_metrics(request: Request, settings: Settings) -> Tables:
    from analysis.calibration.jnds.calibration import without_weak_metrics  # slow to import

    if request.dmos:
        return list(metrics.jnds_and_dmos(request))
    _add_viewing_conditions(request, settings)
    jnds, values = metrics.scores_and_metrics(replace(request, against="jnd"))
    if request.chosen or isinstance(request.second, pd.DataFrame):
        return [jnds, values]
    perfect = settings.get("perfect")
    wanted = {*without_weak_metrics(values), *(perfect if isinstance(perfect, dict) else ())}
    return [jnds, values[[name for name in values if name in wanted]]]


def _votes_and_metrics(request: Request, settings: Settings) -> Tables:
    _add_viewing_conditions(request, settings)
    votes, values = metrics.votes_and_metrics(request)
    if settings.get("grades") is None and not isinstance(request.data, pd.DataFrame):
        settings["grades"] = metrics.study_grades(request.data, votes)
    return [votes, values]


def _metric_values(request: Request, settings: Settings) -> Tables:
    if isinstance(request.data, pd.DataFrame):
        return [request.data]
    _add_viewing_conditions(request, settings)
    return [metrics.load_values_to_convert(request.data, settings["calibration"], request.options)]


def _add_viewing_conditions(request: Request, settings: Settings) -> None:
    """A study's own, where a calibration is saved or applied."""
    uses_a_file = settings.get("save") or settings.get("calibration")
    if not (uses_a_file and request.study) or settings.get("viewing"):
        return
    from lab.study.viewing_conditions import conditions_as_shown  # slow to import

    with opened(request.study) as stored:
        settings["viewing"] = conditions_as_shown(stored)


LOADERS: dict[Input, Callable[[Request, Settings], Tables]] = {
    "ladders": ladders.answers_and_metrics,
    "test": lambda request, _: [rates.test_for_curves(request)],
    "two tests": lambda request, _: metrics.two_tests(request),
    "test and metrics": lambda request, _: rates.test_and_metrics(request),
    "scores and metrics": lambda request, _: metrics.scores_and_metrics(request),
    "JNDs and metrics": _jnds_and_metrics,
    "votes and metrics": _votes_and_metrics,
    "metric values": _metric_values,
}
