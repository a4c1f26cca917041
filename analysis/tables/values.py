"""Tables with numbers for each stimulus: mean scores, JNDs and metrics."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, counted, listed
from analysis.tables.headers import is_summary, names_role, plain
from analysis.tables.identity import StimulusColumns, marks
from analysis.tables.table import ReadOptions, Table, has, header_row

_NO_METRICS = {"", "id", "index", "row", "no", "test", "experiment", "frames", "unnamed0"}


def read_metrics(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row a stimulus, and a column for each metric: every numeric column that is not a score or an id."""
    table, stimulus = _open(Path(path), options or ReadOptions())
    columns = [
        column
        for column in table.columns
        if column not in stimulus.all
        and table.is_numeric(column)
        and plain(header := table.header[column]) not in _NO_METRICS
        and not (is_summary(header) or any(names_role(header, role) for role in ("score", "jnd", "simulated")))
    ]
    if not columns:
        raise InputError(f"{table.name}: has no column of numbers to take as a metric.")
    names = [table.header[column] for column in columns]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{table.name}: has several columns headed {listed(twice)}. Rename them.")
    return _values(table, stimulus, dict(zip(names, columns, strict=True)), "metrics")


def read_scores(path: str | Path, options: ReadOptions | None = None, jnd: bool = False) -> pd.DataFrame | None:
    """`stimulus` and `score`, from a table of mean scores or of JNDs. None if it has no such column.

    JNDs may come one row a viewer, as `viewlab jnd` prints them, and are then averaged.
    """
    options = options or ReadOptions()
    table, stimulus = _open(Path(path), options)
    by_viewer = has(table.main_headers, "viewer")
    column = table.find("jnd", "--vote-col")
    if column is None and (by_viewer or options.viewer_col):
        return None
    if options.vote_col:
        column = table.named(options.vote_col)
    elif not jnd and has(table.header, "score"):
        column = table.find("score", "--vote-col")
    elif not jnd and column is None:
        column = table.find("vote", "--vote-col")
    if column is None:
        return None
    return _values(table, stimulus, {"score": column}, "scores", average=by_viewer)


def _open(path: Path, options: ReadOptions) -> tuple[Table, StimulusColumns]:
    grid = options.grid(path)
    given = [plain(name) for name in options.stimulus_col]

    def fits(header: Sequence[str]) -> bool:
        return any(plain(cell) in given for cell in header) or has(header, "stimulus") or has(header, "hrc")

    row = header_row(grid, fits)
    table = Table(grid, header_row(grid, lambda _: True) if row is None else row, options.ignore_col)
    if not len(table):
        raise InputError(f"{grid.name}: has a header, but no rows below it.")
    stimulus = StimulusColumns.of(table, options)
    if not stimulus.name:  # take the first column that is not numbers
        texts = [column for column in table.columns if not table.is_numeric(column)]
        stimulus = StimulusColumns(texts[:1] or table.columns[:1], None, None)
    return table, stimulus


def _values(
    table: Table, stimulus: StimulusColumns, columns: dict[str, int], what: str, average: bool = False
) -> pd.DataFrame:
    table.keep_complete(stimulus.name, list(columns.values()))
    table.require_no_overflow()
    found = pd.DataFrame({**stimulus.read(table), **{name: table.numbers(c) for name, c in columns.items()}})
    if (simulated := marks(table).get("simulated")) is not None:
        found["simulated"] = simulated
    if average:
        found["score"] = found.groupby("stimulus")["score"].transform("mean")
        found = found.drop_duplicates("stimulus")
    elif (twice := found["stimulus"].duplicated().to_numpy().nonzero()[0]).size:
        raise InputError(
            f"{table.name}, {table.body.place(int(twice[0]))}: '{found['stimulus'][twice[0]]}' has a second row. "
            "Delete one, or list all the columns that name a stimulus in --stimulus-col."
        )
    table.announce(
        f"read as {what} ({listed(map(table.label, columns.values()), 12)}) for "
        f"{counted(len(found), 'stimulus')} ({stimulus.describe(table)})"
    )
    return found.reset_index(drop=True)
