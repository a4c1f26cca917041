"""A wide table's header of several rows, such as one of viewers, one of labs and one of screens."""

import pandas as pd

from analysis.tables.detection.headers import is_viewer, names_role, plain
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tidy.labels import joined_label


def stacked_header(table: Table, columns: list[int], options: ReadOptions, what: str) -> pd.DataFrame | None:
    """For each column of votes, its `what` (viewer or stimulus), and what the other rows say. None for a plain header.

    A row is named by its last cell before the votes, or else by its number. A blank goes on from its left.
    """
    if len(table.heading) < 2 or not columns:
        return None
    asked = plain(options.viewer_col or "")
    labelled = [
        (row, place)
        for row in table.heading
        for place, cell in enumerate(row[: columns[-1]])
        if (row is not table.header and row != table.header) and (names_role(cell, what) or plain(cell) == asked != "")
        if sum(bool(row[c]) for c in columns if c > place) > 1
    ]
    if not (labelled or (options.header_rows or 0) > 1):
        return None
    columns = [column for column in columns if column > labelled[0][1]] if labelled else columns
    rows = {}
    for number, row in enumerate(table.heading, 1):
        texts = pd.Series([row[column] or None for column in columns], columns, object).ffill().fillna("")
        label = next(filter(None, reversed(row[: columns[0]])), "") if row != table.header else ""
        if labelled and row is labelled[0][0]:
            rows[what] = texts
        elif texts.nunique() > 1:
            rows[label if label and label not in (*rows, *table.header, what) else f"header_{number}"] = texts
    found = pd.DataFrame(rows, columns)
    if what not in found and len(found.columns):
        likely = [name for name in found if what == "viewer" and found[name].map(is_viewer).all()]
        likely += [name for name in found if found[name].is_unique]
        found[what] = found.pop(likely[0]) if likely else joined_label(found)
    return found.assign(**{what: cells.names(found[what].to_numpy(object))}) if what in found else None
