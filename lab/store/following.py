"""What a running session reads again and again, without waiting for a database server."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from sqlalchemy import bindparam

from lab.store import schema as s
from lab.store.database import Database, StorageError
from lab.store.repairs import aside
from lab.store.saving import journal
from protocols.trials import Answer

T = TypeVar("T")


class Latest(Generic[T]):
    """Only the first call waits for a server. Later ones return what has come, and send for more."""

    def __init__(self, db: Database, fetch: Callable[[], T]) -> None:
        self._db, self._fetch, self._fetcher = db, fetch, threading.Thread()
        self._value: T | None = None

    def __call__(self) -> T:
        if self._value is None:
            self._value = self._fetch()
        elif not self._db.remote:
            self._try_to_fetch()
        elif not self._fetcher.is_alive():
            self._fetcher = threading.Thread(target=self._try_to_fetch, daemon=True)
            self._fetcher.start()
        return self._value

    def _try_to_fetch(self) -> None:
        with suppress(StorageError):  # the session can go on with the last value
            self._value = self._fetch()


def others_answers(db: Database, viewer: str, method: str) -> Latest[list[tuple[str, Answer]]]:
    """The answers of a method's other viewers, as they come in from every station."""
    t, answers, last = s.trials.c, list[tuple[str, Answer]](), 0

    def fetch() -> list[tuple[str, Answer]]:
        """Writers take turns, so a later trial always has a higher id."""
        nonlocal last
        new = (t.id > bindparam("last")) & (s.viewers.c.name != viewer) & (t.role != "training") & aside.COUNTS
        with db.transaction() as connection:
            rows = journal.answers_in(connection.execute(journal.answers_query(method, new), {"last": last}))
        answers.extend((other, answer) for _, other, answer in rows)
        last = max((trial for trial, *_ in rows), default=last)
        return answers.copy()

    return Latest(db, fetch)
