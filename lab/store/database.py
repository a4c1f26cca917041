"""A connection to a study's database, with its schema brought up to date and its failures explained."""

import sqlite3
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, Engine, StaticPool, create_engine, inspect, text
from sqlalchemy.exc import DBAPIError

from analysis.messages import InputError
from lab.cache import WORK_FOLDER
from lab.store.schema import REVISION

BUSY_S = 5
_CAUSES = {
    "SQLITE_BUSY": "another program has locked the database. Close that program",
    "SQLITE_FULL": "the disk is full. Free some space",
    "SQLITE_IOERR": "the disk is full or failing. Free some space, or check the drive",
    "SQLITE_READONLY": "the database is read-only, or was moved while open. Restore access to it",
    "SQLITE_CANTOPEN": "the database cannot be opened. Check that its folder is writable and has space",
    "SQLITE_NOTADB": "this is not a database. Restore it from a backup",
    "SQLITE_CORRUPT": "the database is damaged. Restore it from a backup",
}


class StorageError(InputError):
    """The database could not be read or written."""


class Unreachable(StorageError):
    """The server is away, and may come back."""


class Database(ABC):
    """`name` is for messages. `rescue` is the folder for responses that it cannot take; one in memory has none."""

    remote = False

    def __init__(self, engine: Engine, name: str, rescue: Path | None) -> None:
        self._engine, self.name, self.rescue = engine, name, rescue
        self._turn = threading.RLock()
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[Connection]:
        """All or nothing. Writers take turns, and a reader sees one moment. Threads share the one connection."""
        try:
            with self._turn, self._engine.begin() as connection:
                self._begin(connection, write)
                yield connection
        except DBAPIError as error:
            raise self._explained(error) from None

    def require_writable(self) -> None:
        """By a write that changes nothing."""
        with self.transaction(write=True) as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = version_num"))

    def hold(self, viewer: str) -> bool:
        """Keep other machines from this viewer until the connection closes. False if one has them already."""
        return True

    def release(self, viewer: str) -> None:  # noqa: B027
        """Undo one `hold`, for a process that goes on with other viewers."""

    @abstractmethod
    def _begin(self, connection: Connection, write: bool) -> None: ...

    @abstractmethod
    def _explained(self, error: DBAPIError) -> StorageError: ...

    def _migrate(self) -> None:
        with self.transaction() as connection:
            tables = inspect(connection).get_table_names()
            if tables and "alembic_version" not in tables:
                raise StorageError(f"{self.name}: this is not a viewlab database. Move it, or set `database`.")
            found = connection.scalar(text("SELECT version_num FROM alembic_version")) if tables else None
        if found == REVISION:
            return
        from alembic import command, config, script  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", "lab.store:migrations")
        known = [step.revision for step in script.ScriptDirectory.from_config(settings).walk_revisions()]
        if found is not None and found not in known:
            raise StorageError(f"{self.name}: made by a newer viewlab (schema {found}). Upgrade viewlab.")
        with self.transaction(write=True) as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
        if found is not None:
            self._compact()

    def _compact(self) -> None:  # noqa: B027
        """Give back the room that a migration has freed. A server does that by itself."""


class SqliteDatabase(Database):
    """A file, or an empty database in memory if `path` is None.

    It keeps SQLite's rollback journal rather than a write-ahead log, so that a copy of the one file holds
    every committed vote. `durable=False` skips waiting for the disk, for votes that can be made again.
    With `copied`, the file is only read, into memory, so that even a migration leaves it as it is.
    """

    def __init__(self, path: Path | None, durable: bool = True, copied: bool = False) -> None:
        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                path if path and not copied else ":memory:",
                timeout=BUSY_S,
                isolation_level=None,
                check_same_thread=False,
            )
            if path and copied:
                _copy(path, connection)
            flushing = f"synchronous={'EXTRA' if durable else 'OFF'}", "fullfsync=ON"  # the second is for macOS
            for pragma in ("foreign_keys=ON", "secure_delete=ON", *flushing):
                connection.execute(f"PRAGMA {pragma}")
            return connection

        engine = create_engine("sqlite://", creator=connect, poolclass=StaticPool)
        super().__init__(engine, str(path), path and path.parent / WORK_FOLDER / f"{path.name}.rescue")

    def read_only(self) -> "SqliteDatabase":
        with self.transaction() as connection:
            connection.exec_driver_sql("PRAGMA query_only=ON")
        return self

    def _compact(self) -> None:
        with suppress(DBAPIError), self._engine.connect() as connection:  # a larger file works as well
            connection.exec_driver_sql("VACUUM")

    def _begin(self, connection: Connection, write: bool) -> None:
        """A writer takes the lock at the start, where SQLite can wait for it."""
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")

    def _explained(self, error: DBAPIError) -> StorageError:
        code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
        cause = _CAUSES.get(code, f"the database refused ({error.orig}). Check that it is this study's own")
        return StorageError(f"{self.name}: {cause}, then try again.")


def _copy(path: Path, into: sqlite3.Connection) -> None:
    with closing(sqlite3.connect(path, timeout=BUSY_S, isolation_level=None)) as origin:
        origin.execute("BEGIN")
        origin.execute("SELECT count(*) FROM sqlite_master")  # takes the lock, or fails; a backup would wait for ever
        origin.backup(into)
