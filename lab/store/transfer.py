"""Move rows between databases: all of them for a backup, or what one booth has and another lacks."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, delete, insert, select, update

from lab.store import schema as s
from lab.store.database import Database
from lab.store.saving.journal import find_or_add

Row = dict[str, Any]


def copy_all(origin: Database, empty: Database) -> int:
    """Returns the number of trials. All is read first, so that a running session is held up as little as can be."""
    with origin.transaction() as connection:
        tables = _everything(connection)
    with empty.transaction(write=True) as connection:
        for table, rows in tables.items():
            if rows:
                connection.execute(insert(table), rows)
    return len(tables[s.trials])


def _everything(connection: Connection) -> dict[Table, list[Row]]:
    return {
        t: [r._asdict() for r in connection.execute(select(t).order_by(*t.primary_key))]
        for t in s.metadata.sorted_tables
    }


@dataclass(frozen=True)
class _Trial:
    """With names in place of the ids that differ from one database to another."""

    id: int
    facts: Row
    responses: dict[int, Row]
    presentations: list[Row]


class _Contents:
    """`trials` are by viewer and method, and then by session and position."""

    def __init__(self, connection: Connection) -> None:
        tables = _everything(connection)
        self.viewers = {row["name"]: row for row in tables[s.viewers]}
        self.stimuli = {row["name"]: row for row in tables[s.stimuli]}
        self.sittings = {row["id"]: row for row in tables[s.sittings]}
        viewers, stimuli = ({row["id"]: name for name, row in named.items()} for named in (self.viewers, self.stimuli))
        self.enrolments = {(viewers[row["viewer_id"]], row["method"]): row for row in tables[s.enrolments]}
        sessions, responses = {row["id"]: row for row in tables[s.sessions]}, defaultdict[int, dict[int, Row]](dict)
        for row in tables[s.responses]:
            responses[row.pop("trial_id")][row["question"]] = row
        self.replies, self.set_aside = (
            {(viewers[row["viewer_id"]], row[key]): row for row in tables[table]}
            for table, key in ((s.replies, "name"), (s.set_aside, "id"))
        )
        self.pilots = {viewer for (viewer, _), row in self.set_aside.items() if row["pilot"]}
        shown = defaultdict(list)
        for row in tables[s.presentations]:
            shown[row.pop("trial_id")].append(row)
        self.trials: dict[tuple[str, str], dict[tuple[int, int], _Trial]] = defaultdict(dict)
        for row in tables[s.trials]:
            key, session = row.pop("id"), sessions[row.pop("session_id")]
            row |= {column: stimuli.get(row[column]) for column in ("stimulus_id", "other_id")}
            own = self.trials[viewers[session["viewer_id"]], session["method"]]
            own[session["number"], row["position"]] = _Trial(key, row, responses[key], shown[key])


def merge_into(target: Database, origin: Database) -> list[Row]:
    """One row a viewer and method: trials `added` or already `present`, or the `conflict` for which none were added."""
    with origin.transaction() as connection:
        theirs = _Contents(connection)
    with target.transaction(write=True) as connection:
        ours, report = _Contents(connection), []
        stimuli = {name: row["id"] for name, row in ours.stimuli.items()}
        for name, row in theirs.stimuli.items():
            if name not in stimuli:
                stimuli[name] = find_or_add(connection, s.stimuli, {key: row[key] for key in ("name", "source", "hrc")})
        for name, viewer in theirs.viewers.items():
            methods = [method for who, method in theirs.trials if who == name]
            if clash := _identity_conflict(viewer, ours) or _pilot_conflict(name, ours, theirs):
                conflicts = dict.fromkeys(methods or [""], clash)
            else:
                conflicts = {method: _trial_conflict((name, method), ours, theirs) for method in methods}
            if not conflicts or not all(conflicts.values()):
                key = find_or_add(connection, s.viewers, {"name": name, "simulated": viewer["simulated"]})
                if details := {detail: viewer[detail] for detail in s.VIEWER_DETAILS if viewer[detail] is not None}:
                    connection.execute(update(s.viewers).filter_by(id=key).values(**details))
                _add_notes(connection, key, name, ours, theirs)
            for method, conflict in conflicts.items():
                added = 0 if conflict else _add(connection, key, (name, method), ours, theirs, stimuli)
                present = 0 if conflict else len(theirs.trials[name, method]) - added
                report.append(
                    {"viewer": name, "method": method, "added": added, "present": present, "conflict": conflict}
                )
    return report


def _identity_conflict(viewer: Row, ours: _Contents) -> str:
    twin = next((row for name, row in ours.viewers.items() if name.casefold() == viewer["name"].casefold()), None)
    if twin is None:
        return ""
    if (twin["name"], twin["simulated"]) != (viewer["name"], viewer["simulated"]):
        return f"the study already has a {'simulated ' if twin['simulated'] else ''}viewer '{twin['name']}'"
    differing = [d for d in s.VIEWER_DETAILS if None not in (twin[d], viewer[d]) and twin[d] != viewer[d]]
    return f"the registers differ in {', '.join(differing)}" if differing else ""


def _pilot_conflict(viewer: str, ours: _Contents, theirs: _Contents) -> str:
    pairs = (ours, theirs), (theirs, ours)
    mixed = any(viewer in a.pilots - b.pilots and any(who == viewer for who, _ in b.trials) for a, b in pairs)
    return "is a pilot in one place, and not in the other" if mixed else ""


def _add_notes(connection: Connection, key: int, viewer: str, ours: _Contents, theirs: _Contents) -> None:
    """A viewer's replies, and what was set aside or taken back. A reply that is here already stands."""
    for table, here, there in (
        (s.replies, ours.replies, theirs.replies),
        (s.set_aside, ours.set_aside, theirs.set_aside),
    ):
        for name, row in there.items():
            if name[0] == viewer and name not in here:
                connection.execute(insert(table), row | {"viewer_id": key})
            elif name[0] == viewer and row.get("undone_at"):
                connection.execute(update(table).filter_by(id=row["id"]).values(undone_at=row["undone_at"]))


