"""The part of a grid that is the table: its header, and its rows without titles, notes and totals."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.arrays import Array, Floats, Mask
from analysis.messages import InputError, listed, log, suggestion
from analysis.tables import cells
from analysis.tables.grades import is_vote
from analysis.tables.grid import Grid, column_letters, read_grid
from analysis.tables.headers import is_summary, names_role, plain

_HEADER_WITHIN = 100


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What to do where a table does not speak for itself. Columns are named by header, letter or number."""

    sheet: str | None = None
    encoding: str | None = None
    viewer_col: str | None = None
    stimulus_col: Sequence[str] = ()
    vote_col: str | None = None
    ignore_col: Sequence[str] = ()
    missing: Sequence[str] = ()
    """Codes that mean "no vote". The word "none" says that all other numbers are votes."""
    repeats: str | None = None
    """"first" or "all". By default, votes marked as repeats are left out and unmarked ones are all scored."""
    first_chosen: str | None = None
    """In a table of pairs, the value which says that the first was chosen."""
    method: str | None = None
    """Keep only this method's votes, in a study or its export that has several."""
    tie: str | None = None
    """In a table of pairs, the value which says that neither was preferred."""

    def __post_init__(self) -> None:
        for name in ("stimulus_col", "ignore_col", "missing"):  # a lone string is a comma list, not letters
            value = getattr(self, name)
            parts = value.split(",") if isinstance(value, str) else value
            object.__setattr__(self, name, tuple(str(part).strip() for part in parts))

    def grid(self, path: Path) -> Grid:
        return read_grid(path, self.sheet, self.encoding)


def header_row(grid: Grid, fits: Callable[[Sequence[str]], bool]) -> int | None:
    """The first row that fits, and is about as wide as the rows below it, which a title is not."""
    filled = grid.rows(slice(0, 2 * _HEADER_WITHIN)).filled
    widths = filled.sum(axis=1)
    usual = np.median(widths[widths > 0]) if widths.any() else 0
    for row in range(min(len(widths), _HEADER_WITHIN)):
        blank_corner = not filled[row, np.argmax(filled.any(axis=0))]
        if widths[row] >= max(2, min(usual, 3) - blank_corner) and fits(list(grid.cells[row])):
            return row
    return None


def has(header: Sequence[str], *roles: str) -> bool:
    return all(any(names_role(cell, role) for cell in header) for role in roles)


