"""Which rows belong to a viewer. It follows from the schema, so a new table cannot be forgotten."""

from collections.abc import Collection
from itertools import islice

from sqlalchemy import Column, ColumnElement, Connection, Table, delete, func, select, union, update

from lab.store import schema as s, snapshots

_AT_ONCE = 500
"""A statement takes only so many ids."""


def name_columns() -> list[Column[str]]:
    """The columns that hold a viewer's id."""
    return [s.viewers.c.name, *(table.c.viewer for table in s.metadata.sorted_tables if "viewer" in table.c)]


def owned_by(table: Table, viewers: Collection[str]) -> ColumnElement[bool] | None:
    """The condition for these viewers' rows. It is None for a table whose rows belong to no viewer."""
    for column in name_columns():
        if column.table is table:
            return column.in_(viewers)
    for key in table.foreign_keys:
        parents = owned_by(key.column.table, viewers) if key.ondelete == "CASCADE" else None
        if parents is not None:
            return key.parent.in_(select(key.column).where(parents))
    if "scope" not in table.info:
        raise TypeError(f"The table {table.name} must belong to viewers, or be declared SHARED or LOCAL.")
    return None


def everyone(connection: Connection) -> list[str]:
    """Also those who have only a link, or were turned away."""
    names = connection.scalars(union(*map(select, name_columns())))
    return sorted(name for name in names if name is not None)


def in_groups(viewers: Collection[str], size: int = _AT_ONCE) -> list[list[str]]:
    left = iter(viewers)
    return list(iter(lambda: list(islice(left, size)), []))


def erase(connection: Connection, viewers: Collection[str]) -> int:
    """Delete all of these viewers' rows, and the sittings that were theirs alone. Returns the number of trials."""
    trials = 0
    for group in in_groups(viewers):
        theirs = s.viewers.c.name.in_(group)
        trials += connection.execute(select(func.count()).select_from(s.viewer_trials).where(theirs)).scalar_one()
        sittings = connection.scalars(select(s.seats.c.sitting_id).join(s.viewers).where(theirs)).all()
        for column in name_columns():
            connection.execute(delete(column.table).where(column.in_(group)))
        is_shared = s.sittings.c.id.in_(select(s.seats.c.sitting_id))
        connection.execute(delete(s.sittings).where(s.sittings.c.id.in_(sittings), ~is_shared))
    snapshots.drop_unused(connection)
    return trials


def rename(connection: Connection, old: str, new: str) -> None:
    """A viewer who has the new id already must have no more than details in the register. Those details are kept."""
    v = s.viewers.c
    registered = connection.execute(select(s.viewers).where(v.name == new)).mappings().first()
    if registered and connection.scalar(select(v.id).where(v.name == old)):
        connection.execute(delete(s.viewers).where(v.name == new))
        details = {name: registered[name] for name in s.VIEWER_DETAILS if registered[name] is not None}
        connection.execute(update(s.viewers).where(v.name == old).values(name=old, **details))
    for column in name_columns():
        connection.execute(update(column.table).where(column == old).values({column: new}))
