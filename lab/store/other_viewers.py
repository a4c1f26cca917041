"""The answers of a method's other viewers, as they come in from every station."""

import threading
from contextlib import suppress

from sqlalchemy import bindparam

from lab.store import aside, schema as s
from lab.store.database import Database, StorageError
from lab.store.saving import journal
from protocols.trials import Answer


class OthersAnswers:
    """Only the first call waits for a server. Later ones return what has come, and send for more."""

    def __init__(self, db: Database, viewer: str, method: str) -> None:
        t = s.trials.c
        new = (t.id > bindparam("last")) & (s.viewers.c.name != viewer) & (t.role != "training") & aside.COUNTS
        self._db, self._query = db, journal.answers_query(method, new)
        self._answers: list[tuple[str, Answer]] = []
        self._last: int | None = None
        self._fetcher = threading.Thread()

    def __call__(self) -> list[tuple[str, Answer]]:
        if self._last is None:
            self._fetch()
        elif not self._db.remote:
            self._try_to_fetch()
        elif not self._fetcher.is_alive():
            self._fetcher = threading.Thread(target=self._try_to_fetch, daemon=True)
            self._fetcher.start()
        return self._answers.copy()

    def _try_to_fetch(self) -> None:
        with suppress(StorageError):  # a trial can be chosen without the newest answers
            self._fetch()

    def _fetch(self) -> None:
        """Writers take turns, so a later trial always has a higher id."""
        last = self._last or 0
        with self._db.transaction() as connection:
            rows = journal.answers_in(connection.execute(self._query, {"last": last}))
        self._answers += [(viewer, answer) for _, viewer, answer in rows]
        self._last = max((trial for trial, *_ in rows), default=last)
