"""Changes made at the desk: viewers' details, withdrawals, and marks from paper forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, delete, func, select, update

from analysis.messages import InputError
from lab.store import schema as s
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


def erase_viewer(db: Database, viewer: str) -> int:
    """Also the links of someone who was turned away, and so never became a viewer."""
    return _erase(db, s.viewers.c.name == viewer, [viewer])


def erase_simulated(db: Database) -> int:
    return _erase(db, s.viewers.c.simulated)


def _erase(db: Database, which: ColumnElement[bool], invited: Sequence[str] = ()) -> int:
    """Delete viewers, their trials, and the sittings that were theirs alone. Returns the trials' count."""
    with db.transaction(write=True) as connection:
        theirs = select(s.trials.c.sitting_id).select_from(s.viewer_trials).where(which)
        count = connection.execute(select(func.count()).select_from(theirs.subquery())).scalar_one()
        sittings = list(connection.scalars(theirs.distinct()))
        owner = s.links.c.viewer
        connection.execute(delete(s.links).where(owner.in_(select(s.viewers.c.name).where(which)) | owner.in_(invited)))
        connection.execute(delete(s.viewers).where(which))
        unused = s.sittings.c.id.not_in(select(s.trials.c.sitting_id))
        connection.execute(delete(s.sittings).where(s.sittings.c.id.in_(sittings), unused))
    return count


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
        for mark in marks:
            trial = trials.get((mark.viewer, mark.session, mark.position))
            what = f"{mark.place}: {mark.viewer}'s trial {mark.position} of session {mark.session}"
            value, key = stored.get((trial, mark.question), (None, None))
            if trial is None:
                problems.append(f"{what} has not been shown. Check the row, or play it with `run --paper`.")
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
