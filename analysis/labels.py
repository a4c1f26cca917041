"""Order and mark the rows of results."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.arrays import Array, Ints
from analysis.messages import InputError


def natural_key(name: object) -> tuple[list[tuple[str, int, str]], str]:
    """Sorts "src2" before "src10"."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", str(name).casefold())
    return [(text, len(digits), digits) for text, digits in parts], str(name)


def indexed(values: Iterable[object]) -> tuple[Ints, Array]:
    """Each value's index among the distinct ones, and those in natural order, whatever the rows' order."""
    codes, names = pd.factorize(np.asarray(values, dtype=object))
    order = sorted(range(len(names)), key=lambda index: natural_key(names[index]))
    return np.argsort(order).astype(np.intp)[codes], names[order]


def is_simulated(table: pd.DataFrame) -> bool:
    if "simulated" not in table or not table["simulated"].any():
        return False
    if not table["simulated"].all():
        raise InputError("The table mixes simulated viewers with people. Analyse them apart.")
    return True


def marked(result: pd.DataFrame, *sources: pd.DataFrame) -> pd.DataFrame:
    """Whatever is worked out from simulated answers says so in every row."""
    return result.assign(simulated=True) if any(map(is_simulated, sources)) else result


def require_columns(table: pd.DataFrame, columns: Iterable[str], purpose: str) -> None:
    for column in columns:
        if column not in table:
            raise InputError(f"{purpose} needs a column '{column}', which these data do not have.")
