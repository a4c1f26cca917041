"""Tell whether a table of votes is long, wide or a bare matrix, and read it as that."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from analysis.messages import InputError
from analysis.tables.detection.dimension_columns import SeveralScales
from analysis.tables.detection.headers import names_role
from analysis.tables.files.grid import Grid
from analysis.tables.files.table import Table, has, header_row, opened
from analysis.tables.filters import Condition
from analysis.tables.options import ReadOptions
from analysis.tables.pairs.count_matrix import is_labelled_count_matrix
from analysis.tables.pairs.side_counts import count_columns
from analysis.tables.pairs.sides import holds_pairs
from analysis.tables.votes.counts import lists_column, read_lists
from analysis.tables.votes.grades import is_vote
from analysis.tables.votes.long import read_long
from analysis.tables.votes.matrix import is_headerless, read_matrix
from analysis.tables.votes.other_programs import as_known, is_export
from analysis.tables.votes.wide import read_wide


class PairsNotVotes(InputError):
    """The file holds pair comparisons."""

    def __init__(self, name: object, what: str = "pair comparisons") -> None:
        super().__init__(f"{name}: holds {what}, not votes. Use `viewlab scale`.")


def read_layout(
    grid: Grid, options: ReadOptions, conditions: Sequence[Condition], named: Mapping[str, str]
) -> tuple[pd.DataFrame, str, Table]:
    """The votes, a few words on their layout, and the table. `named` is what the file's own name says."""

    if is_labelled_count_matrix(grid):
        raise PairsNotVotes(grid.name, "counts of pair comparisons")
    if (first := header_row(grid, lambda _: True)) is None:
        raise InputError(f"{grid.name}: holds no table. Votes need at least two columns.")
    table = opened(grid, options, _merit)
    several = _names_several(table, grid, first, options)
    must_be_long = bool(options.vote_col and not several) or "viewer" in named
    bare = options.header_rows == 0
    if not (must_be_long or several) and (bare or (table is None and is_headerless(grid, first))):
        return read_matrix(grid.rows(slice(first, None)), options)
    if bare or (table is None and must_be_long and any(map(is_vote, grid.cells[first]))):
        table = Table(grid.rows(slice(first, None)), None, options.ignore_col)
        if len(table.columns) == 2 and not options.vote_col:
            table.header[table.columns[0]], table.header[table.columns[1]] = "stimulus", "vote"
    elif table is None:
        table = Table(grid, first, options.ignore_col)
    if not len(table) or not table.columns:
        raise InputError(f"{grid.name}: has a header, but no votes below it.")
    if holds_pairs(table, options) or (count_columns(table.header) and not options.vote_col):
        raise PairsNotVotes(grid.name)
    table.keep_where(conditions)
    program, table, options = as_known(table, options) if len(table) else ("", table, options)
    if not len(table):
        return pd.DataFrame(columns=["viewer", "stimulus", "vote", "role"]), "no votes", table
    for name in named.keys() - {"viewer"} - set(table.header):
        table.add(name, named[name])
    if several and (must_be_long or _names_viewer_and_stimulus(table, options)):
        raise SeveralScales(table, table.several(options.vote_col))
    if several:
        votes, reading = read_wide(table, options)
    elif (listing := lists_column(table, options)) is not None:
        votes, reading = read_lists(table, listing, options)
    elif must_be_long or options.vote_col or _is_long(table, options):
        votes, reading = read_long(table, options, named.get("viewer"))
    else:
        votes, reading = read_wide(table, options)
    return votes, f"{program}, {reading}" if program else reading, table


def _merit(header: Sequence[str]) -> int:
    """A lone "Subject" that stands in from the left labels a row of viewers, with the header still to come."""
    roles = [role for role in ("viewer", "vote", "stimulus", "hrc", "source") if has(header, role)]
    stands_in = roles == ["viewer"] and not header[0] and names_role(next(filter(None, header)), "viewer")
    return len(roles) - stands_in + 2 * is_export([*header])


def _names_several(table: Table | None, grid: Grid, header: int, options: ReadOptions) -> bool:
    """Whether --vote-col names the columns of a wide table."""
    if not re.search("[,:]", options.vote_col or ""):
        return False
    return len((table or Table(grid, header)).several(options.vote_col)) > 1


def _names_viewer_and_stimulus(table: Table, options: ReadOptions) -> bool:
    headers = table.main_headers
    who = table.knows([options.viewer_col or ""]) or has(headers, "viewer")
    return who and (bool(options.stimulus_col or options.hrc_col) or has(headers, "stimulus") or has(headers, "hrc"))


def _is_long(table: Table, options: ReadOptions) -> bool:
    """Whether rows name both a viewer and a stimulus, or one of them beside a column of votes."""
    voting = [c for c in table.columns if names_role(table.header[c], "vote") and table.holds_votes(c)]
    return _names_viewer_and_stimulus(table, options) or bool(voting)
