"""Tables with numbers for each stimulus: mean scores, JNDs and metrics."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, listed, log
from analysis.stimuli import before_measures
from analysis.tables import cells
from analysis.tables.headers import is_descriptive, is_summary, names_role, plain
from analysis.tables.identity import StimulusColumns, marks
from analysis.tables.table import ReadOptions, Table, has, header_row
from analysis.tables.vmaf_logs import read_vmaf_logs

_ERRORS = ("se", "ci95", "sd", "n", "low", "high")
_MOS_HEADER = ["stimulus", "n", "mos", "sd", "ci95"]
_NO_METRICS = {"", "id", "index", "row", "no", "test", "experiment", "frames", "unnamed0", "codec", "dlevel"}


def read_metrics(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row a stimulus, and a column for each metric: every numeric column that is not a score or an id.

    `path` may also be one of libvmaf's JSON logs, or a folder of them.
    """
    if Path(path).is_dir() or Path(path).suffix.lower() == ".json":
        return read_vmaf_logs(Path(path))
    table, stimulus = _open(Path(path), options or ReadOptions())
    columns = [
        column
        for column in table.columns
        if column not in stimulus.all
        and table.is_numeric(column)
        and table.header[column] not in before_measures(table.header)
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
    """`stimulus`, `score` and any columns of its error, from a table of mean scores or JNDs. None if it is neither.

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
    errors = {role: c for role in _ERRORS if (c := table.find(role, taken=[column])) is not None}
    for role, c in list(errors.items()):
        if any(cells.number(text) is None for text in table.body.cells[:, c]):
            log.warning(f"{table.name}: '{table.label(errors.pop(role))}' is not all numbers, so it is passed over.")
    scores = _values(table, stimulus, {"score": column, **errors}, "scores", average=by_viewer)
    if {"low", "high"} & set(scores) and not _is_interval(scores):
        log.warning(
            f"{table.name}: its low and high columns are no interval about each score, so they are passed over."
        )
        scores = scores.drop(columns=["low", "high"], errors="ignore")
    return (
        scores.assign(lower_is_better=True, is_jnd=True) if jnd or names_role(table.header[column], "jnd") else scores
    )


def _is_interval(scores: pd.DataFrame) -> bool:
    if not {"low", "high"} <= set(scores):
        return False
    return bool(((scores["low"] > scores["score"]) | (scores["high"] < scores["score"])).mean() < 0.1)


def holds_scores(path: Path, options: ReadOptions | None) -> bool:
    """Whether a file is a table of mean scores or JNDs, and has no votes beside them."""
    if not path.is_file() or path.suffix.lower() in (".json", ".py"):
        return False
    grid = (options or ReadOptions()).grid(path)
    if (row := header_row(grid, lambda header: has(header, "score") or has(header, "jnd"))) is None:
        return False
    table = Table(grid, row)
    if has(table.main_headers, "viewer"):
        return has(table.header, "stimulus", "jnd") and not has(table.header, "vote")
    named = ("score", "jnd", "source", "hrc", "stimulus", *_ERRORS)
    others = [c for c in table.columns if not any(names_role(table.header[c], role) for role in named)]
    voters = [c for c in others if table.holds_votes(c) and not (is_summary(h := table.header[c]) or is_descriptive(h))]
    return len(voters) < 2 or has(table.header, "jnd", "se") or table.header[:5] == _MOS_HEADER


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
        found = _averaged(found)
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


def _averaged(found: pd.DataFrame) -> pd.DataFrame:
    """Over viewers, with the larger of the errors between and within them."""
    log.warning(
        "These JNDs are one row a viewer, and are averaged, which runs high for faint clips. A table from "
        "`viewlab jnd --by clip` is more exact."
    )
    each, known = found.groupby("stimulus")["score"], found["score"].notna()
    within = (found.reindex(columns=["se"])["se"].where(known) ** 2).groupby(found["stimulus"]).transform("mean")
    se = np.sqrt(np.fmax(within, each.transform("var")) / each.transform("count"))
    return (
        found.drop(columns=list(_ERRORS), errors="ignore")
        .assign(score=each.transform("mean"), se=se)
        .drop_duplicates("stimulus")
    )
