"""Write tables so that users' text stays text, and a failed write leaves the old file whole."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, require_one_of
from analysis.tables.cells import is_number
from analysis.tables.dataset_writing import sujson_dataset, sureal_dataset
from analysis.tables.grid import FORMULA_START
from analysis.text import write_file

FORMATS = ("csv", "json", "xlsx", "sureal", "sujson")
_SHEET_ROWS = 1_048_575


def write_table(table: pd.DataFrame, path: str | Path, format: str | None = None) -> None:
    """Write csv, json or xlsx (by default, as the name says), or a table of votes as sureal or sujson."""
    path = Path(path)
    write_file(path, encoded(table, format or path.suffix.lower().lstrip("."), path.stem, for_file=True))


def encoded(table: pd.DataFrame, format: str, name: str = "votes", for_file: bool = False) -> bytes:
    require_one_of(format, FORMATS, "format")
    if format == "xlsx":
        return _workbook(table)
    if format == "csv":
        text = _csv(table)
        # Excel takes a file for UTF-8 only if it is marked so.
        return text.encode("utf-8-sig" if for_file and not text.isascii() else "utf-8")
    if format == "json":
        data: object = _plain(table).to_dict("records")
    else:
        if not {"viewer", "stimulus", "vote"} <= set(table):
            raise InputError(f"The format {format} holds votes only. Use csv, json or xlsx.")
        scored = table[table["vote"].notna() & (table["role"] == "test" if "role" in table else True)]
        if scored.empty:
            raise InputError(f"There are no scored votes to write as {format}.")
        data = (sureal_dataset if format == "sureal" else sujson_dataset)(scored, name)
    return (json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Python's own values, with None for what is missing or infinite."""
    table = table.replace([np.inf, -np.inf], np.nan)
    return table.astype(object).where(table.notna(), None)


def _csv(table: pd.DataFrame) -> str:
    def guarded(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) and not is_number(cell) else cell

    texts = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{column: texts[column].map(guarded) for column in texts}).rename(columns=guarded)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(table) > _SHEET_ROWS:
        raise InputError(f"A sheet holds {_SHEET_ROWS:,} rows, and this table has {len(table):,}. Use csv.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("viewlab")

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, re.sub("[\0-\x08\x0b\x0c\x0e-\x1f]", " ", value))
        text.data_type = "s"  # never a formula
        return text

    for row in [tuple(table.columns), *_plain(table).itertuples(index=False)]:
        sheet.append([cell(value) for value in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()
