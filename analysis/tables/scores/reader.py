"""Tables with numbers for each stimulus: mean scores, JNDs and metrics."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, listed, log, silenced
from analysis.support.arrays import Array
from analysis.support.text_files import read_bytes
from analysis.tables.detection.headers import is_descriptive, is_summary, is_viewer, names_role, plain, words_of
from analysis.tables.detection.stimulus_columns import StimulusColumns, further_columns, marks
from analysis.tables.files import cells
from analysis.tables.files.json_records import is_data_set
from analysis.tables.files.table import Table, has, header_row, opened
from analysis.tables.filters import Condition
from analysis.tables.options import ReadOptions
from analysis.tables.scores.columns import ERRORS, error_columns, error_role, qualified_score
from analysis.tables.scores.metric_logs import is_log, read_logs
from analysis.tables.transform import shaped
from analysis.tables.votes.counts import lists_column
from analysis.tables.votes.other_programs import is_export
from analysis.tidy.labels import JND_KINDS
from analysis.tidy.layouts import one_layout
from analysis.tidy.schemas import is_own_column
from analysis.tidy.stimuli import before_measures

_IN_TIME, _MOST_KINDS = ("frame", "framenum", "time", "second", "segment"), 200
_MOS_HEADER = ["stimulus", "n", "mos", "sd", "ci95"]
_NO_METRICS = {"", "id", "index", "row", "no", "test", "experiment", "frames", "unnamed0", "codec", "dlevel"}


class NoMetrics(InputError):
    """The table holds another test's results."""


