"""Which columns of a table name the two things that a trial compares."""

from collections.abc import Sequence

import numpy as np

from analysis.messages import InputError, listed
from analysis.support.arrays import Array
from analysis.tables.detection.ambiguity import Doubt
from analysis.tables.detection.headers import names_role, plain, words_of
from analysis.tables.files.table import Table, has
from analysis.tables.options import ReadOptions

_ENDS = (("left", "right"), ("1", "2"), ("a", "b"), ("first", "second"), ("l", "r"))
_AIC = {"codec_left", "dlevel_left", "codec_right", "dlevel_right"}
AIC_RECORDS = ["task", "is_same", "is_cross", "is_bias", "is_trap", "reload_count", "resolution"]
"""What the JPEG AIC group's files record about a trial. Their scales pool the answers over all of these."""


def twins(header: Sequence[str]) -> list[tuple[int, int]]:
    """Columns such as img_left and img_right, or level1 and level2, that have no third."""
    keys = [tuple(words_of(name)) for name in header]
    found = []
    for column, key in enumerate(keys):
        for one, other in _ENDS if len(key) > 1 else ():
            for at in (at for at in (-1, 0) if key[at] == one):
                second, third = (
                    (*key[:-1], end) if at else (end, *key[1:]) for end in (other, {"1": "3", "a": "c"}.get(one, ""))
                )
                found += [(column, keys.index(second))] if second in keys and third not in keys else []
    return found


def holds_pairs(table: Table, options: ReadOptions) -> bool:
    header = table.header
    if has(header, "first", "second", "chosen") or has(header, "chosen", "loser"):
        return True
    choices = [c for c in table.columns if names_role(header[c], "chosen") and header[c] != "ResponseId"]
    few = bool(choices) and (not table.holds_votes(choices[0]) or len(set(table.text(choices[0]))) < 3)
    return few and bool(twins(header)) and not options.vote_col and not has(header, "stimulus")


def sides_of(table: Table, options: ReadOptions, choice: int | None) -> tuple[list[int], list[int]]:
    if options.first_col or options.second_col:
        if not (options.first_col and options.second_col):
            raise InputError("--first-col and --second-col go together. Give both.")
        return table.several(options.first_col), table.several(options.second_col)
    names = [plain(name) for name in table.header]
    for marks in ("abc", "123"):
        for stem in {name[:-1] for name in names if name.endswith(marks[0])}:
            if all(stem + mark in names for mark in marks):
                more = [table.label(c) for c, name in enumerate(names) if name[:-1] == stem and name[-1:] in "abcd1234"]
                raise InputError(
                    f"{table.name}: each trial has {listed(more)}. That is difference scaling (MLDS), or a choice "
                    "among several, and no scale of pairs fits it. If only two are compared, give --first-col and "
                    "--second-col."
                )
    if set(table.header) >= _AIC:
        return table.several("codec_left,dlevel_left"), table.several("codec_right,dlevel_right")
    first, second = (table.find(role, "--first-col and --second-col") for role in ("first", "second"))
    if first is not None and second is not None:
        return [first], [second]
    if choice is not None and (loser := table.find("loser")) is not None:
        return [choice], [loser]
    if len(found := twins(table.header)) == 1:
        return [found[0][0]], [found[0][1]]
    tries = ([("If they are all these, give {}.", found)] if found else []) + [
        ("For one alone, give {}.", [t]) for t in found[:3]
    ]
    raise Doubt(
        f"{table.name}: cannot tell which of {listed(map(table.label, table.columns), 20)} name the two sides.",
        *[
            (
                words,
                {
                    f"{side}_col": [table.called(pair[at]) for pair in own]
                    for at, side in enumerate(("first", "second"))
                },
            )
            for words, own in tries
        ],
        otherwise="" if found else "Say so with --first-col and --second-col.",
    )


def names_of(table: Table, columns: list[int]) -> Array:
    """In the JPEG AIC group's files, level 0 of any codec is the source itself."""
    names = table.text(*columns)
    if [table.header[column].partition("_")[0] for column in columns] == ["codec", "dlevel"]:
        return np.where(table.text(columns[1]) == "0", "reference", names)
    return names
