"""Changes made at the desk: viewers' details, and marks from paper forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import select, update

from analysis.messages import InputError
from lab.store import ownership, schema as s
from lab.store.database import Database
from lab.store.saving.journal import put_response, require_distinct, viewer_id
from lab.store.saving.records import Response, now

PAPER = "paper"


def describe(db: Database, viewer: str, details: Mapping[str, object]) -> None:
    require_distinct(db, [viewer], simulated=False)
    with db.transaction(write=True) as connection:
        key = viewer_id(connection, viewer, simulated=False)
        if details:
            connection.execute(update(s.viewers).filter_by(id=key).values(**details))


def erase_simulated(db: Database) -> int:
    """Returns the number of their trials."""
    with db.transaction(write=True) as connection:
        return ownership.erase(connection, connection.scalars(select(s.viewers.c.name).filter_by(simulated=True)).all())


def everyone(db: Database) -> dict[str, str]:
    """Each person's id, under the ways in which a user may type it: in any case, or as a crowd's platform has it."""
    c = s.links.c
    with db.transaction() as connection:
        names = ownership.everyone(connection)
        on_platform = connection.execute(select(c.platform_id, c.viewer).where(c.platform_id.is_not(None))).all()
    found = {name.casefold(): viewer for name, viewer in on_platform}
    return found | {name.casefold(): name for name in names} | {name: name for name in names}


@dataclass(frozen=True)
class Mark:
    place: str
    viewer: str
    session: int
    position: int
    question: int
    value: int | None


def enter_marks(db: Database, method: str, marks: Sequence[Mark], replace: bool) -> int:
    """Store all the marks or none. Returns how many were new or changed."""
    changed, problems = 0, []
    r = s.responses.c
    with db.transaction(write=True) as connection:
        rows = connection.execute(
            select(
                s.viewers.c.name, s.sessions.c.number, s.trials.c.position, s.trials.c.id, r.question, r.value, r.key
            )
            .select_from(s.viewer_trials.outerjoin(s.responses))
            .where(s.sessions.c.method == method)
        ).all()
        trials = {tuple(row[:3]): row.id for row in rows}
        stored = {(row.id, row.question): (row.value, row.key) for row in rows}
        a = s.amendments.c
        places = (
            select(s.viewers.c.name, a.session, a.position, a.question).join(s.amendments).where(a.method == method)
        )
        amended = set() if replace else set(map(tuple, connection.execute(places)))
        for mark in marks:
            trial = trials.get((mark.viewer, mark.session, mark.position))
            what = f"{mark.place}: {mark.viewer}'s trial {mark.position} of session {mark.session}"
            value, key = stored.get((trial, mark.question), (None, None))
            if trial is None:
                problems.append(f"{what} has not been shown. Check the row, or play it with `run --paper`.")
            elif (mark.viewer, mark.session, mark.position, mark.question) in amended:
                continue  # the table may still hold the mark that was corrected
            elif value is not None and key != PAPER:
                problems.append(f"{what} was answered at the keyboard, and that vote stands. Remove the row.")
            elif value not in (None, mark.value) and not replace:
                problems.append(f"{what} already has the mark {value}. Add --replace to change it.")
            elif (trial, mark.question) not in stored or value != mark.value:
                put_response(connection, trial, Response(mark.value, PAPER, question=mark.question), now())
                changed += 1
        if problems:
            raise InputError("\n".join([*problems[:30], "No mark was stored."]))
    return changed
