"""Requests to the server to end a viewer's session. They are in the database, since it may run on another machine."""

from sqlalchemy import delete, insert, select

from lab.store import schema as s
from lab.store.database import Database


def add(db: Database, viewer: str) -> None:
    with db.transaction(write=True) as connection:
        if not connection.scalar(select(s.recalls).filter_by(viewer=viewer)):
            connection.execute(insert(s.recalls), {"viewer": viewer})


def remove(db: Database, viewer: str) -> None:
    with db.transaction(write=True) as connection:
        connection.execute(delete(s.recalls).filter_by(viewer=viewer))


def waiting(db: Database) -> set[str]:
    with db.transaction() as connection:
        return set(connection.scalars(select(s.recalls)))
