"""The analysis functions as `viewlab` offers them: they take a study or a file, as well as a table.

The package `analysis` knows nothing of studies. So each function here loads its data, and then calls the function of
the same name there.
"""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypeVar, cast

import pandas as pd

from analysis.calibration import (
    agreement as _agreement,
    calibrate as _calibrate,
    calibrate_grades as _calibrate_grades,
    compare_metrics as _compare_metrics,
    convert as _convert,
    correlate as _correlate,
    fit_model as _fit_model,
    improvements as _improvements,
    krasula as _krasula,
)
from analysis.dimension_correlations import dimension_correlations as _dimension_correlations
from analysis.messages import InputError
from analysis.rates import savings
from analysis.ratings import differences, repeats_and_drift, scores
from analysis.ratings.screening import rules
from analysis.ratings.stability import (
    resolved_gap as _resolved_gap,
    running_means as _running_means,
    stability as _stability,
    viewers_needed as _viewers_needed,
)
from analysis.scaling.ease import results
from analysis.scaling.thurstone import diagnostics, scales
from analysis.tables import ReadOptions, read_metrics
from analysis.tables.scores.columns import without_descriptions
from lab.results.answers import answers_of_any_kind, blends_to_analyse, pairs_to_analyse, votes_to_analyse
from lab.results.metrics import load_metrics, load_test, load_values_to_convert, study_grades
from lab.results.scores import load_scores
from lab.results.tables import opened
from protocols.study import Study
from protocols.study_paths import is_study

Data: TypeAlias = "pd.DataFrame | Study | str | PathLike[str]"
"""A table, a study, or the path of either."""
_P = ParamSpec("_P")
_Result = TypeVar("_Result", covariant=True)
_Arguments = dict[str, Any]
_Loader = Callable[[Path, _Arguments], pd.DataFrame]
"""Reads a study or a file. It gets the call's arguments by name, and may add to them what only a study knows."""


class _WithMetrics(Protocol[_P, _Result]):
    def __call__(self, data: Data, metrics: "Data | None" = None, *more: _P.args, **named: _P.kwargs) -> _Result: ...


def _path(data: object, argument: str) -> Path:
    if isinstance(data, Study):
        return data.file
    if isinstance(data, str | PathLike):
        return Path(data)
    raise InputError(
        f"`{argument}` must be a pandas DataFrame, a study, or the path of a file or a study folder. "
        f"Its type is {type(data).__name__}."
    )


def _options(arguments: _Arguments) -> ReadOptions:
    """The reader must keep the columns that the call names."""
    named = [arguments.get(name) or () for name in ("rate", "by")]
    return ReadOptions(by=",".join(",".join([own] if isinstance(own, str) else own) for own in named if own))