def read_metrics(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read the values of objective metrics.

    Parameters
    ----------
    path : str or Path
        A table, the log of a measuring tool such as libvmaf, or a folder of such logs. A table has a row for each
        stimulus, or for each stimulus and metric.
    options : ReadOptions, optional
        What viewlab cannot tell from the table itself.

    Returns
    -------
    DataFrame
        One row for each `stimulus`, with its `source` and `hrc` if they are known. Every numeric column that is not a
        score or an id is a metric.

    Examples
    --------
    >>> list(viewlab.read_metrics("metrics.csv").columns[-4:])
    ['psnr_y', 'ssim_y', 'vmaf', 'its_score']

    References
    ----------
    The manual: docs/how-to/read-tables.md.
    """
    options = options or ReadOptions()
    if is_data_set(Path(path)) and re.search(rb'dis_videos|"trials"', read_bytes(Path(path))):
        raise NoMetrics(f"{path}: holds a test's votes, and no metric.")
    if is_log(Path(path)):
        return shaped(read_logs(Path(path), options.file_names), options)
    table, stimulus, conditions = _open(Path(path), options)
    filters = [plain(condition.column) for condition in conditions if condition.sign == "="]
    asked = [c for c in table.columns if plain(table.header[c]) in map(plain, options.by) and c not in stimulus.all]
    columns = [
        column
        for column in table.columns
        if column not in (*stimulus.all, *asked)
        and table.is_numeric(column)
        and table.header[column] not in before_measures(table.header)
        and plain(header := table.header[column]) not in (*_NO_METRICS, *filters)
        and not (is_summary(header) or any(names_role(header, role) for role in ("score", "jnd", "simulated")))
    ]
    voters = sum(is_viewer(table.header[column]) for column in columns)
    only_errors = all(any(names_role(table.header[column], role) for role in ERRORS) for column in columns)
    if (
        (voters > max(2, len(columns) / 2))
        or has(table.main_headers, "viewer", "vote")
        or (only_errors and (has(table.header, "score") or has(table.header, "jnd")))
    ):
        raise NoMetrics(f"{table.name}: holds a test's votes or scores, and no metric.")
    scores = [name for name in table.header if {"mos", "dmos", "jnd"} & set(words_of(name)) or name == options.vote_col]
    if not (columns := [c for c in columns if not _is_about_scores(table.header[c], scores)]):
        raise InputError(f"{table.name}: has no column of numbers to take as a metric.")
    names = [table.header[column] for column in columns]
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{table.name}: has several columns headed {listed(twice)}. Rename them.")
    metrics = _values(
        table, stimulus, dict(zip(names, columns, strict=True)), "metrics", asked, _kinds(table, stimulus)
    )
    kept = shaped(metrics, options, conditions)
    return kept[[c for c in kept if c in metrics or c in ("source", "hrc") or plain(c) in map(plain, options.by)]]


def _is_about_scores(header: str, scores: list[str]) -> bool:
    """Whether a column holds a viewer's votes, or the error of a score, as jnd_ci95_low does."""
    spelled_out = is_viewer(header) and len(plain(header).rstrip("0123456789")) > 1  # s1 or p5 may be a metric
    return spelled_out or "ci" in words_of(header) or any(error_role(header, score) for score in scores)


def _kinds(table: Table, stimulus: StimulusColumns) -> int | None:
    """In a long table, the column that tells a stimulus's rows apart."""
    rows = len(names := table.text(*stimulus.name))
    for column in table.columns if len(set(names)) < rows else ():
        kinds = len(set(table.text(column)))
        full = kinds <= _MOST_KINDS and kinds * len(set(names)) <= 1.25 * rows
        if (
            full
            and plain(table.header[column]) not in _IN_TIME
            and len(set(table.text(*stimulus.name, column))) == rows
        ):
            return column
    return None


def read_scores(path: str | Path, options: ReadOptions | None = None, jnd: bool = False) -> pd.DataFrame | None:
    """`stimulus`, `score` and any columns of its error, from a table of mean scores or JNDs. None if it is neither.

    JNDs may come one row a viewer, as `viewlab jnd` prints them, and are then averaged.
    """
    options = options or ReadOptions()
    if not Path(path).is_file() or is_data_set(Path(path)):
        return None
    table, stimulus, conditions = _open(Path(path), options)
    if is_export(table.header) or len(table.several(options.vote_col)) > 1 or lists_column(table, options) is not None:
        return None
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
        column = qualified_score(table, ["jnd"] if jnd else ["mos", "dmos"])
    if column is None or (not (jnd or options.vote_col) and _is_mean_of_votes(table, column, stimulus)):
        return None
    errors, kind = error_columns(table, column), table.header[column]
    for role, c in list(errors.items()):
        if any(cells.number(text) is None for text in table.body.cells[:, c]):
            log.warning(f"{table.name}: '{table.label(errors.pop(role))}' is not all numbers, so it is passed over.")
    spare = [
        c
        for c in table.columns
        if c not in (column, *errors.values(), *stimulus.all) and not is_own_column(table.header[c])
    ]
    scores = shaped(
        _values(table, stimulus, {"score": column, **errors}, "scores", spare, average=by_viewer), options, conditions
    )
    if {"low", "high"} & set(scores) and not _is_interval(scores):
        log.warning(
            f"{table.name}: its low and high columns are no interval about each score, so they are passed over."
        )
        scores = scores.drop(columns=["low", "high"], errors="ignore")
    if kind in JND_KINDS:
        scores = scores.assign(jnd_kind=kind)
    if kind == "M" and "M_pooled" in table.header:
        _note_difference_of_kinds(table, stimulus, column)
    is_jnd = jnd or kind in JND_KINDS or names_role(kind, "jnd")
    return scores.assign(lower_is_better=True, is_jnd=True) if is_jnd else scores


def _note_difference_of_kinds(table: Table, stimulus: StimulusColumns, m_column: int) -> None:
    from analysis.scaling.ease.results import difference_of_kinds  # slow to import

    pooled_column = table.named("M_pooled")
    if not (stimulus.name and table.is_numeric(pooled_column)):
        return
    kinds = {"M": table.numbers(m_column), "M_pooled": table.numbers(pooled_column)}
    note = difference_of_kinds(pd.DataFrame({"stimulus": table.text(*stimulus.name), **kinds}))
    if note:
        log.info(f"{table.name}: {note} M is used here, and --jnd-kind M_pooled chooses the other.")


def _is_mean_of_votes(table: Table, column: int, stimulus: StimulusColumns) -> bool:
    """The votes beside it then say more."""
    voters = [c for c in table.columns if c not in stimulus.all and is_viewer(table.header[c])]
    return len(voters) > 1 and "mos" in words_of(table.header[column])


def _is_interval(scores: pd.DataFrame) -> bool:
    if not {"low", "high"} <= set(scores):
        return False
    return bool(((scores["low"] > scores["score"]) | (scores["high"] < scores["score"])).mean() < 0.1)


def holds_scores(path: Path, options: ReadOptions | None) -> bool:
    """Whether a file is a table of mean scores or JNDs, and has no votes beside them."""
    if not path.is_file() or is_data_set(path):
        return False
    grid = (options or ReadOptions()).grid(path)
    if (row := header_row(grid, lambda header: has(header, "score") or has(header, "jnd"))) is None:
        table = Table(grid, header_row(grid, lambda _: True))
        if not len(table) or has(table.main_headers, "viewer") or is_export(table.header):
            return False
        if options and options.vote_col:
            with silenced():
                return read_scores(path, options) is not None
        return qualified_score(table, ["mos", "dmos"]) is not None
    table = Table(grid, row)
    if has(table.main_headers, "viewer"):
        return has(table.header, "stimulus", "jnd") and not has(table.header, "vote")
    named = ("score", "jnd", "source", "hrc", "stimulus", *ERRORS)
    others = [c for c in table.columns if not any(names_role(table.header[c], role) for role in named)]
    voters = [c for c in others if table.holds_votes(c) and not (is_summary(h := table.header[c]) or is_descriptive(h))]
    return len(voters) < 2 or has(table.header, "jnd", "se") or (_MOS_HEADER in (table.header[:5], table.header[1:6]))


def _open(path: Path, options: ReadOptions) -> tuple[Table, StimulusColumns, list[Condition]]:
    grid, conditions = options.grid(path), list(map(Condition.of, options.where))
    table = opened(grid, options, lambda header: 2 * (has(header, "stimulus") or has(header, "hrc")))
    table = Table(grid, header_row(grid, lambda _: True), options.ignore_col) if table is None else table
    if not len(table):
        raise InputError(f"{grid.name}: has a header, but no rows below it.")
    table.keep_where(conditions)
    for condition in (condition for condition in conditions if condition.used):
        condition.require_met()
    if not len(table):
        raise InputError(f"{grid.name}: no row is left by --where.")
    stimulus = StimulusColumns.of(table, options)
    if not stimulus.name:  # take the first column that is not numbers
        texts = [column for column in table.columns if not table.is_numeric(column)]
        stimulus = StimulusColumns(texts[:1] or table.columns[:1])
    return table, stimulus, conditions


def _values(
    table: Table,
    stimulus: StimulusColumns,
    columns: dict[str, int],
    what: str,
    further: list[int],
    kind: int | None = None,
    average: bool = False,
) -> pd.DataFrame:
    columns = {name: column for name, column in columns.items() if column != kind}
    table.keep_complete(stimulus.name, list(columns.values()))
    table.require_no_overflow()
    found = pd.DataFrame({**stimulus.read(table), **{name: table.numbers(c) for name, c in columns.items()}})
    if what == "scores":
        further = [*further, *stimulus.parts]
    found = found.assign(**{name: own for name, own in further_columns(table, further).items() if name not in found})
    kept = ("simulated", "layout") if what == "scores" else ("simulated",)
    one_layout(found := found.assign(**{name: own for name, own in marks(table).items() if name in kept}))
    if average and found.duplicated(found.columns.intersection(["stimulus", "dimension"])).any():
        found = _averaged(found)
    elif kind is not None and columns:
        found = _widened(found, list(columns), table.label(kind), table.text(kind))
    elif (
        twice := found.duplicated(found.columns.intersection(["stimulus", "dimension"])).to_numpy().nonzero()[0]
    ).size:
        raise InputError(
            f"{table.name}, {table.body.place(int(twice[0]))}: '{found['stimulus'][twice[0]]}' has a second row. "
            "Delete one, keep some rows with --where, or list all the columns that name a stimulus in --stimulus-col."
        )
    others = [
        table.label(c)
        for c in table.columns
        if c not in (*columns.values(), *stimulus.all, kind, table.find("simulated"))
    ]
    table.announce(
        f"read as {what} ({listed(map(table.label, columns.values()), 12)}"
        + (f", one for each {table.label(kind)}" if kind is not None else "")
        + f") for {counted(len(found), 'stimulus')} ({stimulus.describe(table)}"
        + (f"; no role: {listed(others, 20)}" if others else "")
        + ")"
    )
    return found.reset_index(drop=True)


def _widened(found: pd.DataFrame, values: list[str], header: str, kinds: Array) -> pd.DataFrame:
    """A column that is the same in all of a stimulus's rows stays one."""
    varying = [name for name in values if found.groupby("stimulus")[name].nunique().max() > 1]
    wide = found.drop(columns=varying).drop_duplicates("stimulus")
    for name, kind in product(varying, pd.unique(kinds)):
        label = f"{name} {header} {kind}" if cells.is_number(kind) else f"{kind} {name}" if varying[1:] else kind
        wide[label] = wide["stimulus"].map(found[kinds == kind].set_index("stimulus")[name])
    return wide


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
        found.drop(columns=list(ERRORS), errors="ignore")
        .assign(score=each.transform("mean"), se=se)
        .drop_duplicates("stimulus")
    )
