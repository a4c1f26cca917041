"""A table of further columns, and what its rows are about."""

import posixpath
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from analysis.arrays import Array
from analysis.messages import InputError, listed, log
from analysis.tables.grid import read_grid
from analysis.tables.headers import names_role
from analysis.tables.identity import further_columns
from analysis.tables.table import Table, header_row

_ENDING = re.compile(r"\.[a-z][a-z0-9]{1,3}$", re.IGNORECASE)


def joined_table(path: Path, keys: Mapping[str, Array]) -> tuple[str, pd.DataFrame]:
    """Which of the `keys` it describes, and its columns for each value of that.

    Numbers fit by chance, so a column of them must be headed as its key.
    """
    grid = read_grid(path)
    table = Table(grid, header_row(grid, lambda _: True))
    source, hrc = (table.find(role) if len(table) else None for role in ("source", "hrc"))
    tries = [
        (key, [c]) for key in keys for c in table.columns if names_role(table.header[c], key) or not table.is_numeric(c)
    ]
    tries += [("stimulus", [source, hrc])] if source is not None and hrc is not None else []
    fits = [(key, columns, _rows(table.text(*columns), keys[key])) for key, columns in tries]

    def merit(fit: tuple[str, list[int], pd.Series]) -> tuple[bool, float]:
        texts = pd.Series(table.text(*fit[1]))
        return bool(len(fit[2])) and not texts[texts != ""].duplicated().any(), len(fit[2]) / len(keys[fit[0]])

    if not (fits := [fit for fit in fits if len(fit[2])]):
        raise InputError(
            f"{path}: names none of the stimuli ({listed(keys['stimulus'], 2)}) or viewers. It cannot be joined."
        )
    key, columns, rows = max(fits, key=merit)
    own = {role: table.text(c) for role, c in (("source", source), ("hrc", hrc)) if c is not None and role != key}
    about = pd.DataFrame(own | further_columns(table, [c for c in table.columns if c not in (*columns, source, hrc)]))
    names = pd.Series(table.text(*columns))
    distinct = about.assign(_key=names)[names.isin(names[rows])].drop_duplicates()["_key"] if len(about) else names[:0]
    if distinct.duplicated().any() or not len(about.columns):
        fault = f"several rows for {distinct[distinct.duplicated()].iloc[0]}" if len(about) else "no further columns"
        raise InputError(f"{path}: has {fault}, so it cannot be joined.")
    if lacking := [name for name in keys[key] if name not in rows.index]:
        log.warning(f"{path}: has no row for {listed(lacking, 5)}, whose columns are left blank.")
    log.info(f"{path}: joined by {key} ({' + '.join(map(table.label, columns))}), adding {listed(about, 20)}.")
    return key, about.iloc[rows].set_axis(rows.index)


def _rows(texts: Array, wanted: Array) -> pd.Series:
    """For each name that has one, its row: by the very name, or else without its folder and ending."""
    exact = {text: row for row, text in enumerate(texts)}
    bare: dict[str, set[str]] = {}
    for text in exact:
        bare.setdefault(_bare(text), set()).add(text)
    shared = pd.Series([_bare(name) for name in wanted]).duplicated(keep=False)
    near = {name: bare.get(_bare(name), ()) for name, twice in zip(wanted, shared, strict=True) if not twice}
    rows = {name: exact[next(iter(found))] for name, found in near.items() if len(found) == 1}
    return pd.Series(rows | {name: exact[name] for name in wanted if name and name in exact}, dtype=int)


def _bare(name: str) -> str:
    last = posixpath.basename(str(name).replace("\\", "/"))
    return _ENDING.sub("", last) if _ENDING.search(last) else str(name)
