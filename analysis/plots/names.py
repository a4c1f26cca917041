"""Shorten names to fit a figure, so that different names stay different."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

_WORD = re.compile(r"[^_/\s-]+[_/\s-]*|[_/\s-]+")
"""With the separators that follow it."""
_EXTRA_LETTERS = 10
"""Names that a cut in the middle would confuse may be this much longer."""


def short(name: object, most: int = 26) -> str:
    """A name cut in the middle to fit a figure. A legend would skip one that began with an underscore."""
    text = str(name) if len(str(name)) <= most else f"{str(name)[: most // 2 - 1]}…{str(name)[-most // 2 :]}"
    return f" {text}" if text.startswith("_") else text


def shortened(names: Iterable[object], most: int = 26) -> list[str]:
    """Each name, cut in the middle. Where that would confuse two names, the words that they share are cut instead."""
    texts = [str(name) for name in names]
    labels = {text: short(text, most) for text in texts}
    if len(set(labels.values())) < len(labels):
        labels = {text: short(cut, most + _EXTRA_LETTERS) for text, cut in _without_shared_words(labels, most).items()}
    counts, seen = Counter(labels.values()), Counter[str]()
    for text, label in labels.items():
        if counts[label] > 1:
            seen[label] += 1
            labels[text] = f"{label} ({seen[label]})"
    return [labels[text] for text in texts]


def _without_shared_words(texts: Iterable[str], most: int) -> dict[str, str]:
    """Among names that begin with the same word, each long one keeps that word and those that tell it apart."""
    families: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for text in texts:
        words = _WORD.findall(text) or [""]
        families[words[0]][text] = words
    cut = {}
    for first, members in families.items():
        shared = set.intersection(*map(set, members.values())) if len(members) > 1 else set()
        for text, words in members.items():
            kept = "".join("…" if word in shared else word for word in words[1:])
            cut[text] = text if len(text) <= most else re.sub(r"[_/\s-]*…+", "…", first + kept)
    return cut
