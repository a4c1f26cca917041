"""A study's settings and the facts of its clips. Each version is stored once, under its hash."""

import hashlib
import json
from collections.abc import Collection
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import Connection, delete, insert, select, union

from lab.store import schema as s

_C = s.snapshots.c


class Snapshot(dict[str, Any]):
    """Many sittings share one, so it must never be changed."""

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(json.dumps(self).encode()).hexdigest()[:32]


_IN_USE = WeakValueDictionary[str, Snapshot]()
"""A server opens its study again and again, and a large study's snapshot takes over 100 MB."""


def add(connection: Connection, snapshot: Snapshot) -> bool:
    """False if it was stored before."""
    if connection.scalar(select(_C.hash).where(_C.hash == snapshot.hash)):
        return False
    connection.execute(insert(s.snapshots), {"hash": snapshot.hash, "content": json.dumps(snapshot)})
    return True


def read(connection: Connection, hashes: Collection[str]) -> dict[str, Snapshot]:
    return {key: _IN_USE.get(key) or _read_one(connection, key) for key in hashes}


def _read_one(connection: Connection, key: str) -> Snapshot:
    content = connection.execute(select(_C.content).where(_C.hash == key)).scalar_one()
    snapshot = _IN_USE[key] = Snapshot(json.loads(content))
    snapshot.hash = key
    return snapshot


def drop_unused(connection: Connection) -> None:
    used = union(select(s.sittings.c.settings_hash), select(s.sittings.c.clips_hash))
    connection.execute(delete(s.snapshots).where(_C.hash.not_in(used)))
