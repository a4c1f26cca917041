"""Any file of votes to the one tidy table that the analysis takes."""

from pathlib import Path

import pandas as pd

from analysis.labels import VQEG_NAME
from analysis.messages import InputError, counted, listed, log, require_one_of
from analysis.stimuli import with_types
from analysis.tables.datasets import read_dataset
from analysis.tables.identity import warn_of_near_twins
from analysis.tables.layout import read_layout
from analysis.tables.table import ReadOptions

MAX_FILES = 20_000
_COLUMNS = ["viewer", "session", "position", "role", "source", "hrc", "stimulus", "vote"]
_TABLE_FILES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods"}


def read_votes(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row a vote, with the columns `viewer`, `role`, `stimulus` and `vote`.

    `session`, `position`, `source`, `hrc` and `simulated` are there if the file gives them. A missing vote is
    NaN. How the file was read is logged in one line.
    """
    path, options = Path(path), options or ReadOptions()
    table = None
    if path.is_dir():
        votes, reading = _read_folder(path, options)
    elif path.suffix.lower() in (".json", ".py"):
        votes, reading = read_dataset(path, options)
    else:
        votes, reading, table = read_layout(options.grid(path), options)
    if not votes["vote"].notna().any():
        raise InputError(f"{path}: holds no votes.")
    votes = settle_repeats(of_method(votes, options.method), options.repeats).drop(
        columns=["time", "repetition"], errors="ignore"
    )
    _warn_of_slips(path, votes)
    votes = with_types(_with_named_parts(votes))
    counts = [counted(votes["vote"].count(), "vote"), *(counted(votes[c].nunique(), c) for c in ("viewer", "stimulus"))]
    unscored = [f"{n:,} {role}" for role in ("training", "repeat") if (n := (votes["role"] == role).sum())]
    unscored += [f"{n:,} blank"] if (n := votes["vote"].isna().sum()) else []
    reading = f"read as {reading}: {', '.join(counts)}" + (f"; not scored: {listed(unscored)}" if unscored else "")
    if again := votes[(votes["role"] == "test") & votes["vote"].notna()].duplicated(["viewer", "stimulus"]).sum():
        reading += f"; {again:,} votes repeat a viewer's earlier one, and are scored unless you give --repeats first"
    if table is not None:
        table.announce(reading)
    else:
        log.info(f"{path}: {reading}.")
    for column in {"session", "position", "vote"} & set(votes.select_dtypes("number")):
        if (votes[column].dropna() % 1 == 0).all():
            votes[column] = votes[column].astype("Int64")
    return votes[[*(c for c in _COLUMNS if c in votes), *(c for c in votes if c not in _COLUMNS)]]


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
        votes.columns.intersection(["viewer", "stimulus", "method"])
    ) & (repeats == "first")
    return votes.assign(role=later.map({True: "repeat", False: "test"}).reindex(votes.index, fill_value="training"))


def _read_folder(folder: Path, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    tables = [path for path in files if path.suffix.lower() in _TABLE_FILES and path.stem.lower() != "readme"]
    if not 0 < len(tables) <= MAX_FILES:
        raise InputError(
            f"{folder}: is no study (it has no study.toml), and has {len(tables):,} tables, where a folder of "
            f"votes has one for each viewer, up to the limit of {MAX_FILES:,}."
        )
    if twice := pd.Index([path.stem for path in tables]).duplicated().nonzero()[0].tolist():
        raise InputError(f"{folder}: has several files for {tables[twice[0]].stem}. Keep one.")
    parts = [read_layout(options.grid(path), options, path.stem)[0] for path in tables]
    votes = pd.concat(parts, join="inner", ignore_index=True)
    if len({bool("simulated" in part and part["simulated"].any()) for part in parts}) > 1:
        raise InputError(f"{folder}: mixes simulated viewers with people. Keep them in separate folders.")
    skipped = [path.name for path in files if path not in tables]
    return votes, f"one file a viewer{f' (leaving out {listed(skipped, 3)})' if skipped else ''}"


def _warn_of_slips(path: Path, votes: pd.DataFrame) -> None:
    for column in votes.columns.intersection(["source", "hrc"]):
        if len(mixed := votes.groupby("stimulus")[column].nunique().loc[lambda counts: counts > 1]):
            log.warning(f"{path}: the stimuli {listed(mixed.index, 3)} each have more than one {column}. Check them.")
    for column in votes.columns.intersection(["viewer", "stimulus", "source", "hrc"]):
        warn_of_near_twins(str(path), votes[column].unique(), column)


def _with_named_parts(votes: pd.DataFrame) -> pd.DataFrame:
    """Names such as VQEG's `src01_hrc02` give the source and the system where no column does."""
    if "source" in votes or "hrc" in votes or not VQEG_NAME.search(votes["stimulus"].iloc[0]):
        return votes
    parts = votes["stimulus"].str.extract(VQEG_NAME)
    return votes.join(parts) if parts.notna().all(axis=None) else votes
