"""A database's rows under keys that are the same in every booth, in place of the counters that differ."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from sqlalchemy import Connection, Integer, Table, UniqueConstraint, insert, select, true, update

from lab.store import ownership, schema as s

Key = tuple[Any, ...]
Row = dict[str, Any]
"""It has no counter of its own. Where it refers to another row by a counter, it has that row's key."""


def merged_tables() -> list[Table]:
    """A table comes after those that it refers to."""
    return [table for table in s.metadata.sorted_tables if table.info != s.LOCAL]


@cache
def _has_counter(table: Table) -> bool:
    return "id" in table.c and isinstance(table.c.id.type, Integer)


@cache
def _key_columns(table: Table) -> list[str]:
    unique = [constraint for constraint in table.constraints if isinstance(constraint, UniqueConstraint)]
    (key,) = unique if _has_counter(table) else [table.primary_key]
    return [column.name for column in key.columns]


@cache
def _references(table: Table) -> dict[str, Table]:
    """The columns that hold another table's counter."""
    return {key.parent.name: key.column.table for key in table.foreign_keys if _has_counter(key.column.table)}


class Contents:
    """`rows` holds what was last read: the rows of the whole study, or those of some viewers."""

    def __init__(self) -> None:
        self.rows: dict[Table, dict[Key, Row]] = {}
        self._counters = defaultdict[Table, dict[Key, int]](dict)
        self._keys = defaultdict[Table, dict[int, Key]](dict)

    def read(self, connection: Connection, viewers: Collection[str] = ()) -> None:
        """With no viewers, it reads the rows that belong to nobody. Those must be read first."""
        self.rows = {}
        for table in merged_tables():
            which = ownership.owned_by(table, viewers)
            if which is not None:
                self._counters[table], self._keys[table] = {}, {}
            if not viewers:
                which = table.c.viewer.is_(None) if "viewer" in table.c else true() if which is None else None
            if which is not None:
                rows = connection.execute(select(table).where(which).order_by(*table.primary_key))
                self.rows[table] = dict(self._keyed(table, row._asdict()) for row in rows)

    def _keyed(self, table: Table, row: Row) -> tuple[Key, Row]:
        for column, parent in _references(table).items():
            row[column] = row[column] and self._keys[parent][row[column]]
        key = tuple(row[column] for column in _key_columns(table))
        if _has_counter(table):
            self._note(table, key, row.pop("id"))
        return key, row

    def _note(self, table: Table, key: Key, counter: int) -> None:
        self._counters[table][key], self._keys[table][counter] = counter, key

    def _with_counters(self, table: Table, row: Row) -> Row:
        references = _references(table).items()
        return row | {column: row[column] and self._counters[parent][row[column]] for column, parent in references}

    def add(self, connection: Connection, table: Table, rows: Mapping[Key, Row]) -> None:
        values = [self._with_counters(table, row) for row in rows.values()]
        if values and _has_counter(table):
            counters = connection.scalars(insert(table).returning(table.c.id, sort_by_parameter_order=True), values)
            for key, counter in zip(rows, counters, strict=True):
                self._note(table, key, counter)
        elif values:
            connection.execute(insert(table), values)

    def change(self, connection: Connection, table: Table, row: Row) -> None:
        values = self._with_counters(table, row)
        key = {column: values[column] for column in _key_columns(table)}
        connection.execute(update(table).filter_by(**key).values(values))
