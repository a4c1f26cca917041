"""Any file of votes to the one tidy table that the analysis takes."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.messages import InputError, counted, listed, log, require_one_of
from analysis.tables.detection.ambiguity import advised
from analysis.tables.detection.dimension_columns import SeveralScales
from analysis.tables.detection.layout import PairsNotVotes, read_layout
from analysis.tables.detection.pooled_columns import warn_of_splits
from analysis.tables.detection.stimulus_columns import warn_of_near_twins
from analysis.tables.files.folders import files_of
from analysis.tables.files.grid import Grid
from analysis.tables.files.json_records import is_data_set
from analysis.tables.files.table import Table
from analysis.tables.filters import Condition
from analysis.tables.options import ReadOptions
from analysis.tables.pairs.sureal import holds_pairs
from analysis.tables.transform import shaped
from analysis.tables.votes.sureal_sujson import load_dataset, read_dataset
from analysis.tidy.labels import VQEG_NAME
from analysis.tidy.schemas import VOTES
from analysis.tidy.stimuli import with_types

_A_TABLE = object()


def read_votes(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read a table of votes in any of the usual layouts. One line in the log says how it was read.

    Parameters
    ----------
    path : str or Path
        A file, or a folder with a file for each viewer.
    options : ReadOptions, optional
        What viewlab cannot tell from the table itself.

    Returns
    -------
    DataFrame
        One row for each vote, with `viewer`, `role`, `stimulus` and `vote`. A missing vote is NaN. `session`,
        `position`, `source`, `hrc`, `simulated` and further columns are there if the file has them. Counts of grades
        give votes that are marked `anonymous`, each with a viewer of its own.

    Examples
    --------
    >>> viewlab.read_votes("form.csv")["vote"].dropna().tolist()
    [2, 2, 1, 5, 4]

    References
    ----------
    The manual: docs/how-to/read-tables.md.
    """
    return advised(partial(_read, Path(path)), options or ReadOptions())


def _read(path: Path, options: ReadOptions) -> pd.DataFrame:
    conditions = list(map(Condition.of, options.where))
    if (data := _as_data_set(path, options)) is _A_TABLE:
        votes, name, reading, omissions = _read_tables(path, options, conditions)
    elif holds_pairs(data):
        raise PairsNotVotes(path)
    else:
        votes, kind = read_dataset(data, path, options)
        votes, name, reading, omissions = with_types(votes), str(path), f"read as {kind}", ""
    if len(votes) and not (options.names or options.source_col or options.hrc_col):
        votes = _with_named_parts(path, votes)
    if not (votes := shaped(votes, options, conditions))["vote"].notna().any():
        raise InputError(f"{path}: holds no votes.")
    votes = settle_repeats(of_method(votes, options.method), options.repeats).drop(
        columns=["time", "repetition"], errors="ignore"
    )
    _warn_of_slips(path, votes)
    warn_of_splits(path, votes[votes["role"] == "test"], ["stimulus"], options.by)
    named = ("stimulus",) if "anonymous" in votes else ("viewer", "stimulus")
    counts = [counted(votes["vote"].count(), "vote"), *(counted(votes[c].nunique(), c) for c in named)]
    unscored = [f"{n:,} {role}" for role in ("training", "repeat") if (n := (votes["role"] == role).sum())]
    unscored += [f"{n:,} blank"] if (n := votes["vote"].isna().sum()) else []
    reading = f"{reading}: {', '.join(counts)}" + (f"; not scored: {listed(unscored)}" if unscored else "")
    keys = list(dict.fromkeys(["viewer", "stimulus", *votes.columns.intersection([*options.by, "dimension"])]))
    if again := votes[(votes["role"] == "test") & votes["vote"].notna()].duplicated(keys).sum():
        reading += f"; {again:,} votes repeat a viewer's earlier one, and are scored unless you give --repeats first"
    log.info(f"{name}: {reading}{omissions}.")
    for column in {"session", "position", "vote"} & set(votes.select_dtypes("number")):
        if (votes[column].dropna() % 1 == 0).all():
            votes[column] = votes[column].astype("Int64")
    return votes[[*(c for c in VOTES if c in votes), *(c for c in votes if c not in VOTES)]]


def _as_data_set(path: Path, options: ReadOptions) -> Any:
    """The content of a data set, or of JSON as `export` writes it. Any other file is `_A_TABLE`."""
    if is_data_set(path):
        return load_dataset(path, options)
    if path.suffix.lower() != ".json" or path.is_dir() or options.columns:
        return _A_TABLE
    records = load_dataset(path, options)
    return records if {"viewer", "stimulus", "vote"} <= set(records[0]) else _A_TABLE


def of_method(votes: pd.DataFrame, method: str | None) -> pd.DataFrame:
    if method is None:
        return votes
    if "method" not in votes or votes.empty:
        raise InputError(f"There are no votes that are marked as from '{method}'. Leave out --method.")
    require_one_of(method, votes["method"].unique(), "method with votes")
    return votes[votes["method"] == method].reset_index(drop=True)


