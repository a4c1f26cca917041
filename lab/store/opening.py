"""Find and open a study's database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from analysis.messages import InputError
from lab.store.database import Database
from lab.store.rescue import take_in_all
from protocols.study import Study


@contextmanager
def open_database(study: Study, create: bool = False, durable: bool = True) -> Iterator[Database]:
    """Without `create`, a study that has no database yet reads as empty and is left without one."""
    if "://" in study.database:  # not echoed: an address may hold a password
        raise InputError(f'{study.file}: database must name a SQLite file, such as "study.db".')
    path = study.folder / study.database.replace("\\", "/")
    with closing(Database(path if create or path.exists() else None, durable)) as db:
        if db.path:
            take_in_all(db)
        yield db
