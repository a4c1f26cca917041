"""The links by which viewers reach a study from a browser."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Literal

from sqlalchemy import func, insert, select, update

from lab.store import schema as s
from lab.store.database import Database
from lab.store.participants import CODE_REPLY
from lab.store.saving.records import now

CROWD_PREFIX = "crowd-"
Outcome = Literal["finished", "unwatched", "repeated", "declined", "refused", "unqualified", "full"]


@dataclass(frozen=True)
class Link:
    """An open link has no `viewer`. A participant's own has that link's hash as its `parent`."""

    hash: str
    viewer: str | None
    parent: str | None = None
    code: str | None = None
    platform_id: str | None = None
    """A participant's id, as their platform wrote it."""
    outcome: Outcome | None = None
    """How the latest visit ended, if it has."""
    reason: str | None = None


_COLUMNS = [s.links.c[field.name] for field in fields(Link)]


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def add(db: Database, link: Link, most_siblings: int = 0) -> bool:
    """False if its parent has too many already. A link that is there stays as it is, even if it was revoked."""
    c = s.links.c
    with db.transaction(write=True) as connection:
        if connection.scalar(select(c.hash).where(c.hash == link.hash)):
            return True
        if (
            link.parent
            and (connection.scalar(select(func.count()).where(c.parent == link.parent)) or 0) >= most_siblings
        ):
            return False
        connection.execute(insert(s.links), vars(link) | {"created_at": now()})
    return True


def find(db: Database, token: str) -> Link | None:
    c = s.links.c
    query = select(*_COLUMNS).where(c.hash == hashed(token), c.revoked_at.is_(None))
    with db.transaction() as connection:
        return Link(*row) if (row := connection.execute(query).first()) else None


def revoke(db: Database, viewer: str | None) -> int:
    """A viewer's links; or else all open links, with those that participants got from them. Returns how many."""
    c = s.links.c
    which = c.viewer == viewer if viewer else c.viewer.is_(None) | c.parent.is_not(None)
    with db.transaction(write=True) as connection:
        return connection.execute(
            update(s.links).where(which, c.revoked_at.is_(None)).values(revoked_at=now())
        ).rowcount


def record_outcome(db: Database, link: Link, outcome: Outcome | None, reason: str = "") -> None:
    """None is for a visit that goes on. Nothing replaces the outcome "finished"."""
    c = s.links.c
    changed = update(s.links).where(
        c.hash == link.hash, func.coalesce(c.outcome, "").not_in(["finished", outcome or ""])
    )
    with db.transaction(write=True) as connection:
        connection.execute(changed.values(outcome=outcome, reason=reason or None, ended_at=outcome and now()))


def finished_participants(db: Database) -> int:
    """How many participants of a crowd have earned their completion code."""
    c = s.links.c
    with_code = select(s.viewers.c.name).join(s.replies).where(s.replies.c.name == CODE_REPLY)
    with db.transaction() as connection:
        query = select(func.count(c.viewer.distinct())).where(c.parent.is_not(None), c.viewer.in_(with_code))
        return connection.scalar(query) or 0


def latest_visits(db: Database) -> dict[str, Link]:
    """Each viewer's link: the one by which they finished, or else their newest."""
    c = s.links.c
    with db.transaction() as connection:
        rows = connection.execute(select(*_COLUMNS).where(c.viewer.is_not(None)).order_by(c.viewer, c.created_at))
        found: dict[str, Link] = {}
        for link in (Link(*row) for row in rows):
            viewer = str(link.viewer)
            if link.parent and not link.platform_id:
                link = replace(link, platform_id=viewer.removeprefix(CROWD_PREFIX))
            if viewer not in found or found[viewer].outcome != "finished":
                found[viewer] = link
    return found
