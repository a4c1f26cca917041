"""How viewlab speaks to its user: one error type for their mistakes, one logger for notes and warnings."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, Token, copy_context
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

__all__ = ["InputError"]

log = logging.getLogger("viewlab")


class InputError(ValueError):
    """A mistake in a file or an argument, which the user can correct.

    The message names the place, the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     viewlab.read_votes("missing.csv")
    ... except viewlab.InputError as error:
    ...     print("missing.csv" in str(error))
    True
    """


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


_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_is_silenced: ContextVar[bool] = ContextVar("is_silenced", default=False)
_subject: ContextVar[str] = ContextVar("subject", default="")
_held: ContextVar[list[tuple[int, str]] | None] = ContextVar("held", default=None)


def _route(record: logging.LogRecord) -> bool:
    """Drop or copy a message, as the thread that logs it has asked. A server has one thread for each viewer."""
    if _is_silenced.get():
        return False
    if subject := _subject.get():
        record.msg, record.args = f"{subject}: {record.getMessage()}", ()
    if record.levelno >= logging.WARNING:
        for messages in _collectors.get():
            if record.getMessage() not in messages:
                messages.append(record.getMessage())
    held = _held.get()
    if held is not None:
        held.append((record.levelno, record.getMessage()))
    return held is None


log.addFilter(_route)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep a copy of each distinct warning that this thread, or a `worker_pool` of it, logs inside the block."""
    messages: list[str] = []
    token = _collectors.set((*_collectors.get(), messages))
    try:
        yield messages
    finally:
        _collectors.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what this thread, or a `worker_pool` of it, logs inside the block. Use it for work that is only a try."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the subject before each message that this thread logs inside the block."""
    token = _subject.set(subject or _subject.get())
    try:
        yield
    finally:
        _subject.reset(token)


@contextmanager
def held_messages() -> Iterator[list[tuple[int, str]]]:
    """Keep each message of the block with its level, and log none. The caller's silence and subject do not apply."""
    messages: list[tuple[int, str]] = []
    tokens: list[Token[Any]] = [_held.set(messages), _collectors.set(()), _is_silenced.set(False), _subject.set("")]
    try:
        yield messages
    finally:
        for token in tokens:
            token.var.reset(token)


def worker_pool(workers: int | None) -> "ThreadPoolExecutor":
    """A thread pool whose messages are treated like those of the thread that makes it."""
    from concurrent.futures import ThreadPoolExecutor

    makers = copy_context()

    def inherit() -> None:
        for variable, value in makers.items():
            if variable in (_collectors, _is_silenced, _held):
                variable.set(value)

    return ThreadPoolExecutor(workers, initializer=inherit)
