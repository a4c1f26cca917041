"""What the database knows of the people who came by a link: how far they got, and what the server saw."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import case, func, select

from lab.store import schema as s
from lab.store.database import Database

CODE_REPLY, QUALIFICATION, FAILED = "completion code", "qualification: ", "failed"
"""Among a viewer's replies: the name of the code that they got, and the start of a qualifying test's name."""
_MOST_UNWATCHED = 0.25


@dataclass(frozen=True)
class Work:
    trials: int = 0
    unwatched: int = 0

    @property
    def earns_pay(self) -> bool:
        return self.unwatched <= _MOST_UNWATCHED * self.trials


def work(db: Database, only: Collection[str] | None = None) -> dict[str, Work]:
    """Each viewer's trials, and how many of them the server knows were not watched."""
    p = s.presentations.c
    unwatched = select(p.trial_id).where(p.trial_id == s.trials.c.id, p.unwatched.is_not(None)).exists()
    query = select(s.viewers.c.name, func.count(), func.count(case((unwatched, 1)))).select_from(s.viewer_trials)
    query = query if only is None else query.where(s.viewers.c.name.in_(only))
    with db.transaction() as connection:
        return {viewer: Work(*counts) for viewer, *counts in connection.execute(query.group_by(s.viewers.c.name))}


def sitting_times(db: Database) -> list[tuple[str, str, str]]:
    """For each viewer and sitting: the viewer, the sitting's start, and the time of its last trial."""
    query = select(s.viewers.c.name, s.sittings.c.started_at, func.max(s.trials.c.shown_at))
    query = query.select_from(s.viewer_trials.join(s.sittings)).group_by(s.viewers.c.name, s.sittings.c.id)
    with db.transaction() as connection:
        return [(viewer, start, end) for viewer, start, end in connection.execute(query)]


def qualifications(db: Database, viewer: str) -> dict[str, str]:
    """The qualifying tests that a viewer has taken, each with why it was failed, or an empty text."""
    r = s.replies.c
    query = select(r.name, r.question).join(s.viewers).where(s.viewers.c.name == viewer)
    with db.transaction() as connection:
        rows = connection.execute(query.where(r.name.startswith(QUALIFICATION)))
        return {name.removeprefix(QUALIFICATION): failure for name, failure in rows}


def given_code(db: Database, viewer: str) -> str | None:
    query = select(s.replies.c.reply).join(s.viewers).where(s.viewers.c.name == viewer, s.replies.c.name == CODE_REPLY)
    with db.transaction() as connection:
        code: str | None = connection.scalar(query)
    return code