def _trial_conflict(key: tuple[str, str], ours: _Contents, theirs: _Contents) -> str:
    """Two records of one viewer can be joined only if one carries on from the other."""
    own = ours.trials.get(key, {})
    for (session, position), trial in theirs.trials[key].items():
        if (known := own.get((session, position))) is None:
            continue
        where = f"trial {position} of session {session}"
        if known.facts != trial.facts:
            return f"{where} was run in both places; if these are two people, one needs another id"
        for question in known.responses.keys() & trial.responses.keys():
            here, there = known.responses[question], trial.responses[question]
            values = here["value"], there["value"]
            if None not in values and values[0] != values[1] and not _changed_at_the_keys(here, there):
                return f"{where} has the vote {values[0]} here and {values[1]} there"
    if own:
        shorter, longer = sorted((side.enrolments[key]["rounds"] for side in (ours, theirs)), key=len)
        if longer[: len(shorter)] != shorter:
            return "clips were added to the study in another order there"
    return ""


def _changed_at_the_keys(*versions: Row) -> bool:
    """A backup may be made between two keys of one vote period, of which the last counts."""
    return all(response["key"] != "paper" for response in versions)


def _standing(response: Row) -> tuple[bool, str]:
    """A vote goes before a missing one, and a later before an earlier."""
    return response["value"] is not None, response["recorded_at"]


def _add(
    connection: Connection,
    viewer: int,
    key: tuple[str, str],
    ours: _Contents,
    theirs: _Contents,
    stimuli: dict[str, int],
) -> int:
    own, added, enrolment = ours.trials.get(key, {}), 0, theirs.enrolments[key]
    if not own or len(enrolment["rounds"]) > len(ours.enrolments[key]["rounds"]):
        connection.execute(delete(s.enrolments).filter_by(viewer_id=viewer, method=key[1]))
        connection.execute(insert(s.enrolments), enrolment | {"viewer_id": viewer})
    for (number, position), trial in theirs.trials[key].items():
        responses = trial.responses
        if known := own.get((number, position)):
            trial_id, here = known.id, known.responses
            responses = {q: row for q, row in responses.items() if q not in here or _standing(row) > _standing(here[q])}
            if not responses:
                continue
        else:
            if (sitting := trial.facts["sitting_id"]) not in ours.sittings:
                connection.execute(insert(s.sittings), ours.sittings.setdefault(sitting, theirs.sittings[sitting]))
            session = find_or_add(connection, s.sessions, {"viewer_id": viewer, "method": key[1], "number": number})
            ids = {column: stimuli.get(trial.facts[column]) for column in ("stimulus_id", "other_id")}
            trial_id = connection.execute(
                insert(s.trials).returning(s.trials.c.id), trial.facts | ids | {"session_id": session}
            ).scalar_one()
            for shown in trial.presentations:
                connection.execute(insert(s.presentations), shown | {"trial_id": trial_id})
        for question, response in responses.items():
            connection.execute(delete(s.responses).filter_by(trial_id=trial_id, question=question))
            connection.execute(insert(s.responses), response | {"trial_id": trial_id})
        added += 1
    return added
