"""The steps that any tidy table can take, whatever it was read from: parts of names, joined tables, roles, filters."""

import posixpath
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.labels import joined_label
from analysis.messages import InputError, counted, listed, log, suggestion
from analysis.patterns import Pattern
from analysis.stimuli import typed
from analysis.tables import cells
from analysis.tables.filters import Condition, NoSuchColumn
from analysis.tables.headers import plain
from analysis.tables.joining import joined_table
from analysis.tables.options import ReadOptions

_SIDES = ("first", "second")


def shaped(trials: pd.DataFrame, options: ReadOptions, conditions: Sequence[Condition] | None = None) -> pd.DataFrame:
    """`conditions` are those of `options`, some of which may have been used on the file's own rows."""
    if options.names:
        trials = _with(trials, "stimulus", _parts(Pattern(options.names), _stimuli(trials)), overrule=True)
    for path in options.join:
        keys = {key: trials[key].unique() for key in ("viewer", "source", "hrc") if key in trials}
        trials = _with(trials, *joined_table(Path(path), {"stimulus": _stimuli(trials), **keys}))
    for role, names in (("source", options.source_col), ("hrc", options.hrc_col)):
        if names and all(column_named(trials, name) for name in names):
            trials = trials.assign(**{role: joined_label(trials[[column_named(trials, name) for name in names]])})
        elif names and role not in trials:
            lacking = next(name for name in names if not column_named(trials, name))
            raise InputError(f"--{role}-col: there is no column '{lacking}'. {suggestion(lacking, trials)}")
    for condition in map(Condition.of, options.where) if conditions is None else conditions:
        if not condition.used:
            kept = np.logical_and.reduce([condition.holds(values) for values in _values(trials, condition)])
            log.info(f"--where {condition.text} leaves out {counted(len(kept) - kept.sum(), 'row')} of {len(kept):,}.")
            trials = trials[kept].reset_index(drop=True)
        condition.require_met()
    if options.where and trials.empty:
        raise InputError(f"No row is left by --where {' and '.join(options.where)}.")
    return trials


def column_named(table: pd.DataFrame, name: str) -> str | None:
    alike = [column for column in table if plain(str(column)) == plain(name)]
    return name if name in table else alike[0] if len(alike) == 1 else None


def _compared(trials: pd.DataFrame) -> pd.Series:
    """Which rows set two conditions against each other, and so are about both."""
    if "chosen" not in trials or pd.api.types.is_numeric_dtype(trials["first"]):
        return pd.Series(False, trials.index)
    return trials["method"] != "ease" if "procedure" in trials else pd.Series(True, trials.index)


def _stimuli(trials: pd.DataFrame) -> np.ndarray:
    compared = _compared(trials)
    lone = trials["stimulus"][~compared] if "stimulus" in trials else []
    return np.asarray(pd.unique(np.concatenate([lone, *(trials[s][compared] for s in _SIDES if compared.any())])))


def _values(trials: pd.DataFrame, condition: Condition) -> list[pd.Series]:
    """A pair is kept if both its sides are."""
    name, compared = condition.column, _compared(trials)
    column = column_named(trials, name)
    if compared.any() and name in ("hrc", "condition", "stimulus"):
        before = trials["source"] + "/" if name == "stimulus" and "procedure" in trials else ""
        own = trials[column] if column else ""
        return [(before + trials[side].astype(str)).where(compared, own) for side in _SIDES]
    if compared.any() and f"first_{name}" in trials:
        return [trials[f"{side}_{name}"].where(compared, trials.get(name)) for side in _SIDES]
    if column is None:
        raise NoSuchColumn(condition, list(trials))
    return [trials[column]]


def _with(trials: pd.DataFrame, key: str, about: pd.DataFrame, overrule: bool = False) -> pd.DataFrame:
    """A pair gets each side's columns, and under their plain names those in which its sides always agree."""
    if key == "stimulus" and _compared(trials).any():
        first, second = (about.reindex(trials[side]).set_axis(trials.index) for side in _SIDES)
        shared = [column for column in about if first[column].equals(second[column])]
        sides = [
            side.drop(columns=shared).add_prefix(f"{name}_") for name, side in zip(_SIDES, (first, second), strict=True)
        ]
        added = first[shared].join(sides)
    else:
        added = about.reindex(trials[key]).set_axis(trials.index)
    if not overrule:
        twice = [column for column in added if column in trials and not added[column].equals(trials[column])]
        added = added.rename(columns={column: f"joined_{column}" for column in twice})
    return trials.assign(**dict(added.items()))


def _parts(pattern: Pattern, names: np.ndarray) -> pd.DataFrame:
    if taken := [name for name in pattern.names if name in ("viewer", "stimulus", "vote", "role", "score", *_SIDES)]:
        raise InputError(f"--names cannot have a part named {{{taken[0]}}}. Call it something else.")
    found, doubtful = {}, []
    for name in names:
        if readings := parts_of(pattern, str(name)):
            found[name] = readings[-1]
            doubtful += [name] * (len(readings) > 1)
    if not found:
        raise InputError(f"--names '{pattern.text}' fits none of the stimuli, such as {listed(names, 2)}.")
    if others := [name for name in names if name not in found]:
        log.warning(f"--names does not fit {listed(others, 5)}, whose parts are left blank.")
    example = (doubtful or list(found))[0]
    reading = f"--names takes {example} as {', '.join(f'{key} {value}' for key, value in found[example].items())}"
    (log.warning if doubtful else log.info)(
        reading + f"; {len(doubtful):,} fit in other ways too" * bool(doubtful) + "."
    )
    table = pd.DataFrame.from_dict(found, orient="index").reindex(names)
    if "source" in table and "hrc" not in table and len(table.columns) > 1:
        table["hrc"] = joined_label(table.drop(columns="source"))
    return table.assign(**{c: table[c].fillna("") if c in ("source", "hrc") else typed(table[c]) for c in table})


def parts_of(pattern: Pattern, name: str) -> list[dict[str, str]]:
    """The likeliest readings: those with most numbers. A name's folders and ending may be left out of the pattern."""
    last = posixpath.basename(name.replace("\\", "/"))
    stem, ending = posixpath.splitext(last)
    bare = [stem] * (ending[1:2].isalpha() and len(ending) < 6 and "." not in pattern.text.rpartition("}")[2])
    readings = next(filter(None, map(pattern.readings, [*bare, last, name])), [])
    numbers = [sum(map(cells.is_number, reading.values())) for reading in readings]
    return [reading for reading, count in zip(readings, numbers, strict=True) if count == max(numbers)]
