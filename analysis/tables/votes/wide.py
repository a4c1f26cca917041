"""Votes in a wide table: a row for each stimulus and a column for each viewer, or the other way round."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, listed, log
from analysis.support.arrays import Array, Floats
from analysis.tables.detection.ambiguity import Doubt
from analysis.tables.detection.headers import is_descriptive, is_summary, is_viewer, names_role, plain, words_of
from analysis.tables.detection.stimulus_columns import StimulusColumns, further_columns, marks
from analysis.tables.detection.vote_columns import vote_columns
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tables.votes.counts import read_counts
from analysis.tables.votes.grades import is_vote, read_grades
from analysis.tables.votes.long import about_trials, described, is_training, trial_columns
from analysis.tables.votes.matrix import no_header
from analysis.tables.votes.multirow_header import stacked_header

_STIMULUS = re.compile(
    r"(src|hrc|pvs|stim|clip|video|img|image|qp|crf)\D{0,5}\d|\d ?[km]bps|\.(avi|mp4|yuv|y4m|mkv|mov|png)$"
)
_ABOUT_ROWS = ("source", "hrc", "role", "training", "session", "position", "repetition", "time", "simulated", "flagged")


def read_wide(table: Table, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    stimulus, viewer = _row_names(table, options)
    keys, what = viewer or stimulus.all, "stimulus" if viewer else "viewer"
    others = [
        column
        for column in table.columns
        if column not in keys and not any(names_role(table.header[column], role) for role in _ABOUT_ROWS)
    ]
    named = table.several(options.vote_col)
    summaries = [c for c in others if c not in named and is_summary(table.header[c]) and not _in_series(table, c)]
    columns = named or [c for c in others if c not in summaries and not is_descriptive(table.header[c])]
    table.keep_complete(keys, columns or keys)
    if not (viewer or named) and (counts := read_counts(table, stimulus, options)):
        return counts
    published = next((c for c in summaries if plain(table.header[c]) in ("mos", "mean")), None)
    stacked = stacked_header(table, columns := named or [c for c in columns if table.holds_votes(c)], options, what)
    if stacked is not None and len(stacked):
        columns, computed = vote_columns(table, list(stacked.index), what, options, labelled=True)
    elif named:
        computed = []
    else:
        columns, computed = vote_columns(table, columns, what, options, None if viewer else published)
    if not columns:
        raise _no_votes(table, [*summaries, *computed])
    if skipped := [table.label(c) for c in others if c in (*summaries, *computed)]:
        table.left_out.append(f"the columns {listed(skipped, 20)}")
    spare = [c for c in others if c not in (*columns, *summaries, *computed)]
    grades = read_grades(table.body.cells[:, columns], table.place(columns), table.body.separator, options.missing)
    across = pd.DataFrame({what: _column_names(table, columns, what)}) if stacked is None else stacked.loc[columns]
    # Where a table gives its training rows a MOS, it treats them as stimuli, and so do we.
    rows = {**trial_columns(table, stimulus, by_name=published is None), **marks(table)}
    if viewer:
        rows["viewer"] = table.text(*viewer)
    else:
        rows |= stimulus.read(table)
        if published is not None:
            _compare_means(table, grades, published)
            has_names = "session" in rows and rows["session"].dtype == object
            if has_names and (is_training(rows["session"]) & (rows["role"] == "test")).any():
                log.info(f"{table.name}: its training session is scored like the others, since the table scores it.")
    about = about_trials(table)
    spare += [c for c in table.columns if c not in (*keys, *others, *columns, *about.values())]
    _require_distinct_rows(table, rows, viewer or stimulus.name, "viewer" if viewer else "stimulus", spare, options)
    rows |= further_columns(table, [*stimulus.parts, *spare])
    row, column = np.nonzero(~np.isnan(grades))
    votes = pd.DataFrame({name: values[row] for name, values in rows.items()})
    votes = votes.assign(**{name: across[name].to_numpy()[column] for name in across}, vote=grades[row, column])
    if blank := grades.size - len(row):
        table.left_out.append(counted(blank, "cell") + " with no vote")
    names = f"viewer: {' + '.join(map(table.label, viewer))}" if viewer else stimulus.describe(table)
    roles = "; ".join([names, *described(table, about, spare)])
    heads = listed(pd.unique(across[what]), 3) + "".join(f"; header row as {name}" for name in across if name != what)
    return votes, f"one row a {'viewer' if viewer else 'stimulus'} ({roles}) and one column a {what} ({heads})"


def _row_names(table: Table, options: ReadOptions) -> tuple[StimulusColumns, list[int]]:
    """The columns that name each row's stimulus, or else those that name its viewer."""
    nothing = StimulusColumns([])
    if options.viewer_col and (table.knows([options.viewer_col]) or len(table.heading) < 2):
        return nothing, table.several(options.viewer_col)
    stimulus = StimulusColumns.of(table, options)
    if stimulus.name:
        return stimulus, []
    if (viewer := table.find("viewer", "--viewer-col")) is not None:
        return nothing, [viewer]
    first = (stimulus.source or table.columns)[0]
    if any(text and not is_vote(text) and text in table.body.cells[:, c] for c, text in enumerate(table.header)):
        raise no_header(table)
    down, across = list(table.body.cells[:, first]), table.header[first + 1 :]
    evidence = _viewer_likeness(across) - _viewer_likeness(down)
    if evidence > 0 or stimulus.source:
        return StimulusColumns([first]), []
    if evidence < 0:
        return nothing, [first]
    raise Doubt(
        f"{table.name}: cannot tell whether the rows ({listed(down, 3)}) are stimuli or viewers.",
        ("For stimuli, give {}.", {"stimulus_col": table.called(first)}),
        ("For viewers, give {}.", {"viewer_col": table.called(first)}),
        otherwise="If each row is one vote, give --viewer-col, --stimulus-col and --vote-col.",
    )


