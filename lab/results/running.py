"""Run a declared analysis on a study, a file or a table. Commands, Python functions and `publish` all come here."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.catalogue.declaration import Analysis, Input
from analysis.scaling.trial_kinds import with_boosted
from analysis.tidy.results import Result
from lab.results import answers, ladders, metrics, rates
from lab.results.keeping import keeping_results
from lab.results.request import Request
from lab.results.tables import opened, without_flagged

Settings = dict[str, Any]
Tables = list[pd.DataFrame]


def analysed(analysis: Analysis[..., Any], request: Request, **settings: Any) -> Result:
    with keeping_results(request.data):
        tables = tables_for(analysis, request, settings)
        return analysis.run(*tables, filters=request.filters, **settings)


def tables_for(analysis: Analysis[..., Any], request: Request, settings: Settings) -> Tables:
    """A loader may change the `settings`, as when it adds what only a study knows."""
    if analysis.takes != "blends":  # whose setting `by` names no column
        request = _keeping_columns(request, settings.get("rate"), settings.get("by"))
    return _LOADERS[analysis.takes](request, settings)


def _keeping_columns(request: Request, *named: Any) -> Request:
    """The reader must keep the columns that the settings name."""
    lists = [own if isinstance(own, str) else ",".join(own) for own in named if own]
    return replace(request, options=replace(request.options, by=",".join([*request.options.by, *lists])))


def _read(request: Request, reader: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    if isinstance(request.data, pd.DataFrame):
        return request.data
    return reader(request.data, request.options, request.exclude_flagged)


def _pairs(request: Request, settings: Settings) -> Tables:
    pairs = _read(request, answers.pairs_to_analyse)
    boosted = settings.pop("boosted", None)
    if boosted is None:
        return [pairs]
    return [with_boosted(pairs, _read(replace(request, data=boosted), answers.pairs_to_analyse))]


def _blends(request: Request, settings: Settings) -> Tables:
    if request.study and settings.get("borrow") and settings.get("votes") is None:
        with opened(request.study) as stored:
            settings["votes"] = without_flagged(stored.votes, request.exclude_flagged)
    return [_read(request, answers.blends_to_analyse)]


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


_LOADERS: dict[Input, Callable[[Request, Settings], Tables]] = {
    "votes": lambda request, _: [_read(request, answers.votes_to_analyse)],
    "pairs": _pairs,
    "blends": _blends,
    "ladders": ladders.answers_and_metrics,
    "any answers": lambda request, _: [_read(request, answers.answers_of_any_kind)],
    "test": lambda request, _: [rates.test_for_curves(request)],
    "two tests": lambda request, _: metrics.two_tests(request),
    "test and metrics": lambda request, _: rates.test_and_metrics(request),
    "scores and metrics": lambda request, _: metrics.scores_and_metrics(request),
    "JNDs and metrics": _jnds_and_metrics,
    "votes and metrics": _votes_and_metrics,
    "metric values": _metric_values,
}
