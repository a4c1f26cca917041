"""Tell whether a table of votes is long, wide or a bare matrix, and read it as that."""

from collections.abc import Sequence

import pandas as pd

from analysis.messages import InputError
from analysis.tables.count_matrix import is_labelled_count_matrix
from analysis.tables.grades import is_vote
from analysis.tables.grid import Grid
from analysis.tables.headers import names_role, plain
from analysis.tables.long import read_long
from analysis.tables.matrix import is_headerless, read_matrix
from analysis.tables.table import ReadOptions, Table, has, header_row
from analysis.tables.wide import read_wide

_NAMING = ("stimulus", "hrc", "source")


class PairsNotVotes(InputError):
    """The file holds pair comparisons."""


def read_layout(grid: Grid, options: ReadOptions, viewer: str | None = None) -> tuple[pd.DataFrame, str, Table]:
    """The votes, a few words on their layout, and the table. `viewer` is given for a file of one viewer's votes."""
    given = [plain(name) for name in (options.viewer_col, options.vote_col, *options.stimulus_col) if name]

    def labels(header: Sequence[str]) -> int:
        roles = sum(has(header, role) for role in ("viewer", "vote", *_NAMING))
        return roles + sum(plain(cell) in given for cell in header)

    if is_labelled_count_matrix(grid):
        raise PairsNotVotes(f"{grid.name}: holds counts of pair comparisons, not votes. Use `viewlab scale`.")
    if (first := header_row(grid, lambda _: True)) is None:
        raise InputError(f"{grid.name}: holds no table. Votes need at least two columns.")
    row = header_row(grid, lambda header: labels(header) > 1)
    row = header_row(grid, lambda header: labels(header) > 0) if row is None else row
    must_be_long = bool(options.vote_col or viewer)
    if row is None and not must_be_long and is_headerless(grid, first):
        return read_matrix(grid.rows(slice(first, None)), options)
    if row is None and must_be_long and any(map(is_vote, grid.cells[first])):
        table = Table(grid.rows(slice(first, None)), None, options.ignore_col)
        if viewer and len(table.columns) == 2 and not options.vote_col:
            table.header[table.columns[0]], table.header[table.columns[1]] = "stimulus", "vote"
    else:
        table = Table(grid, first if row is None else row, options.ignore_col)
    if not len(table) or not table.columns:
        raise InputError(f"{grid.name}: has a header, but no votes below it.")
    if has(table.header, "first", "second", "chosen") or has(table.header, "chosen", "loser"):
        raise PairsNotVotes(f"{grid.name}: holds pair comparisons, not votes. Use `viewlab scale`.")
    if must_be_long or _is_long(table, options):
        return *read_long(table, options, viewer), table
    return *read_wide(table, options), table


def _is_long(table: Table, options: ReadOptions) -> bool:
    """Whether rows name both a viewer and a stimulus, or one of them beside a column of votes."""
    headers = table.main_headers
    who = bool(options.viewer_col) or has(headers, "viewer")
    what = bool(options.stimulus_col) or has(headers, "stimulus") or has(headers, "hrc")
    voting = [c for c in table.columns if names_role(table.header[c], "vote") and table.holds_votes(c)]
    return (who and what) or bool(voting)
