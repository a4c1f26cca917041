"""Tests that ask several questions on each clip. Each dimension has results of its own, and none is ever pooled."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from analysis.messages import InputError, about, listed, log
from analysis.tidy.schemas import is_from_a_study

DIMENSION = "dimension"
_P = ParamSpec("_P")
_Result = TypeVar("_Result")


def dimensions_of(table: object) -> list[Any]:
    """In the order of their first rows.

    A column of that name which only describes the stimuli, such as their picture size, names no dimensions.
    """
    if not isinstance(table, pd.DataFrame) or DIMENSION not in table:
        return []
    column = table[DIMENSION].astype(object).fillna("")
    names = list(column.unique())
    if "procedure" in table and len(names) > 1:  # a study's EASE trials have none
        names = [name for name in names if name != ""]
    if len(names) > 1 and not is_from_a_study(table):
        unit = ["first", "second", "source"] if "chosen" in table else ["stimulus", "hrc", "source", "condition"]
        keys = [table[key] for key in unit if key in table]
        if keys and column.groupby(keys, dropna=False).nunique().max() == 1:
            return []
    return [] if names == [""] else names


def by_dimension(table: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """Each dimension's rows, without that column. A table with no dimensions stands whole under the empty name."""
    if not (names := dimensions_of(table)):
        return {"": table}
    column, rest = table[DIMENSION].astype(object).fillna(""), table.drop(columns=DIMENSION)
    return {name: rest[column == name].reset_index(drop=True) for name in names}


def require_one_dimension(table: pd.DataFrame, what: str = "This result") -> None:
    if len(names := dimensions_of(table)) > 1:
        raise InputError(
            f"{what} is for one dimension, and these data have {listed(names)}. "
            f"Choose one, as with --where dimension={names[0]}."
        )


def each_dimension(
    combine: Callable[[dict[Any, _Result]], _Result],
) -> Callable[[Callable[_P, _Result]], Callable[_P, _Result]]:
    """Make an analysis run once for each dimension of its first table, and `combine` the results.

    Any other table that has dimensions is cut to the same one. Messages name the dimension that they are about.
    A dimension that gives no result is left out with a warning, unless none gives one.
    """

    def decorate(analysis: Callable[_P, _Result]) -> Callable[_P, _Result]:
        signature = inspect.signature(analysis)

        @wraps(analysis)
        def for_each(*positional: _P.args, **named: _P.kwargs) -> _Result:
            arguments = signature.bind(*positional, **named).arguments
            if not (names := dimensions_of(first := next(iter(arguments.values())))):
                for other in list(arguments.values())[1:]:
                    require_one_dimension(other, "A comparison with a test that has no dimensions")
                return analysis(*positional, **named)
            if arguments.get("save"):
                require_one_dimension(first, "A saved result")
            if arguments.get("by"):
                arguments["by"] = _without_dimension(arguments["by"], signature.parameters["by"].default)
            tables = {name: by_dimension(value) for name, value in arguments.items() if dimensions_of(value)}
            results, errors = dict[Any, _Result](), dict[Any, InputError]()
            for name in names:
                try:
                    with about(str(name) if len(names) > 1 else ""):
                        results[name] = analysis(**arguments | {key: _part(own, name) for key, own in tables.items()})  # type: ignore[call-arg]
                except InputError as error:
                    errors[name] = error
            if not results:
                raise errors[names[0]]
            for name, failure in errors.items():
                log.warning(f"There is no result for the dimension {name}. {failure}")
            return combine(results)

        return for_each

    return decorate


def _part(parts: dict[Any, pd.DataFrame], name: object) -> pd.DataFrame:
    if len(parts) == 1:
        return next(iter(parts.values()))
    if name not in parts:
        raise InputError(f"The second table has only the dimensions {listed(parts)}.")
    return parts[name]


def _without_dimension(by: Any, default: Any) -> Any:
    """Results are always by dimension. To ask for that alone is to ask for one row or one scale for each."""
    names = [name.strip() for name in (by.split(",") if isinstance(by, str) else by)]
    if len(others := [name for name in names if name.casefold() != DIMENSION]) == len(names):
        return by
    return ",".join(others) or ("all" if default == "stimulus" else None)


def _stacked(results: dict[Any, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([result.assign(**{DIMENSION: name}) for name, result in results.items()], ignore_index=True)
    return table[[DIMENSION, *table.columns.drop(DIMENSION)]]


per_dimension = each_dimension(_stacked)
"""For an analysis that gives a table. The table gets the first column `dimension`."""
