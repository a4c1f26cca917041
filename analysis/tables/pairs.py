"""A file of pair comparisons to a tidy table."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.labels import TIE
from analysis.messages import InputError, counted, listed, log
from analysis.stimuli import with_types
from analysis.tables import cells
from analysis.tables.count_matrix import read_count_matrix, require_counts
from analysis.tables.headers import plain
from analysis.tables.identity import marks, warn_of_near_twins
from analysis.tables.table import ReadOptions, Table, has, header_row

_CODES = [("1", "2"), ("a", "b"), ("first", "second"), ("left", "right"), ("l", "r")]
_TIES = ("tie", "tied", "same", "equal", "draw", "=", "no preference", "0.5")
_ONE_IS_FIRST = ("selection", "isaselected")  # pwcmp's headers


def read_pairs(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row a trial, with `first`, `second` and `chosen` (1, 2, or 0 for a tie), and other columns as text.

    A matrix of counts, or a table with a column of them, gives rows with a `count`.
    In a table of EASE trials, which also has `source` and `hrc`, `first` and `second` are blend weights.
    """
    options = options or ReadOptions()
    grid = options.grid(Path(path))

    def fits(header: Sequence[str]) -> bool:
        asked = options.vote_col or has(header, "chosen")
        return bool(asked and has(header, "first", "second")) or has(header, "chosen", "loser")

    if (row := header_row(grid, fits)) is None:
        if (counts := read_count_matrix(grid)) is not None:
            return counts
        raise InputError(
            f"{grid.name}: holds no pair comparisons that can be recognised. It needs the columns first, second "
            "and chosen (or --vote-col), or winner and loser, or must be a square matrix of counts."
        )
    table = Table(grid, row, options.ignore_col)
    if not len(table):
        raise InputError(f"{grid.name}: has a header, but no trials below it.")
    choice = table.named(options.vote_col) if options.vote_col else table.find("chosen", "--vote-col")
    first, second = (table.find(role, "--ignore-col") for role in ("first", "second"))
    if first is None or second is None:
        first, second = choice, table.find("loser")
    if first is None or second is None or choice is None:
        raise InputError(f"{grid.name}: a column that names the pair or the choice is empty. Fill it in.")
    table.keep_complete([first, second], [choice])
    table.require_no_overflow()
    chosen = np.ones(len(table)) if choice == first else _choices(table, first, second, choice, options)
    viewer = table.named(options.viewer_col) if options.viewer_col else table.find("viewer", "--viewer-col")
    names = {column: table.label(column) for column in table.columns if column not in (first, second, choice)}
    pairs = pd.DataFrame({name: table.text(column) for column, name in names.items()}, index=range(len(table)))
    for role, column in (("viewer", viewer), ("source", table.find("source")), ("hrc", table.find("hrc"))):
        if column is not None:
            pairs[role] = table.text(column)
    pairs = pairs.assign(first=table.text(first), second=table.text(second), chosen=chosen, **marks(table))
    if (count := table.find("count", "--ignore-col")) is not None:
        pairs = pairs.drop(columns=table.label(count)).assign(**_counts(table, count))
    mixed = "method" in pairs and (pairs["method"] == "pairs").any()  # a study's export, with names among weights
    if {"source", "hrc"} <= set(pairs) and table.is_numeric(first) and table.is_numeric(second) and not mixed:
        weights = np.array([table.numbers(first), table.numbers(second)])
        if np.all((weights >= 0) & (weights <= 1)):
            pairs = pairs.assign(first=weights[0], second=weights[1], stimulus=pairs["source"] + "/" + pairs["hrc"])
    pairs = with_types(pairs) if "recorded_at" in pairs else pairs
    warn_of_near_twins(table.name, np.concatenate([table.text(first), table.text(second)]), "condition")
    unanswered = np.isnan(chosen)
    table.drop(unanswered, "unanswered")
    times = pairs["count"].to_numpy() if "count" in pairs else np.ones(len(pairs))
    ties = round(times[chosen == TIE].sum())
    table.announce(
        f"read as {counted(round(times[~unanswered].sum()), 'trial')} of {table.label(first)} against "
        f"{table.label(second)}, with the choice in {table.label(choice)}" + f" and {counted(ties, 'tie')}" * bool(ties)
    )
    return pairs[~unanswered].astype({"chosen": int}).reset_index(drop=True)


def _counts(table: Table, column: int) -> dict[str, Floats]:
    """How often each row occurred, unless the column merely numbers the rows."""
    counts = table.numbers(column)
    if len(counts) > 3 and np.mean(np.diff(counts) == 1) > 0.7:
        log.warning(f"{table.name}: '{table.label(column)}' seems to number the rows, so each row is one trial.")
        return {}
    require_counts(counts, table.place([column]))
    return {"count": counts}


def _choices(table: Table, first: int, second: int, choice: int, options: ReadOptions) -> Floats:
    """1, 2 or `TIE` for each trial, or NaN where there was no answer."""
    texts = table.text(choice)
    blank = cells.each_distinct(texts, lambda text: cells.is_blank(text) or text in options.missing, bool)
    words = cells.each_distinct(texts, _code, object)
    is_first, is_second = texts == table.text(first), texts == table.text(second)
    if options.tie is None:
        tied = np.isin(words, _TIES) & ~(is_first | is_second | blank)
    else:
        tied = words == _code(options.tie)
    used = set(words[~(blank | tied)])
    by_name = (is_first | is_second | blank | tied).all()
    if options.first_chosen is not None:
        code = _code(options.first_chosen)
        codes = [(code, other) for other in sorted(used - {code})[:1] or [""]]
    else:
        codes = [("1", "0")] * (plain(table.header[choice]) in _ONE_IS_FIRST) + _CODES
    fitting = next((pair for pair in codes if used <= set(pair)), None)
    if fitting and not (by_name and options.first_chosen is None and plain(table.header[choice]) != "chosen"):
        is_first = words == fitting[0]
    elif not by_name or options.first_chosen is not None:
        raise InputError(
            f"{table.name}: '{table.label(choice)}' holds {listed(sorted(used))}, and must hold two values, such "
            "as 1 and 2, or the chosen one's name. Say which value means the first with --first-chosen, which "
            "a tie with --tie, and name any that mean no answer with --missing."
        )
    return np.where(tied, TIE, np.where(blank, np.nan, np.where(is_first, 1.0, 2.0)))


def _code(text: str) -> str:
    """One spelling for each way of writing a choice."""
    value = {"true": 1, "false": 0}.get(text.lower(), cells.number(text))
    return text.lower() if value is None else f"{value:g}"
