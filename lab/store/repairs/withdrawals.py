"""Erase a viewer, and keep only the hashes that stop a merge or a revoked link from bringing them back."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import Connection, insert, select

from lab.cache import digest
from lab.store import ownership, schema as s
from lab.store.database import Database


def withdraw(db: Database, viewer: str) -> int:
    """Returns the number of trials."""
    c = s.links.c
    with db.transaction(write=True) as connection:
        revoked = connection.scalars(select(c.hash).where(c.viewer == viewer, c.revoked_at.is_not(None))).all()
        for trace in (traces(connection, [viewer])[viewer] | set(revoked)) - withdrawn(connection):
            connection.execute(insert(s.withdrawals), {"trace": trace})
        return ownership.erase(connection, [viewer])


def withdrawn(connection: Connection) -> set[str]:
    return set(connection.scalars(select(s.withdrawals)))


def traces(connection: Connection, only: Collection[str] | None = None) -> defaultdict[str, set[str]]:
    """For each viewer, marks that every copy of their rows has too, and that another person of that id has not."""
    v, c = s.viewers.c, s.links.c
    seats = select(v.name, s.seats.c.id).join(s.seats)
    links = select(c.viewer, c.hash, c.created_at).where(c.viewer.is_not(None))
    if only is not None:
        seats, links = seats.where(v.name.in_(only)), links.where(c.viewer.in_(only))
    found = defaultdict[str, set[str]](set)
    for viewer, seat in connection.execute(seats):
        found[viewer].add(seat)
    for viewer, link, created_at in connection.execute(links):
        found[viewer].add(digest(link, created_at))  # someone who withdraws and joins again gets the same link
    return found
