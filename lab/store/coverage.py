"""How many votes each stimulus has, or is about to get. A new viewer of a `per_viewer` test gets the rarest."""

import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import UTC, datetime, timedelta

from sqlalchemy import bindparam, exists, func, select

from lab.store import ownership, schema as s
from lab.store.database import Database
from lab.store.repairs import aside
from lab.store.repairs.amendments import repair_counts
from lab.store.saving.rescue import is_claimed

PATIENCE = timedelta(minutes=5)
"""A viewer who has not answered for this long has probably left."""
_TRIALS_AT_ONCE = 2000
"""Votes are stored between two such reads."""


class Coverage:
    """It reads each trial once, so that a viewer's arrival costs no more in a large study than in a small one."""

    def __init__(self, db: Database, method: str) -> None:
        t, r, p, e = s.trials.c, s.responses.c, s.presentations.c, s.enrolments.c
        is_missed = exists().where(r.trial_id == t.id, r.value.is_(None))
        is_unwatched = exists().where(p.trial_id == t.id, p.unwatched.is_not(None))
        is_vote = aside.COUNTS & ~is_missed & ~is_unwatched
        trials = select(s.viewers.c.name, t.role, s.stimuli.c.name, s.others.c.name, is_vote, t.shown_at)
        trials = trials.select_from(s.viewer_trials).where(s.sessions.c.method == method).order_by(t.id)
        self._trials = trials.where(t.id > bindparam("after"), t.id <= bindparam("last"))
        self._shares = select(s.viewers.c.name, e.rounds).join(s.viewers).where(e.method == method)
        has_begun = exists().where(s.sessions.c.viewer_id == e.viewer_id, s.sessions.c.method == method)
        self._newcomers = self._shares.with_only_columns(s.viewers.c.name).where(~has_begun)
        self._db, self._method, self._turn = db, method, threading.Lock()
        self._repairs: tuple[int, ...] = ()
        self._forget()

    def _forget(self) -> None:
        self._last_trial, self._votes = 0, Counter[str]()
        self._seen = defaultdict[str, set[str]](set)
        self._unfinished: dict[str, str] = {}
        """When each viewer last answered, until it is known that they have finished or left."""

    def __call__(self) -> Counter[str]:
        """The votes that count, and those that are still to come from viewers who are in a session now."""
        with self._turn:
            self._catch_up()
            counts = self._votes.copy()
            for viewer, share in self._shares_of(self._in_session()).items():
                to_come = share - self._seen[viewer]
                counts.update(to_come)
                if not to_come:
                    self._unfinished.pop(viewer, None)
        return counts

    def _catch_up(self) -> None:
        repairs = repair_counts(self._db)
        if repairs != self._repairs:
            self._repairs = repairs
            self._forget()
        with self._db.transaction() as connection:
            newest = connection.scalar(select(func.max(s.trials.c.id))) or 0
        while self._last_trial < newest:  # writers take turns, so a later trial always has a higher id
            last = min(newest, self._last_trial + _TRIALS_AT_ONCE)
            with self._db.transaction() as connection:
                rows = connection.execute(self._trials, {"after": self._last_trial, "last": last}).all()
            for viewer, role, stimulus, other, has_vote, shown_at in rows:
                self._unfinished[viewer] = shown_at
                if role == "test":
                    new = {sys.intern(stimulus), sys.intern(other or stimulus)} - self._seen[viewer]
                    self._seen[viewer] |= new
                    self._votes.update(new if has_vote else ())
            self._last_trial = last

    def _in_session(self) -> list[str]:
        """A database server has viewers at other stations, whose claims cannot be seen from here."""
        recently = (datetime.now(UTC) - PATIENCE).isoformat()
        self._unfinished = {viewer: at for viewer, at in self._unfinished.items() if at >= recently}
        self._unfinished = {v: at for v, at in self._unfinished.items() if self._db.remote or is_claimed(self._db, v)}
        with self._db.transaction() as connection:
            newcomers = connection.scalars(self._newcomers).all()
        uncounted = aside.wholly_aside(self._db, self._method)
        viewers = [*self._unfinished, *(viewer for viewer in newcomers if is_claimed(self._db, viewer))]
        return [viewer for viewer in viewers if viewer not in uncounted]

    def _shares_of(self, viewers: Collection[str]) -> dict[str, set[str]]:
        with self._db.transaction() as connection:
            queries = (self._shares.where(s.viewers.c.name.in_(group)) for group in ownership.in_groups(viewers))
            return {
                viewer: set(rounds[0]) for query in queries for viewer, rounds in connection.execute(query) if rounds
            }
