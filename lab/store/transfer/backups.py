"""Copy a whole database, and keep a list of the backups that were made."""

from typing import NamedTuple

from sqlalchemy import func, insert, select

from lab.store import schema as s
from lab.store.database import Database
from lab.store.saving.records import new_id

_ROWS_AT_ONCE = 10_000


class Backup(NamedTuple):
    file: str
    trials: int
    made_at: str


def copy_all(origin: Database, empty: Database) -> int:
    """Returns the number of trials."""
    with origin.transaction() as reading, empty.transaction(write=True) as writing:
        for table in s.metadata.sorted_tables:
            rows = reading.execute(select(table).order_by(*table.primary_key))
            for part in rows.partitions(_ROWS_AT_ONCE):
                writing.execute(insert(table), [row._asdict() for row in part])
        return writing.execute(select(func.count()).select_from(s.trials)).scalar_one()


def note(db: Database, backup: Backup) -> None:
    with db.transaction(write=True) as connection:
        connection.execute(insert(s.backups), {"id": new_id(), **backup._asdict()})


def made(db: Database) -> list[Backup]:
    """The oldest first."""
    c = s.backups.c
    with db.transaction() as connection:
        return [Backup(*row) for row in connection.execute(select(c.file, c.trials, c.made_at).order_by(c.made_at))]


def trials_since(db: Database, backup: Backup) -> int:
    """A merge can add trials that are older than the backup, and a withdrawal can take others away."""
    counts = select(func.count(), func.count().filter(s.trials.c.shown_at > backup.made_at)).select_from(s.trials)
    with db.transaction() as connection:
        every, later = connection.execute(counts).one()
    return max(later, every - backup.trials)
