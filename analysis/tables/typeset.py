"""A table as LaTeX or Markdown, rounded as on a terminal. Users' text stays text."""

import re

import pandas as pd

from analysis.tidy.formatting import column_texts
from analysis.tidy.headings import heading
from analysis.tidy.labels import is_simulated

_SIMULATED = "Simulated viewers, not people."
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "−": "$-$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "[": "{[}",  # at the start of a row, these two would belong to the line break before them
    "*": "{*}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
}


def latex(table: pd.DataFrame) -> str:
    """A `tabular` with the rules of the package booktabs. Notes are too wide for a page, so they go below it."""
    notes = [note for note in table.get("note", pd.Series()).dropna().unique() if note]
    numbers = {note: f"({number})" for number, note in enumerate(notes, 1)}
    rows, numeric = _texts(table.assign(note=table["note"].map(numbers)) if notes else table)

    def cell(text: str, is_number: bool = False) -> str:
        return text.replace("-", "$-$") if is_number else "".join(_LATEX.get(sign, sign) for sign in _one_line(text))

    lines = [r"% Needs \usepackage{booktabs}", rf"\begin{{tabular}}{{{''.join('r' if n else 'l' for n in numeric)}}}"]
    lines += [r"\toprule", " & ".join(map(cell, rows[0])) + r" \\", r"\midrule"]
    lines += [" & ".join(map(cell, row, numeric)) + r" \\" for row in rows[1:]]
    lines += [r"\bottomrule", r"\end{tabular}"]
    below = [_SIMULATED] * is_simulated(table) + [f"{number} {note}." for note, number in numbers.items()]
    return "\n".join([*lines, *(rf"\par{{\footnotesize {cell(text)}\par}}" for text in below), ""])


def markdown(table: pd.DataFrame) -> str:
    rows, numeric = _texts(table)
    rows = [[escaped_markdown(text) for text in row] for row in rows]
    rows.insert(1, ["---:" if own else "---" for own in numeric])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) + (f"\n{_SIMULATED}\n" if is_simulated(table) else "")


def escaped_markdown(text: str) -> str:
    """Every dialect reads a character reference, and not all of them read a backslash before each of these signs."""
    text = re.sub(r"[<>&~$]", lambda sign: f"&#{ord(sign[0])};", text)
    return re.sub(r"([\\`*\[\]|]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


def _texts(table: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """The headings and then the rows, each cell on one line; and which columns hold numbers."""
    table = table.drop(columns="simulated", errors="ignore")
    rows = [[heading(str(name)) for name in table]]
    rows += map(list, zip(*(column_texts(values) for _, values in table.items()), strict=True))
    numeric = set(table.select_dtypes("number"))
    return [list(map(_one_line, row)) for row in rows], [name in numeric for name in table]


def _one_line(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)
