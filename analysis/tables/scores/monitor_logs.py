"""What `monitor` wrote, read back."""

from pathlib import Path

import pandas as pd

from analysis.messages import InputError, listed
from analysis.tables.detection.stimulus_columns import marks
from analysis.tables.files.table import Table, has, header_row
from analysis.tables.options import ReadOptions

_COLUMNS = ("time_s", "oqm", "blocking", "ringing", "corner_outliers")
_LATER = ("picture", "frozen_s"), ("blank_s",)
"""Logs of earlier releases lack one or both of these sets."""


def read_monitor_log(path: Path) -> pd.DataFrame:
    grid = ReadOptions().grid(path)
    if (row := header_row(grid, lambda header: has(header, *_COLUMNS))) is None:
        raise InputError(
            f"{grid.name}: is no log of `viewlab monitor`, with the columns {listed(_COLUMNS)}. Write one as CSV."
        )
    table = Table(grid, row)
    if not len(table):
        raise InputError(f"{grid.name}: has no intervals yet.")
    columns = {name: table.named(name) for name in _COLUMNS}
    if len(table) > 1 and not table.body.filled[-1, list(columns.values())].all():  # it is still being written
        table.body = table.body.rows(slice(-1))
    table.keep_complete(list(columns.values()), [])
    table.require_no_overflow()
    log = pd.DataFrame({name: table.numbers(column) for name, column in columns.items()})
    if (bad := (~(log.abs() < 1e12).all(axis=1) | log["time_s"].duplicated()).to_numpy().nonzero()[0]).size:
        raise InputError(
            f"{grid.name}, {table.body.place(int(bad[0]))}: lacks a number, or repeats a time. Delete the row."
        )
    for names in _LATER:
        if has(table.header, *names):
            log = log.assign(**{name: table.numbers(table.named(name)) for name in names})
    return log.assign(**marks(table))
