"""Tables with answers to several questions: a column for each question, or one column that names the question."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from analysis.tables.detection.headers import plain
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tidy.dimensions import DIMENSION

_MOST_GRADES = 11


class SeveralScales(Exception):
    """Each of these columns holds the answers to one question. `read_each` then reads the table once for each."""

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self._called = {table.label(column): table.called(column) for column in columns}
        self.names = list(self._called)

    def read_each(self, read: Callable[[ReadOptions], pd.DataFrame], options: ReadOptions) -> pd.DataFrame:
        parts = []
        for name, column in self._called.items():
            others = [other for other in self._called.values() if other != column]
            own = replace(options, vote_col=column, ignore_col=[*options.ignore_col, *others])
            parts.append(read(own).assign(**{DIMENSION: name}))
        return pd.concat(parts, ignore_index=True)


def dimension_column(table: Table, options: ReadOptions, spare: Sequence[int]) -> int | None:
    """The column that names each row's question."""
    if options.dimension_col:
        return table.named(options.dimension_col)
    return next((column for column in spare if plain(table.header[column]) == DIMENSION), None)


def scale_columns(table: Table, viewer: Sequence[int], stimulus: Sequence[int], spare: Sequence[int]) -> list[int]:
    """The spare columns that hold grades which differ between a viewer's rows, and between a stimulus's."""

    def varies(column: int, within: Sequence[int]) -> bool:
        return bool(pd.Series(table.text(column)).groupby(table.text(*within)).nunique().max() > 1)

    voting = [column for column in spare if table.holds_votes(column)]
    voting = [column for column in voting if varies(column, viewer) and varies(column, stimulus)]
    return voting if all(len(set(table.text(column)) - {""}) <= _MOST_GRADES for column in voting) else []
