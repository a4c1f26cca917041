"""How viewlab speaks to its user: one error type for their mistakes, one logger for notes and warnings."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

__all__ = ["InputError"]

log = logging.getLogger("viewlab")


class InputError(ValueError):
    """Something the user can put right. The message names the place, the cause and the remedy."""


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """Write "1 vote" or "2 votes"."""
    plural = "stimuli" if noun == "stimulus" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the known word nearest to a mistyped one, or else all of them."""
    names = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), names, n=1)
    return f"Did you mean '{names[near[0]]}'?" if near else f"Choose from: {listed(names.values(), 20)}."


def require_one_of(word: str, known: Iterable[str], what: str) -> None:
    names = list(known)
    if word not in names:
        raise InputError(f"Unknown {what} '{word}'. {suggestion(word, names)}")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep a copy of each distinct warning logged inside the block."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in messages:
            messages.append(record.getMessage())
        return True

    log.addFilter(keep)
    try:
        yield messages
    finally:
        log.removeFilter(keep)


@contextmanager
def silenced() -> Iterator[None]:
    """For work that is only a try."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    log.filters.insert(0, drop)
    try:
        yield
    finally:
        log.removeFilter(drop)
