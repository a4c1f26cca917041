"""A study on a PostgreSQL server, which several stations share."""

import hashlib
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError

from analysis.messages import InputError
from lab.cache import WORK_FOLDER, digest
from lab.store.database import BUSY_S, Database, StorageError, Unreachable

_PROMPTLY = {
    "connect_timeout": "2",
    "tcp_user_timeout": "4000",
    "keepalives_idle": "3",
    "keepalives_interval": "1",
    "keepalives_count": "3",
}
"""Commands wait for the server, so one that has gone must be noticed soon."""
_WATCH_STATION = (
    "SET tcp_keepalives_idle = 3; SET tcp_keepalives_interval = 1; SET tcp_keepalives_count = 3; "
    "SET tcp_user_timeout = 6000"
)
"""Left to itself, the server would keep a station's viewers for two hours after it lost its cable or its power."""


class ServerDatabase(Database):
    """libpq finds the password, in PGPASSWORD or its password file, so viewlab never holds it."""

    remote = True

    def __init__(self, address: str, study_folder: Path) -> None:
        try:
            url = make_url(address)
        except (ArgumentError, ValueError):
            raise InputError('database must be an address such as "postgresql://user@host/name".') from None
        if find_spec("psycopg") is None:
            raise InputError('PostgreSQL needs the extra of that name. In the checkout, run: pip install ".[postgres]"')
        url = url.set(drivername="postgresql+psycopg", query={**_PROMPTLY, **url.query})
        engine = create_engine(url, pool_size=1, max_overflow=0, pool_timeout=None, pool_pre_ping=True)
        self._held: set[int] = set()
        event.listen(engine, "connect", self._connected)
        super().__init__(engine, address, study_folder / WORK_FOLDER / f"{digest(url.database)}.rescue")

    def hold(self, viewer: str) -> bool:
        key = _lock_of(viewer)
        with self.transaction() as connection:
            if free := bool(connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({key})").scalar()):
                self._held.add(key)
        return free

    def release(self, viewer: str) -> None:
        self._held.discard(key := _lock_of(viewer))
        with self.transaction() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_unlock({key})")

    def _connected(self, connection: Any, _: object) -> None:
        connection.execute(_WATCH_STATION)
        for key in self._held:  # the locks went with the last connection
            connection.execute(f"SELECT pg_try_advisory_lock({key})")
        connection.commit()

    def _begin(self, connection: Connection, write: bool) -> None:
        if write:  # a station that vanishes in mid-write must not keep the others waiting
            limits = f"SET LOCAL lock_timeout = '{BUSY_S}s'; SET LOCAL idle_in_transaction_session_timeout = '30s'"
            connection.exec_driver_sql(f"{limits}; SET LOCAL synchronous_commit = on; SELECT pg_advisory_xact_lock(0)")
        else:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")

    def _explained(self, error: DBAPIError) -> StorageError:
        said = str(error.orig).strip().partition("\n")[0]
        if isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated:
            remedy = "Set PGPASSWORD" if "password" in said else "Check the server and the address"
            return Unreachable(f"{self.name}: {said}. {remedy}, then try again.")
        return StorageError(f"{self.name}: the server refused ({said}). Check that the database is this study's own.")


def _lock_of(viewer: str) -> int:
    return int.from_bytes(hashlib.sha256(viewer.casefold().encode()).digest()[:7]) + 1