class Table:
    def __init__(self, grid: Grid, row: int | None, ignore: Sequence[str] = ()) -> None:
        """`row` is the header's, or None if there is none."""
        self.name = grid.name
        self.header: list[str] = [""] * grid.cells.shape[1] if row is None else list(grid.cells[row])
        body = grid if row is None else grid.rows(slice(row + 1, None))
        widths = body.filled.sum(axis=1)
        comment = cells.each_distinct(body.cells[:, 0], lambda text: text[:2] == "# ", bool) & (widths < 3)
        keep = (widths > 0) & ~comment
        if row is not None:  # files joined end to end repeat their header
            keep &= ~(body.cells == grid.cells[row]).all(axis=1)
        self.body = body.rows(keep)
        self.left_out: list[str] = []
        self.ignored: set[int] = set()
        self.ignored = {self.named(name) for name in ignore}

    def __len__(self) -> int:
        return len(self.body.lines)

    @property
    def columns(self) -> list[int]:
        """The columns that have something in them and are not ignored."""
        return [int(c) for c in np.flatnonzero(self.body.filled.any(axis=0)) if c not in self.ignored]

    @property
    def main_headers(self) -> list[str]:
        """The headers of the columns that are filled in most rows."""
        shares = self.body.filled.mean(axis=0)
        return [self.header[column] for column in self.columns if shares[column] > 0.5]

    def label(self, column: int) -> str:
        return self.header[column] or column_letters(column)

    def named(self, name: str) -> int:
        """The column that the user means."""
        count = len(self.header)
        for keys, key in (
            (self.header, name),
            ([plain(cell) for cell in self.header], plain(name)),
            ([column_letters(c) for c in range(count)], name),
            ([str(c + 1) for c in range(count)], name),
        ):
            if key and keys.count(key) > 1:
                raise InputError(f"{self.name}: has several columns '{name}'. Name one by its letter or number.")
            if key and key in keys:
                return keys.index(key)
        raise InputError(f"{self.name}: has no column '{name}'. {suggestion(name, filter(None, self.header))}")

    def find(self, role: str, flag: str | None = None, taken: Sequence[int | None] = ()) -> int | None:
        """The column that plays a role. Several may, if they say the same; else `flag` must settle it."""
        found = [c for c, cell in enumerate(self.header) if names_role(cell, role) and c not in self.ignored]
        found = [c for c in found if c not in taken]
        found = [c for c in found if (self.body.cells[:, c] != "").any()] or (found if role == "vote" else [])
        if role == "vote":  # "note" and "quality" also head columns of words
            found = [c for c in found if self.holds_votes(c)] or found
        found.sort(key=lambda c: (plain(self.header[c]) != role, cells.is_number(self.body.cells[0, c])))
        if len(found) < 2:
            return found[0] if found else None
        first, *others = (self.body.cells[:, c] for c in found)
        if role == "vote":
            alike = all((first == other).all() for other in others)
        else:
            alike = all((pd.factorize(first)[0] == pd.factorize(other)[0]).all() for other in others)
        exact = [c for c in found if plain(self.header[c]) == role]
        if alike or (len(exact) == 1 and role not in ("vote", "stimulus")):
            return found[0]
        if flag is None:
            return None
        raise InputError(
            f"{self.name}: the columns {listed(map(self.label, found))} could each be the {role}. Choose with {flag}."
        )

    def keep_complete(self, keys: Sequence[int], values: Sequence[int]) -> None:
        """Drop notes and totals. Any other row that has a value but lacks a key is an error."""
        filled = self.body.filled
        complete = filled[:, keys].all(axis=1)
        summary = cells.each_distinct(self.body.cells[:, [*keys, 0]], _is_total, bool).any(axis=1)
        valued = filled[:, values].any(axis=1) | (filled[:, keys].sum(axis=1) > 1)
        if len(keys) > 1:  # a system may well be called "average"
            summary &= ~complete
        note = ((filled.sum(axis=1) == 1) & filled[:, : min(keys) + 1].any(axis=1)) | ~(complete | valued)
        good = complete & ~summary & ~note
        # Below the last good row and a gap, anything goes: people keep their workings there.
        after = np.arange(len(self)) > (np.flatnonzero(good)[-1] if good.any() else len(self))
        footer = np.logical_or.accumulate(after & (np.diff(self.body.lines, prepend=0) > 1)) & (len(values) > 1)
        if (bad := np.flatnonzero(~(good | summary | note | footer))).size:
            column = next(key for key in keys if not filled[bad[0], key])
            raise InputError(
                f"{self.name}, {self.body.place(int(bad[0]))}: '{self.label(column)}' is empty. "
                "Fill it in, or delete the row."
            )
        if not good.any():
            raise InputError(f"{self.name}: has a header, but no complete row below it.")
        self.drop(~good, "notes or totals")

    def drop(self, rows: Mask, what: str) -> None:
        if rows.any():
            self.left_out.append(f"{listed((self.body.place(int(r)) for r in np.flatnonzero(rows)), 3)} as {what}")
            self.body = self.body.rows(~rows)

    def require_no_overflow(self) -> None:
        """A cell beyond the header means that a separator has split a value, and shifted the rest."""
        width = max(c for c, cell in enumerate(self.header) if cell) + 1
        beyond = [c for c in self.columns if c >= width]
        if beyond and self.body.separator is not None:
            row = int(np.flatnonzero(self.body.filled[:, beyond].any(axis=1))[0])
            raise InputError(
                f"{self.name}, {self.body.place(row)}: has more cells than the header. Put quotes round any "
                f"value that holds a '{self.body.separator}', or give the last column a header."
            )

    def place(self, columns: Sequence[int]) -> cells.Place:
        return lambda i: f"{self.name}, {self.body.place(i // len(columns), columns[i % len(columns)])}"

    def text(self, *columns: int) -> Array:
        """Names from one column, or from several joined by slashes."""
        joined = cells.names(self.body.cells[:, columns[0]])
        for column in columns[1:]:
            joined = joined + "/" + cells.names(self.body.cells[:, column])
        return joined

    def numbers(self, column: int) -> Floats:
        return cells.numbers(self.body.cells[:, column], self.place([column]), self.body.separator)

    def flags(self, column: int) -> Mask:
        return cells.flags(self.body.cells[:, column], self.place([column]))

    def is_numeric(self, column: int) -> bool:
        """Whether most of what the column holds is numbers."""
        texts = [text for text in self.body.cells[:2000, column] if not cells.is_blank(text)]
        return 2 * sum(map(cells.is_number, texts)) > len(texts)

    def holds_votes(self, column: int) -> bool:
        counts = Counter(self.body.cells[:, column])
        counts = Counter({text: count for text, count in counts.items() if not cells.is_blank(text)})
        return 2 * sum(count for text, count in counts.items() if is_vote(text)) >= max(1, counts.total())

    def announce(self, reading: str) -> None:
        left_out = f"; left out {', and '.join(self.left_out)}" if self.left_out else ""
        log.info(f"{self.name}: {reading}{left_out}.")


def _is_total(text: str) -> bool:
    return len(text) > 1 and text[0].isalpha() and is_summary(text)
