"""What the shells of Windows leave to a program: the encoding of redirected output, wildcards and `~`."""

import glob
import io
import os
import sys
from collections.abc import Mapping, Sequence


def write_utf8() -> None:
    """A pipe or a file would get the system's code page, which lacks the letters of most languages."""
    if os.environ.get("PYTHONIOENCODING"):
        return
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def expanded(words: Sequence[str], value_counts: Mapping[str, int]) -> list[str]:
    """Replace each argument that has `*` or `?` by the files that it matches, and `~` by the home folder.

    `value_counts` gives the number of values that each flag takes. A flag's value is never a wildcard, since it may be
    a viewer's id or a condition. `[`, `%` and `$` are ordinary characters, since file names may hold them.
    """
    result, values_left = [], 0
    for word in words:
        if word.startswith(("~/", "~\\")):
            word = os.path.expanduser(word)  # noqa: PTH111 - Path would also change the rest of the word
        matches = []
        if values_left:
            values_left -= 1
        elif word.startswith("-"):
            values_left = value_counts.get(word, 0)
        elif "*" in word or "?" in word:
            matches = sorted(glob.glob(word.replace("[", "[[]"), recursive=True))  # noqa: PTH207 - it may be absolute
        result += matches or [word]
    return result