def settle_repeats(votes: pd.DataFrame, repeats: str | None) -> pd.DataFrame:
    """Mark a viewer's later votes on a stimulus as repeats ("first"), or score them all ("all")."""
    if repeats is None:
        return votes
    require_one_of(repeats, ["first", "all"], "rule for repeats")
    scored = votes[votes["role"] != "training"]
    named_sessions = "session" in votes and not pd.api.types.is_numeric_dtype(votes["session"])
    order = [c for c in ("time", "repetition", *(() if named_sessions else ("session", "position"))) if c in votes]
    later = scored.sort_values(order, kind="stable").duplicated(
        votes.columns.intersection(["viewer", "stimulus", "method", "dimension"])
    ) & (repeats == "first")
    return votes.assign(role=later.map({True: "repeat", False: "test"}).reindex(votes.index, fill_value="training"))


def _read_tables(path: Path, options: ReadOptions, conditions: list[Condition]) -> tuple[pd.DataFrame, str, str, str]:
    """The votes, and the name, reading and omissions to announce."""
    files, skipped = files_of(path, options)
    parts, readings, rows, omitted = list[pd.DataFrame](), list[str](), 0, list[str]()
    for file, named in files.items():
        votes, reading, table = _read_file(options.grid(file), options, conditions, named)
        if not path.is_dir():
            return votes, table.name, f"{counted(table.rows_in, 'row')} read as {reading}", table.omissions
        parts, rows = [*parts, *([votes] if len(votes) else [])], rows + table.rows_in
        readings += [reading] if len(votes) else []
        omitted += [f"in {file.name}, {table.omissions.removeprefix('; left out ')}"] if table.omissions else []
    if len({bool("simulated" in part and part["simulated"].any()) for part in parts}) > 1:
        raise InputError(f"{path}: mixes simulated viewers with people. Keep them in separate folders.")
    votes = pd.concat(parts or [votes], ignore_index=True)
    lacking = [c for c in (*VOTES[1:-1], "simulated", "flagged") if any(c not in part for part in parts)]
    if "anonymous" in votes:
        votes["viewer"] = votes.index + 1
    reading = f"{counted(rows, 'row')} in {counted(len(files), 'file')} read as {(readings or [reading])[0]}"
    more = f"; and likewise in {len(omitted) - 2:,} more files" if len(omitted) > 2 else ""
    omissions = f"; left out, {'; '.join(omitted[:2])}{more}" if omitted else ""
    return votes.drop(columns=lacking, errors="ignore"), str(path), reading, omissions + skipped


def _read_file(
    grid: Grid, options: ReadOptions, conditions: list[Condition], named: dict[str, str]
) -> tuple[pd.DataFrame, str, Table]:
    try:
        return read_layout(grid, options, conditions, named)
    except SeveralScales as scales:
        readings: list[tuple[pd.DataFrame, str, Table]] = []

        def read(own: ReadOptions) -> pd.DataFrame:
            readings.append(read_layout(grid, own, conditions, named))
            return readings[-1][0]

        votes, (_, reading, table) = scales.read_each(read, options), readings[0]
        table.ignored = {column for column in table.ignored if table.label(column) not in scales.names}
        return votes, reading.replace(f"vote: {scales.names[0]}", f"dimensions: {listed(scales.names)}", 1), table


def _warn_of_slips(path: Path, votes: pd.DataFrame) -> None:
    for column in votes.columns.intersection(["source", "hrc"]):
        if len(mixed := votes.groupby("stimulus")[column].nunique().loc[lambda counts: counts > 1]):
            log.warning(f"{path}: the stimuli {listed(mixed.index, 3)} each have more than one {column}. Check them.")
    names = [*([] if "anonymous" in votes else ["viewer"]), "stimulus", "source", "hrc", "dimension"]
    for column in votes.columns.intersection(names):
        warn_of_near_twins(str(path), votes[column].unique(), column)


def _with_named_parts(path: Path, votes: pd.DataFrame) -> pd.DataFrame:
    """Names such as VQEG's `src01_hrc02` give the source and the system where no column does.

    Each experiment numbers its own, so where one source's number has several beginnings, those are part of both.
    """
    if "source" in votes or "hrc" in votes or not VQEG_NAME.search(votes["stimulus"].iloc[0]):
        return votes
    names = pd.Series(distinct := votes["stimulus"].unique(), distinct)
    if (parts := names.str.extract(VQEG_NAME)).isna().any(axis=None):
        return votes
    before = names.str.replace(r"(?is)src\d+.*", "", regex=True)
    if before.groupby(parts["source"]).nunique().max() > 1:
        log.warning(f"{path}: the names begin with {listed(before.unique())}, so each has its own sources and systems.")
        parts = parts.radd(before, axis=0)
    elif 1 < before.nunique() < parts["source"].nunique():
        log.warning(
            f"{path}: the names begin with {listed(before.unique())}, whose systems are pooled. --names parts them."
        )
    return votes.join(parts, "stimulus")
