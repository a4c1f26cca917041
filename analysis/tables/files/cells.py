"""From cells' text to numbers, names and flags."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from analysis.messages import InputError
from analysis.support.arrays import Array, Floats, Mask

_BLANKS = {"", "nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "-", "–", "—", ".", "?"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*([.,]\d+)?")
_FLAGS = dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "f", "0", "0.0", "", "falsch", "faux", "nein", "non"], False)
ROUNDING = 0.051
"""How far a number in a table may be from its exact value, because it may be rounded to one decimal."""
Place = Callable[[int], str]
"""Names a cell for a message, given its index among the flattened cells."""


def each_distinct(cells: Array, convert: Callable[[str], object], dtype: type) -> Array:
    codes, distinct = pd.factorize(cells.ravel())
    converted: Array = np.array([convert(text) for text in distinct], dtype=dtype)[codes]
    return converted.reshape(cells.shape)


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def number(text: str, grouping: str = "") -> float | None:
    """NaN for a blank and None for other text. `grouping` is the mark, if any, known to separate thousands."""
    if is_blank(text):
        return math.nan
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace("–", "-")
    if (match := _GROUPED.fullmatch(text)) and (match[1] in " '’" + grouping or match[2] or text.count(match[1]) > 1):
        text = text.replace(match[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def is_number(text: str) -> bool:
    return not is_blank(text) and number(text) is not None


def numbers(
    cells: Array,
    place: Place,
    separator: str | None,
    remedy: str = "Correct it.",
    missing: Collection[str] = (),
    words: Callable[[str], float | None] = lambda _: None,
) -> Floats:
    """Read cells that share one style of writing numbers. Anything else is an error that names its cell."""
    distinct = pd.unique(cells.ravel())
    grouping = _grouping(distinct, separator)
    if grouping is None:
        index = int(np.flatnonzero(each_distinct(cells, lambda text: "," in text, bool))[0])
        raise InputError(
            f"{place(index)}: the comma in '{cells.flat[index]}' may be a decimal comma or may separate "
            "thousands. Save the file with decimal points and no thousands separators."
        )
    no_vote = {code.casefold() for code in missing}
    no_vote_values = {number(code) for code in missing} - {None}
    values: dict[str, float | None] = {}
    for text in distinct:
        value = number(text, grouping)
        skipped = text.casefold() in no_vote or value in no_vote_values
        values[text] = math.nan if skipped else words(text) if value is None else value
    _require_known(cells, values, place, "is not a number", remedy)
    return each_distinct(cells, values.__getitem__, float)


def _grouping(distinct: Array, separator: str | None) -> str | None:
    """Which of point and comma separates thousands: "" for neither, None if that cannot be told."""
    marked = [text for text in distinct if ("," in text or "." in text) and is_number(text)]
    doubtful = {text for text in marked if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text)}
    decimal = {max(".,", key=text.rfind) for text in marked if text not in doubtful}
    if any("," in text for text in doubtful) and "," not in decimal:
        return "," if "." in decimal and separator != ";" else "" if separator == ";" else None
    return "." if decimal == {","} and any("." in text and "," in text for text in marked) else ""


def flags(cells: Array, place: Place) -> Mask:
    values = {text: _FLAGS.get(text.casefold()) for text in pd.unique(cells)}
    _require_known(cells, values, place, "is neither true nor false", "Write true or false.")
    return each_distinct(cells, values.__getitem__, bool)


def names(cells: Array) -> Array:
    """Ids that a program wrote as floats, such as 1001.0, are the whole numbers that they stand for."""
    if all(re.fullmatch(r"(\d+([.,]0+)?)?", text) for text in pd.unique(cells)):
        return each_distinct(cells, lambda text: re.sub(r"[.,]0+$", "", text), object)
    return cells


def _require_known(cells: Array, values: Mapping[str, object], place: Place, fault: str, remedy: str) -> None:
    if None in values.values():
        first, *others = np.flatnonzero(each_distinct(cells, lambda text: values[text] is None, bool))
        raise InputError(
            f"{place(int(first))}: '{cells.flat[first][:60]}' {fault}"
            f"{f' ({len(others):,} more cells have this fault)' if others else ''}. {remedy}"
        )
