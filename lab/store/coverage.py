"""How many votes each stimulus has, or is about to get. A new viewer of a `per_viewer` test gets the rarest."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

from sqlalchemy import func, select

from lab.store import aside, schema as s
from lab.store.database import Database
from lab.store.saving.rescue import is_claimed

_PATIENCE = timedelta(minutes=5)
"""A viewer who has not answered for this long has probably left."""


def coverage(db: Database, method: str) -> Counter[str]:
    """The votes that count, and those that are still to come from viewers who are in a session now."""
    t, e, r, own = s.trials.c, s.enrolments.c, s.responses.c, s.sessions.c.method == method
    missed = select(r.trial_id).where(r.value.is_(None))
    unwatched = select(s.presentations.c.trial_id).where(s.presentations.c.unwatched.is_not(None))
    is_vote = aside.COUNTS & t.id.not_in(missed) & t.id.not_in(unwatched)
    shown = select(s.viewers.c.name, s.stimuli.c.name, s.others.c.name, is_vote)
    latest = select(s.viewers.c.name, func.max(t.shown_at)).select_from(s.viewer_trials).where(own)
    lists = select(s.viewers.c.name, e.rounds).join(s.viewers).where(e.method == method)
    with db.transaction() as connection:
        trials = connection.execute(shown.select_from(s.viewer_trials).where(own, t.role == "test")).all()
        last_seen = {viewer: at for viewer, at in connection.execute(latest.group_by(s.viewers.c.name))}  # noqa: C416
        enrolled = connection.execute(lists).all()
    counts, seen = Counter[str](), defaultdict[str, set[str]](set)
    for viewer, stimulus, other, has_vote in trials:
        new = {stimulus, other or stimulus} - seen[viewer]
        seen[viewer] |= new
        counts.update(new if has_vote else ())
    recently, uncounted = (datetime.now(UTC) - _PATIENCE).isoformat(), aside.wholly_aside(db, method)
    for viewer, rounds in enrolled:
        to_come = set(rounds[0] if rounds and viewer not in uncounted else ()) - seen[viewer]
        # A server has viewers at other stations, whose claims cannot be seen from here.
        is_elsewhere = db.remote and viewer in last_seen
        if to_come and last_seen.get(viewer, recently) >= recently and (is_elsewhere or is_claimed(db, viewer)):
            counts.update(to_come)
    return counts