def _no_votes(table: Table, summaries: list[int]) -> InputError:
    if means := [c for c in summaries if {"mos", "dmos", "mean", "jnd"} & set(words_of(table.header[c]))]:
        return InputError(
            f"{table.name}: holds mean scores ({listed(map(table.label, means))}), and not the viewers' votes. "
            "`correlate`, `calibrate`, `bdrate` and `report` take such a table."
        )
    return InputError(
        f"{table.name}: holds no votes that can be recognised. It needs the columns viewer, stimulus and "
        "vote, or a row for each stimulus and a column for each viewer."
    )


def _viewer_likeness(names: Sequence[str]) -> int:
    """1 if most of the names look like viewers', −1 if like stimuli's, and 0 if like neither or both."""
    viewers = sum(map(is_viewer, names))
    stimuli = sum(bool(_STIMULUS.search(name.casefold())) for name in names)
    return (2 * viewers > len(names)) - (2 * stimuli > len(names))


def _in_series(table: Table, column: int) -> bool:
    """Whether a header such as "N", "SD" or "Max" is a viewer's name: between viewers, and voting as they do."""
    if not 0 < column < len(table.header) - 1 or len(plain(table.header[column])) > 3:
        return False
    left, this, right = (set(filter(None, table.body.cells[:, c])) for c in (column - 1, column, column + 1))
    beside = any(is_summary(table.header[c]) for c in (column - 1, column + 1))
    grades = set("12345")
    return plain(table.header[column]) != "mos" and not beside and len(this) > 1 and left | this | right <= grades


def _column_names(table: Table, columns: list[int], what: str) -> Array:
    names = [table.header[column] for column in columns]
    if sum(map(bool, names)) <= 1 < len(names):  # at most a caption over them all
        names = [str(number) for number in range(1, len(columns) + 1)]
    elif "" in names:
        column = table.label(columns[names.index("")])
        raise InputError(
            f"{table.name}: column {column} has no header. Name its {what}, or give --ignore-col {column}."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        log.warning(f"{table.name}: several columns are headed {listed(twice)}, and are taken as one {what}'s repeats.")
    return cells.names(np.array(names, dtype=object))


def _require_distinct_rows(
    table: Table, rows: dict[str, Array], keys: list[int], what: str, spare: list[int], options: ReadOptions
) -> None:
    """A stimulus or viewer in several rows is a repeat only if the table or the user says so."""
    scored = rows["role"] == "test"
    apart = [column for column in spare if plain(table.header[column]) in map(plain, options.by)]
    names = pd.Series(table.text(*keys, *apart)[scored])
    if not names.duplicated().any() or options.repeats or {"repetition", "session", "position"} & rows.keys():
        return
    parting = [
        c for c in spare if what == "stimulus" and not pd.Series(table.text(*keys, c)[scored]).duplicated().any()
    ]
    raise Doubt(
        f"{table.name}: '{names[names.duplicated()].iloc[0]}' has several rows.",
        *[
            ("If it takes more to name a stimulus, give {}.", {"stimulus_col": [*map(table.called, [*keys, c])]})
            for c in parting[:2]
        ],
        ("If these are repeats, give {} or --repeats first.", {"repeats": "all"}),
        otherwise="If each row is one vote, give --viewer-col, --stimulus-col and --vote-col.",
    )


def _compare_means(table: Table, grades: Floats, column: int) -> None:
    theirs = cells.each_distinct(table.body.cells[:, column], lambda text: cells.number(text) or np.nan, float)
    ours = pd.DataFrame(grades).mean(axis=1).to_numpy()
    if (rows := np.flatnonzero(np.abs(theirs - ours) > cells.ROUNDING)).size:
        log.warning(
            f"{table.name}: its own '{table.label(column)}' column differs from the mean of the votes in "
            f"{len(rows):,} rows, such as {table.body.place(int(rows[0]))}: {theirs[rows[0]]:.3f} against "
            f"{ours[rows[0]]:.3f}. The votes are used."
        )
