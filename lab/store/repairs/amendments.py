"""Correct a viewer's id or a vote. The old value stays in the table `amendments`, with the reason."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection, exists, func, insert, select, update

from analysis.messages import InputError
from lab.store import ownership, schema as s
from lab.store.database import Database
from lab.store.saving.journal import find_or_add, put_response
from lab.store.saving.records import Response, new_id, now

_A, _V = s.amendments.c, s.viewers.c


@dataclass(frozen=True)
class VotePlace:
    """`question` counts from 0."""

    method: str
    session: int
    position: int
    question: int


def rename(db: Database, old: str, new: str, reason: str, platform_id: str | None = None) -> None:
    with db.transaction(write=True) as connection:
        twins = [name for name in ownership.everyone(connection) if name.casefold() == new.casefold() and name != old]
        for twin in twins:
            if twin != new or has_taken_part(connection, twin):
                raise InputError(
                    f"The study already has a viewer '{twin}'. Two records cannot be joined, since each has its own "
                    "order. If they are one person, set one record aside. Otherwise choose another id."
                )
        simulated = bool(connection.scalar(select(_V.simulated).where(_V.name == old)))
        viewer = find_or_add(connection, s.viewers, {"name": old, "simulated": simulated})
        ownership.rename(connection, old, new)
        if platform_id:
            in_crowd = update(s.links).where(s.links.c.viewer == new, s.links.c.parent.is_not(None))
            connection.execute(in_crowd.values(platform_id=platform_id))
        _log(connection, viewer, old, new, reason)


def has_taken_part(connection: Connection, viewer: str) -> bool:
    """Whether the study holds more of this viewer than details in the register, and links."""
    tables = [table for table in s.metadata.sorted_tables if table not in (s.viewers, s.links)]
    conditions = (ownership.owned_by(table, [viewer]) for table in tables)
    return any(connection.scalar(select(exists().where(own))) for own in conditions if own is not None)


def first_ids(db: Database, viewers: Sequence[str]) -> list[str]:
    """The ids that these viewers had before any was amended."""
    query = select(_V.name, _A.old).join(s.amendments).where(_A.method.is_(None), _V.name.in_(viewers))
    with db.transaction() as connection:
        first = {row.name: row.old for row in connection.execute(query.order_by(_A.made_at.desc()))}
    return [first.get(viewer, viewer) for viewer in viewers]


def change_vote(db: Database, viewer: str, place: VotePlace, value: int, votes: tuple[str, str], reason: str) -> None:
    """`value` is the new answer as it is stored. `votes` are the old vote and the new one, as exports give them."""
    query = select(_V.id, s.trials.c.id).select_from(s.viewer_trials).where(_V.name == viewer)
    query = query.where(s.sessions.c.method == place.method, s.sessions.c.number == place.session)
    with db.transaction(write=True) as connection:
        viewer_id, trial = connection.execute(query.where(s.trials.c.position == place.position)).one()
        response = update(s.responses).filter_by(trial_id=trial, question=place.question)
        if not connection.execute(response.values(value=value)).rowcount:
            put_response(connection, trial, Response(value, question=place.question), now())
        _log(connection, viewer_id, *votes, reason, place)


def _log(connection: Connection, viewer: int, old: str, new: str, reason: str, place: VotePlace | None = None) -> None:
    row = {"id": new_id(), "viewer_id": viewer, "old": old, "new": new, "reason": reason, "made_at": now()}
    connection.execute(insert(s.amendments), row | (asdict(place) if place else {}))


def repair_counts(db: Database) -> tuple[int, ...]:
    """They change with every repair. So what was worked out from earlier trials holds while they stay the same."""
    tables = s.set_aside, s.clips_set_aside, s.amendments, s.withdrawals
    counts = [select(func.count()).select_from(table) for table in tables]
    counts += [select(func.count(table.c.undone_at)) for table in tables if "undone_at" in table.c]
    with db.transaction() as connection:
        return tuple(connection.execute(select(*(count.scalar_subquery() for count in counts))).one())
