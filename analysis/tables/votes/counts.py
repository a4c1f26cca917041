"""Votes whose viewers are unknown: a count or a share for each grade, or a list in one cell."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed, log
from analysis.support.arrays import Floats, Ints
from analysis.tables.detection.headers import is_summary, is_viewer, names_role, plain
from analysis.tables.detection.stimulus_columns import StimulusColumns, further_columns, marks
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tables.pairs.count_matrix import require_counts
from analysis.tables.votes.grades import grade, read_grades
from analysis.tables.votes.sureal_sujson import MAX_VOTES

_COUNTING = re.compile(r"c|n|(count|num|votes?|share|freq|grade|stars?|pct|percent)\w*|words")
_TOTAL = re.compile(r"\w{0,5}total\w*|n|count|n(um)?(of)?(votes|ratings)|votes")
_LIST = re.compile(r"[\[(].*[\])]|([\d.]+ ?[,; ] ?){2,}[\d.]+")


def read_counts(table: Table, stimulus: StimulusColumns, options: ReadOptions) -> tuple[pd.DataFrame, str] | None:
    """None unless the headers are a scale's grades, and the numbers bear that out."""
    series: dict[str, dict[float, int]] = defaultdict(dict)
    for column in (
        c for c, name in enumerate(table.header) if name and c not in stimulus.all and c not in table.ignored
    ):
        if (word := grade(table.header[column])) is not None:
            series["words"][word] = column
        elif match := re.fullmatch(r"(\D*?)[ _]*(-?\d\d?)[ _]*(\D*)", table.header[column]):
            series[plain(match[1] + match[3])][float(match[2])] = column
    for stem, by_grade in series.items():
        grades, columns = np.array(list(by_grade)), list(by_grade.values())
        if 3 <= len(grades) == np.ptp(grades) + 1 <= 11 and grades.min() <= 1 and not is_viewer(stem + "1"):
            numbers = cells.each_distinct(table.body.cells[:, columns], cells.number, float)
            if (
                counts := _counts(table, np.nan_to_num(numbers), grades, columns, bool(_COUNTING.fullmatch(stem)))
            ) is not None:
                row, place = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(grades))
                words = f"counts of the grades {min(by_grade):g} to {max(by_grade):g} in "
                words += listed(map(table.label, columns), 11)
                return _votes(table, stimulus, columns, row, grades[place], words)
    return None


def _counts(table: Table, values: Floats, grades: Floats, columns: list[int], named: bool) -> Ints | None:
    sums, sure = values.sum(axis=1), False
    totals = [c for c, name in enumerate(table.header) if _TOTAL.fullmatch(plain(name)) and table.is_numeric(c)]
    total = table.numbers(totals[0]) if totals else None
    for column in (c for c, name in enumerate(table.header) if plain(name) in ("mos", "mean") and table.is_numeric(c)):
        stated = table.numbers(column)
        if np.mean(np.abs(values.mean(axis=1) - stated) < cells.ROUNDING) > 0.8:
            return None
        sure |= bool(np.mean(np.abs(values @ grades / np.maximum(sums, 1e-9) - stated) < cells.ROUNDING) > 0.8)
    as_votes = (values >= 1).all() and (values <= 5).all()
    even = len(sums) > 2 and np.ptp(sums) <= 0.03 * sums.max()
    if not (
        sure or (not as_votes and (named or even or (total is not None and np.allclose(sums, total) and np.ptp(sums))))
    ):
        return None
    require_counts(values.ravel(), table.place(columns))
    whole = (values % 1 == 0).all()
    if not whole or (total is not None and np.allclose(sums, 100, atol=2) and not np.allclose(sums, total)):
        if total is None or not np.isfinite(total).all():
            raise InputError(
                f"{table.name}: holds each grade's share, but not how many votes there were. Add a column n."
            )
        values = values / np.maximum(sums, 1e-9)[:, None] * total[:, None]
        if rough := (values.round().sum(axis=1) != total).sum():
            log.warning(f"{table.name}: in {rough:,} rows, the shares are too rounded to give exact counts.")
    if values.sum() > MAX_VOTES:
        raise InputError(f"{table.name}: counts more than the limit of {MAX_VOTES:,} votes.")
    return np.asarray(values.round().astype(np.intp))


def lists_column(table: Table, options: ReadOptions) -> int | None:
    """The column whose cells each list several votes."""
    named = [table.named(options.vote_col)] if options.vote_col else []
    for column in named or [c for c in table.columns if names_role(table.header[c], "vote")]:
        if (
            np.mean(
                [
                    bool(_LIST.fullmatch(text)) and bool(re.search("[,; ]", text))
                    for text in table.body.cells[:200, column]
                ]
            )
            > 0.5
        ):
            return column
    return None


def read_lists(table: Table, column: int, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    stimulus = StimulusColumns.of(table, options, [column])
    if not stimulus.name:
        raise InputError(
            f"{table.name}: its votes are lists in cells. Say which columns name a stimulus with --stimulus-col."
        )
    table.keep_complete(stimulus.name, [column])
    lists = [re.findall(r"[^\s,;\[\]()'\"]+", text) for text in table.body.cells[:, column]]
    row = np.repeat(np.arange(len(lists)), list(map(len, lists)))
    texts, place = np.array([text for own in lists for text in own], object), table.place([column])
    votes = read_grades(texts, lambda index: place(int(row[index])), "\t", options.missing)
    return _votes(table, stimulus, [column], row, votes, f"lists of votes in {table.label(column)}")


def _votes(
    table: Table, stimulus: StimulusColumns, used: list[int], row: Ints, votes: Floats, words: str
) -> tuple[pd.DataFrame, str]:
    """Each vote is taken as another viewer's."""
    others = [
        c for c in table.columns if c not in (*used, *stimulus.all) and not names_role(table.header[c], "simulated")
    ]
    spare = [c for c in others if not (is_summary(table.header[c]) or _TOTAL.fullmatch(plain(table.header[c])))]
    if summaries := [table.label(c) for c in others if c not in spare]:
        table.left_out.append(f"the columns {listed(summaries, 20)}")
    rows = stimulus.read(table) | marks(table) | further_columns(table, [*stimulus.parts, *spare])
    found = pd.DataFrame({name: values[row] for name, values in rows.items()})
    found = found.assign(viewer=np.arange(len(row)) + 1, vote=votes, role="test", anonymous=True)
    no_role = f"; no role: {listed(map(table.label, spare), 20)}" if spare else ""
    return found, f"one row a stimulus ({stimulus.describe(table)}{no_role}) with {words}"
