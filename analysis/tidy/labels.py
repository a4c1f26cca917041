"""Order and mark the rows of results."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed
from analysis.support.arrays import Array, Ints

TIE = 0
"""In a table of pairs, the value of `chosen` for an answer of no preference."""
JND_MEANINGS = {
    "M": "the mean of the viewers' JNDs",
    "M_median": "those of the typical viewer",
    "M_pooled": "those of all answers together",
}
JND_KINDS = tuple(JND_MEANINGS)
VQEG_NAME = re.compile(r"(?i)(?P<source>src\d+).*?(?P<hrc>hrc\d+)")
_DIGITS = re.compile("[0-9]+")


def natural_key(name: object) -> str:
    """Sorts "src2" before "src10"."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), str(name).casefold()) + f"\0{name}"


def indexed(values: pd.Series | Array) -> tuple[Ints, Array]:
    """Each value's index among the distinct ones, and those in natural order, whatever the rows' order."""
    codes, distinct = pd.factorize(values)
    names, counts = np.asarray(distinct, dtype=object), pd.api.types.is_integer_dtype(distinct.dtype)
    order = np.argsort(
        np.asarray(distinct) if counts else np.array([natural_key(name) for name in names], dtype=object)
    )
    return np.argsort(order).take(codes), names[order]


def near_twins(names: Iterable[object], what: str) -> str:
    """A sentence on names that are probably one name typed in two ways. It is empty if there are none."""
    distinct = pd.Series(list(dict.fromkeys(names)), dtype=str)
    bare = distinct.str.normalize("NFKC").str.casefold().str.replace(r" |[.,;:]+$", "", regex=True)
    if not len(twins := distinct[bare.duplicated(keep=False)]):
        return ""
    return (
        f"{listed(map(repr, sorted(twins, key=str.casefold)))} differ only in case, spaces or final punctuation, "
        f"but each counts as a {what} of its own."
    )


def is_simulated(table: pd.DataFrame) -> bool:
    if "simulated" not in table or not table["simulated"].any():
        return False
    if not table["simulated"].all():
        raise InputError("The table mixes simulated viewers with people. Analyse them apart.")
    return True


def marked(result: pd.DataFrame, *inputs: pd.DataFrame) -> pd.DataFrame:
    """Whatever is worked out from simulated answers, or from answers given in browsers, says so in every row."""
    booths = {booth for table in inputs if "booth" in table for booth in table["booth"].unique()}
    if "booth" not in result and (booths & {"browser", "browser+window"}):
        result = result.assign(booth="browser" if booths == {"browser"} else "browser+window")
    return result.assign(simulated=True) if any(map(is_simulated, inputs)) else result


def require_table(table: object) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"This function needs a pandas DataFrame, not a {type(table).__name__}. "
            "The function of the same name in the package `viewlab` also takes a study or a file."
        )


def require_columns(table: pd.DataFrame, columns: Iterable[str], purpose: str) -> None:
    require_table(table)
    for column in columns:
        if column not in table:
            raise InputError(f"{purpose} needs a column '{column}', which these data do not have.")


def joined_label(columns: pd.DataFrame) -> pd.Series:
    """Each row's values as one name, with slashes between."""
    group = columns.groupby(list(columns), sort=False, dropna=False).ngroup().to_numpy()
    rows = columns.iloc[np.unique(group, return_index=True)[1]].astype(object).itertuples(index=False)
    texts = [
        "/".join("" if pd.isna(v) else f"{v:.15g}" if isinstance(v, float) else str(v) for v in row) for row in rows
    ]
    return pd.Series(np.array(texts, object)[group], columns.index)


def require_viewers(votes: pd.DataFrame, purpose: str) -> None:
    if "anonymous" in votes:
        raise InputError(f"{purpose} needs to know who gave each vote, which these data do not say.")