def _votes(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return votes_to_analyse(path, _options(arguments))


def _graded_votes(path: Path, arguments: _Arguments) -> pd.DataFrame:
    votes = votes_to_analyse(path)
    if arguments.get("grades") is None and len(votes):
        arguments["grades"] = study_grades(path, votes)
    return votes


def _pairs(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return pairs_to_analyse(path, _options(arguments))


def _any_answers(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return answers_of_any_kind(path, ReadOptions())


def _blend_pairs(path: Path, arguments: _Arguments) -> pd.DataFrame:
    if arguments.get("borrow") and arguments.get("votes") is None and is_study(path):
        with opened(path) as stored:
            arguments["votes"] = stored.votes
    return blends_to_analyse(path)


def _scores(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return load_scores(path, _options(arguments))


def _jnds(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return load_scores(path, against="jnd")


def _votes_or_scores(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return load_test(path, _options(arguments))


def _values_to_convert(path: Path, arguments: _Arguments) -> pd.DataFrame:
    return load_values_to_convert(path, arguments["calibration"], ReadOptions())


def _metrics(data: object, metrics: object, arguments: _Arguments) -> pd.DataFrame:
    """`data` is where the viewers' results come from. Without `metrics`, its own clips are measured."""
    if metrics is None and isinstance(data, pd.DataFrame):
        raise InputError("Give `metrics` too: a table with one row for each stimulus. Only a study can be measured.")
    path = _path(data if metrics is None else metrics, "metrics")
    if metrics is None or is_study(path):
        return load_metrics(path, None, None, _options(arguments))
    if isinstance(data, pd.DataFrame):
        return without_descriptions(read_metrics(path, options := _options(arguments)), path, keep=options.by)
    return load_metrics(_path(data, "data"), path, None, _options(arguments))


def _loading(function: Callable[..., Any], *loaders: _Loader, with_metrics: bool = False) -> Callable[..., Any]:
    """`function`, whose first arguments go through `loaders` unless they are tables already."""
    signature = inspect.signature(function)
    names = list(signature.parameters)[: len(loaders) + with_metrics]
    parameters = dict(signature.parameters)
    for name in names:
        default = None if with_metrics and name == "metrics" else inspect.Parameter.empty
        parameters[name] = parameters[name].replace(annotation="DataFrame | Study | str | Path", default=default)
    signature = signature.replace(parameters=list(parameters.values()))

    @wraps(function)
    def load_and_call(*positional: Any, **named: Any) -> Any:
        arguments = signature.bind(*positional, **named).arguments
        first = arguments[names[0]]
        for name, load in zip(names, loaders, strict=False):
            if not isinstance(arguments[name], pd.DataFrame):
                arguments[name] = load(_path(arguments[name], name), arguments)
        if not isinstance(arguments.get("boosted"), pd.DataFrame | None):
            arguments["boosted"] = _pairs(_path(arguments["boosted"], "boosted"), arguments)
        if with_metrics and not isinstance(arguments.get("metrics"), pd.DataFrame):
            arguments["metrics"] = _metrics(first, arguments.get("metrics"), arguments)
        return function(**arguments)

    for name in names:
        note = ", optional for a study" if with_metrics and name == "metrics" else ""
        load_and_call.__doc__ = re.sub(
            rf"(?m)^(\s*{name} : ).*$", rf"\1DataFrame, Study or path{note}", load_and_call.__doc__ or "", count=1
        )
    vars(load_and_call)["__signature__"] = signature
    load_and_call.__module__ = __name__  # so that pickle finds this function, and not the one that it wraps
    return load_and_call


def _of(function: Callable[Concatenate[Any, _P], _Result], load: _Loader) -> Callable[Concatenate[Data, _P], _Result]:
    return _loading(function, load)


def _of_two(
    function: Callable[Concatenate[Any, Any, _P], _Result], load: _Loader
) -> Callable[Concatenate[Data, Data, _P], _Result]:
    return _loading(function, load, load)


def _with_metrics(function: Callable[Concatenate[Any, Any, _P], _Result], load: _Loader) -> _WithMetrics[_P, _Result]:
    return cast("_WithMetrics[_P, _Result]", _loading(function, load, with_metrics=True))


compare = _of(differences.compare, _votes)
consistency = _of(repeats_and_drift.consistency, _votes)
drift = _of(repeats_and_drift.drift, _votes)
mean_scores = _of(scores.mean_scores, _votes)
resolved_gap = _of(_resolved_gap, _votes)
running_means = _of(_running_means, _votes)
screen_viewers = _of(rules.screen_viewers, _votes)
stability = _of(_stability, _votes)
viewers_needed = _of(_viewers_needed, _votes)

dimension_correlations = _of(_dimension_correlations, _any_answers)

jnd_table = _of(results.jnd_table, _blend_pairs)
pair_tests = _of(diagnostics.pair_tests, _pairs)
pair_viewers = _of(diagnostics.pair_viewers, _pairs)
scale_differences = _of(scales.scale_differences, _pairs)
thurstone_scale = _of(scales.thurstone_scale, _pairs)

bd_rate = _of(savings.bd_rate, _votes_or_scores)
rate_curves = _of(savings.rate_curves, _votes_or_scores)
metric_bd_rates = _with_metrics(savings.metric_bd_rates, _votes_or_scores)

agreement = _of_two(_agreement, _votes_or_scores)
calibrate = _with_metrics(_calibrate, _jnds)
calibrate_grades = _with_metrics(_calibrate_grades, _graded_votes)
compare_metrics = _with_metrics(_compare_metrics, _scores)
convert = _of(_convert, _values_to_convert)
correlate = _with_metrics(_correlate, _scores)
fit_model = _with_metrics(_fit_model, _scores)
improvements = _with_metrics(_improvements, _scores)
krasula = _with_metrics(_krasula, _scores)
