"""The formats in which tables and figures are written, and the file endings that stand for them."""

from collections.abc import Collection
from pathlib import Path

from analysis.messages import InputError

FORMATS = ("csv", "json", "xlsx", "latex", "markdown", "sureal", "sujson")
FIGURE_ENDINGS = ("pdf", "svg", "png")
_BY_ENDING = {"tex": "latex", "md": "markdown"}


def format_of(path: Path) -> str:
    """The table format that the file's ending stands for."""
    ending = _ending(path)
    if ending not in FORMATS:
        require_ending(path, ["csv", "json", "xlsx", *_BY_ENDING], "a table")
    return _BY_ENDING.get(ending, ending)


def require_ending(path: Path, endings: Collection[str], what: str) -> None:
    if _ending(path) not in endings:
        known = ", ".join(f".{ending}" for ending in endings)
        raise InputError(f"{path}: viewlab cannot write {what} in this kind of file. End the name with one of {known}.")


def _ending(path: Path) -> str:
    return path.suffix.lower().lstrip(".")
