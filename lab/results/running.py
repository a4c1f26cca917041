"""Run a declared analysis on a study, a file or a table. Commands, Python functions and `publish` all come here."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from analysis.catalogue.declaration import Analysis, Input
from analysis.scaling.trial_kinds import with_boosted
from analysis.tidy.results import Result
from lab.results import answers
from lab.results.keeping import keeping_results
from lab.results.request import Request, Settings, Tables
from lab.results.tables import opened, without_flagged


def analysed(analysis: Analysis[..., Any], request: Request, **settings: Any) -> Result:
    with keeping_results(request.data):
        tables = tables_for(analysis, request, settings)
        return analysis.run(*tables, filters=request.filters, **settings)


def tables_for(analysis: Analysis[..., Any], request: Request, settings: Settings) -> Tables:
    """A loader may change the `settings`, as when it adds what only a study knows."""
    if analysis.takes != "blends":  # whose setting `by` names no column
        request = _keeping_columns(request, settings.get("rate"), settings.get("by"))
    if analysis.takes in _LOADERS:
        return _LOADERS[analysis.takes](request, settings)
    from lab.results import metric_inputs  # slow to import

    return metric_inputs.LOADERS[analysis.takes](request, settings)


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


_LOADERS: dict[Input, Callable[[Request, Settings], Tables]] = {
    "votes": lambda request, _: [_read(request, answers.votes_to_analyse)],
    "pairs": _pairs,
    "blends": _blends,
    "any answers": lambda request, _: [_read(request, answers.answers_of_any_kind)],
}
