"""Which columns of a table hold a score, the score's error, or a description of the clip that is no metric."""

from collections.abc import Collection

import pandas as pd

from analysis.messages import InputError, listed, log
from analysis.tables.detection.headers import is_descriptive, is_metric, is_summary, names_role, plain, words_of
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tidy.labels import JND_KINDS

ERRORS = ("se", "ci95", "sd", "n", "low", "high")
_SCORE_WORDS = {"mos", "dmos", "jnd", "jnds", "mean", "avg", "score"}
_ERROR_WORDS = {"se", "sem", "ci", "sd", "std", "stdev", "stddev", "sos", "var", "n", "low", "high", "lower", "upper"}
_PREDICTED = {"pred", "predicted", "prediction", "est", "estimated", "model", "objective"}
_SETTINGS = {"bitrate", "kbps", "mbps", "bps", "bpp", "qp", "crf", "fps", "framerate", "duration", "filesize"}
_SETTINGS_IF_WHOLE = {
    "id", "idx", "index", "no", "nr", "num", "number", "level", "lvl", "rate", "size", "bytes", "width", "height",
    "resolution", "codec", "preset", "profile", "version", "q",
}  # fmt: skip
"""With decimals, these may be metrics: a noise level, an edge width or a sharpness index."""


def qualified_score(table: Table, kinds: Collection[str]) -> int | None:
    """The column with a header such as comfort_mos or jnd_plain. None if the table may have votes instead."""
    found = [
        column
        for column in table.columns
        if (words := set(words_of(table.header[column]))) & set(kinds)
        and not words & (_ERROR_WORDS | _PREDICTED)
        and table.is_numeric(column)
    ]
    if not found or ("mos" in kinds and sum(_holds_grades(table, c) for c in table.columns if c not in found) > 2):
        return None
    if len(found) > 1:
        raise InputError(
            f"{table.name}: has several columns of scores: {listed(map(table.label, found))}. Choose one with "
            "--vote-col."
        )
    return found[0]


def _holds_grades(table: Table, column: int) -> bool:
    header, values = table.header[column], [cells.number(text) for text in set(table.body.cells[:, column])]
    described = is_summary(header) or is_descriptive(header) or set(words_of(header)) & (_SETTINGS_IF_WHOLE | {"n"})
    return not described and all(value is not None and not value % 1 > 0 and not abs(value) > 100 for value in values)


def error_columns(table: Table, score: int) -> dict[str, int]:
    """The columns of the score's error, by their role. A header such as std_sharp belongs to mos_sharp."""
    found = {}
    if table.header[score] not in JND_KINDS[1:]:  # `se`, `low` and `high` beside those are the errors of M
        found = {role: c for role in ERRORS if (c := table.find(role, taken=[score])) is not None}
    own = {role: c for c in table.columns if c != score and (role := error_role(table.header[c], table.header[score]))}
    return {role: column for role, column in found.items() if role == "n" or own.keys() <= {"n", "sd"}} | own


def error_role(header: str, score: str) -> str | None:
    """The role of a column whose header names both an error and this score."""
    words, of_score = words_of(header), set(words_of(score))
    rest = [word for word in words if word not in of_score]
    if len(rest) == len(words) or not of_score - _SCORE_WORDS <= set(words):
        return None
    return next((role for role in ERRORS if names_role("".join(rest), role)), None)


def without_descriptions(metrics: pd.DataFrame, name: object, keep: Collection[str] = ()) -> pd.DataFrame:
    """Leave out ids, levels, bit rates and picture sizes, unless the table has no other numbers."""
    numbers = [column for column in metrics.select_dtypes("number") if plain(column) not in map(plain, keep)]
    found = [column for column in numbers if _describes_the_clip(column, metrics[column])]
    if not found or len(found) == len(numbers):
        return metrics
    log.info(f"{name}: {listed(found, 12)} describe the clips, and are no metrics. To use one, name it with --metrics.")
    return metrics.drop(columns=found)


def _describes_the_clip(header: str, values: pd.Series) -> bool:
    words = {*words_of(header), plain(header)}
    if is_metric(header):
        return False
    return bool(words & _SETTINGS or (words & _SETTINGS_IF_WHOLE and (values.dropna() % 1 == 0).all()))
