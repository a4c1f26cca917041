"""Say who is sitting down, so that a slip in an id does not start a new viewer unnoticed."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

from analysis.messages import listed
from protocols.study.station import Text

_LOOK_ALIKE = str.maketrans("oil", "011")


def greeting(text: Text, viewers: Iterable[str], begun: Collection[str], known: Collection[str]) -> str:
    """`begun` have answered before, and `known` are those and the registered."""
    lines = []
    for viewer in viewers:
        line = f"{viewer}: {text.resuming if viewer in begun else text.new}"
        near = [] if viewer in known else sorted(name for name in known if alike(viewer, name))
        lines.append(f"{line}. {text.similar} {listed(near, 3)}" if near else line)
    return "\n".join(lines)


def alike(a: str, b: str) -> bool:
    """Whether one could be a slip for the other. Ids that only count on, as v01 and v02 do, are not."""
    a, b = (re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold())) for name in (a, b))
    if a.translate(_LOOK_ALIKE) == b.translate(_LOOK_ALIKE):
        return True
    numbers_a, numbers_b = ([number.lstrip("0") for number in re.findall(r"\d+", name)] for name in (a, b))
    letters_a, letters_b = (re.sub(r"\d", "", name) for name in (a, b))
    if numbers_a != numbers_b:
        return False
    return sorted(letters_a) == sorted(letters_b) or SequenceMatcher(None, letters_a, letters_b).ratio() >= 0.8
