"""Open the SQLite file, bring its schema up to date, and explain its failures."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, StaticPool, create_engine, inspect, text
from sqlalchemy.exc import DBAPIError

from analysis.messages import InputError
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


class Database:
    """One connection to a study's database, or to an empty one in memory if `path` is None.

    It keeps SQLite's rollback journal rather than a write-ahead log, so that a copy of the one file holds
    every committed vote. `durable=False` skips waiting for the disk, for votes that can be made again.
    """

    def __init__(self, path: Path | None, durable: bool = True) -> None:
        self.path = path

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(path or ":memory:", timeout=BUSY_S, isolation_level=None)
            for pragma in ("foreign_keys=ON", "secure_delete=ON", f"synchronous={'EXTRA' if durable else 'OFF'}"):
                connection.execute(f"PRAGMA {pragma}")
            return connection

        self._engine = create_engine("sqlite://", creator=connect, poolclass=StaticPool)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[Connection]:
        """All or nothing. A writer takes the lock at the start, where SQLite can wait for it."""
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
        except DBAPIError as error:
            code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
            cause = _CAUSES.get(code, f"the database refused ({error.orig}). Check that it is this study's own")
            raise StorageError(f"{self.path}: {cause}, then try again.") from None

    def _migrate(self) -> None:
        with self.transaction() as connection:
            tables = inspect(connection).get_table_names()
            if tables and "alembic_version" not in tables:
                raise StorageError(f"{self.path}: this is not a viewlab database. Move it, or set `database`.")
            found = connection.scalar(text("SELECT version_num FROM alembic_version")) if tables else None
        if found == REVISION:
            return
        from alembic import command, config, script  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", "lab.store:migrations")
        known = [step.revision for step in script.ScriptDirectory.from_config(settings).walk_revisions()]
        if found is not None and found not in known:
            raise StorageError(f"{self.path}: made by a newer viewlab (schema {found}). Upgrade viewlab.")
        with self.transaction(write=True) as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
