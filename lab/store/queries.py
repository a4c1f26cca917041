"""The database as tidy tables."""

from typing import Any

import pandas as pd
from sqlalchemy import Select, case, func, select

from lab.records import flawed
from lab.store import schema as s
from lab.store.database import Database

_PLACE = (s.viewers.c.name.label("viewer"), s.sessions.c.number.label("session"), s.trials.c.position)
_ORDER = (s.viewers.c.name, s.sessions.c.method, s.sessions.c.number, s.trials.c.position)


def trials(db: Database, tolerance: float) -> pd.DataFrame:
    """One row a trial. It is `flagged` if any of its presentations is flawed."""
    t, p, r = s.trials.c, s.presentations.c, s.responses.c
    query = select(
        *_PLACE,
        t.role,
        s.stimuli.c.source,
        s.stimuli.c.hrc,
        s.stimuli.c.name.label("stimulus"),
        s.others.c.hrc.label("other_hrc"),
        t.first,
        t.second,
        r.value,
        r.second_value,
        r.key,
        r.reaction_s,
        r.recorded_at,
        t.showings,
        t.id.in_(select(p.trial_id).where(flawed(p, tolerance))).label("flagged"),
        s.sessions.c.method,
        t.sitting_id.label("sitting"),
        s.viewers.c.simulated,
    )
    table = _table(db, query.select_from(s.viewer_trials.outerjoin(s.responses)).order_by(*_ORDER))
    return table.astype(
        {"value": "Int64", "second_value": "Int64", "reaction_s": float, "flagged": bool, "simulated": bool}
    )


def presentations(db: Database) -> pd.DataFrame:
    p = s.presentations.c
    query = select(
        *_PLACE,
        p.segment,
        p.frames,
        p.dropped,
        p.duration_s,
        p.late,
        p.weight,
        func.coalesce(case((p.ordinal == 2, s.others.c.name)), s.stimuli.c.name).label("stimulus"),
        s.sessions.c.method,
        s.viewers.c.simulated,
    )
    return _table(db, query.select_from(s.viewer_trials.join(s.presentations)).order_by(*_ORDER, p.ordinal))


def viewers(db: Database) -> pd.DataFrame:
    v = s.viewers.c
    query = select(v.name.label("viewer"), *(v[name] for name in s.VIEWER_DETAILS), v.simulated)
    return _table(db, query.order_by(v.name)).astype({"age": "Int64", "simulated": bool})


def _table(db: Database, query: Select[Any]) -> pd.DataFrame:
    with db.transaction() as connection:
        result = connection.execute(query)
        return pd.DataFrame(result.all(), columns=list(result.keys()))
