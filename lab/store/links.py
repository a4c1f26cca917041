"""The links by which viewers reach a study from a browser."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from sqlalchemy import Connection, bindparam, func, insert, select, update

from analysis.messages import InputError
from lab.store import schema as s
from lab.store.database import Database
from lab.store.saving.records import now

CROWD_PREFIX = "crowd-"
MOST_PARTICIPANTS = 10_000
_C = s.links.c
_FIND = select(s.links).where(_C.hash == bindparam("hash"), _C.revoked_at.is_(None))


@dataclass(frozen=True)
class Link:
    """An open link has no `viewer`. A participant's own has that link's hash as its `parent`."""

    hash: str
    viewer: str | None
    parent: str | None = None
    code: str | None = None
    platform_id: str | None = None
    """A participant's id, as their platform wrote it."""
    created_at: str = field(default_factory=now)
    revoked_at: str | None = None


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def add(db: Database, link: Link) -> None:
    with db.transaction(write=True) as connection:
        connection.execute(insert(s.links), vars(link))


def join(db: Database, link: Link) -> None:
    """Store a participant's own link. One that is there stays as it is, and a barred participant gets none."""
    with db.transaction(write=True) as connection:
        if connection.scalar(select(_C.hash).where(_C.hash == link.hash)):
            return
        link = replace(link, viewer=_present_id(connection, link.viewer))
        if _is_barred(connection, link):
            return
        if connection.execute(select(func.count()).where(_C.parent == link.parent)).scalar_one() >= MOST_PARTICIPANTS:
            raise InputError(f"This link has reached its limit of {MOST_PARTICIPANTS:,} participants.")
        connection.execute(insert(s.links), vars(link))


def _present_id(connection: Connection, viewer: str | None) -> str | None:
    """A participant whose id was amended is the same person by any open link, unless their platform's id was wrong."""
    a, v = s.amendments.c, s.viewers.c
    renamed = select(v.name).join(s.amendments).where(a.method.is_(None), a.old == viewer)
    own = select(_C.viewer).where(_C.viewer.in_(renamed), CROWD_PREFIX + func.lower(_C.platform_id) == viewer)
    return connection.scalar(own) or viewer


def _is_barred(connection: Connection, link: Link) -> bool:
    """Revoking an open link bars nobody from a new one. Revoking a participant's own link does."""
    valid = select(_C.hash).where(_C.viewer.is_(None), _C.revoked_at.is_(None))
    revoked = select(_C.hash).where(_C.viewer == link.viewer, _C.revoked_at.is_not(None), _C.parent.in_(valid))
    return bool(connection.scalar(revoked) or connection.scalar(select(s.withdrawals).filter_by(trace=link.hash)))


def find(db: Database, token: str) -> Link | None:
    with db.transaction() as connection:
        row = connection.execute(_FIND, {"hash": hashed(token)}).first()
    return Link(**row._asdict()) if row else None


def still_valid(db: Database, hashes: Collection[str]) -> set[str]:
    with db.transaction() as connection:
        return set(connection.scalars(select(_C.hash).where(_C.hash.in_(hashes), _C.revoked_at.is_(None))))


def revoke(db: Database, viewer: str | None) -> int:
    """A viewer's links; or else all open links, with those that participants got from them. Returns how many."""
    which = _C.viewer == viewer if viewer else _C.viewer.is_(None) | _C.parent.is_not(None)
    with db.transaction(write=True) as connection:
        valid = update(s.links).where(which, _C.revoked_at.is_(None))
        return connection.execute(valid.values(revoked_at=now())).rowcount
