"""A table as text in columns. No name or number is ever cut short, since it would read as another one."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from analysis.tidy.formatting import column_texts

_MOST_ACROSS = 30
_WORDY = ("note", "reason", "detail", "conflict", "problem")
_LEAST_WORDY = 24
_GAP = "  "


def aligned(table: pd.DataFrame) -> str:
    """Every column."""
    if len(table) == 1 and len(table.columns) > _MOST_ACROSS:
        return _downwards(table)
    return _joined(list(_columns(table).values()))


def fitted(table: pd.DataFrame, main: Sequence[str], width: int) -> tuple[str, list[str]]:
    """The `main` columns, or else all, as far as they fit the width, and the names of the others that hold anything.

    The mark of simulated viewers always stays, and so does a column of sentences, which is wrapped.
    """
    filled = [name for name in table if (table[name].notna() & (table[name] != "")).any()]
    wanted = [name for name in table if not main or name in main or name == "simulated"]
    wanted = [name for name in wanted if name in filled or name not in _WORDY]
    columns = _columns(table[wanted])
    sizes = {name: _width(texts[0]) for name, texts in columns.items()}
    if len(table) == 1 and not main and sum(sizes.values()) + len(_GAP) * len(sizes) > width:
        return _downwards(table), []
    wordy = [name for name in wanted if name in _WORDY][:1]
    last = [name for name in wanted if name == "simulated"] + wordy
    room = width - sum(min(sizes[name], _LEAST_WORDY) + len(_GAP) for name in last) + len(_GAP)
    order = [name for name in dict.fromkeys([*main, *wanted]) if name in wanted and name not in last]
    ends = pd.Series([sizes[name] + len(_GAP) for name in order], order, int).cumsum()
    kept = {*order[:2], *ends.index[ends <= room]}
    shown = [name for name in wanted if name in kept] + last
    if wordy:
        indent = sum(sizes[name] + len(_GAP) for name in shown[:-1])
        lines = (textwrap.wrap(text.rstrip(), max(_LEAST_WORDY, width - indent)) for text in columns[wordy[0]])
        columns[wordy[0]] = [("\n" + " " * indent).join(own) for own in lines]
    return _joined([columns[name] for name in shown]), [name for name in filled if name not in shown]


def _columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Each column's header and cells, padded to one width."""
    numeric, columns = set(table.select_dtypes("number")), {}
    for name, values in table.items():
        texts = ["".join(c if c.isprintable() else " " for c in text) for text in [str(name), *column_texts(values)]]
        width = max(map(_width, texts))
        gaps = [" " * (width - _width(text)) for text in texts]
        columns[name] = [gap + text if name in numeric else text + gap for gap, text in zip(gaps, texts, strict=True)]
    return columns


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _joined(columns: list[list[str]]) -> str:
    return "".join(_GAP.join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _downwards(table: pd.DataFrame) -> str:
    """One row's many columns read better so."""
    texts = [column_texts(values)[0] for _, values in table.items()]
    width = max(len(str(name)) for name in table)
    return "".join(f"{name!s:{width}}  {text:>10}\n" for name, text in zip(table, texts, strict=True))
