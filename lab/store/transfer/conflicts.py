"""Find the viewers whose records in two databases cannot be joined."""

from collections.abc import Mapping

from lab.store import schema as s
from lab.store.register import PAPER
from lab.store.transfer.contents import Contents, Key, Row

Conflicts = dict[str, str]
"""Why nothing of a viewer is merged."""


def viewer_and_method(trial: Key) -> tuple[str, str]:
    ((viewer,), method, _), _ = trial
    return viewer, method


def begun_methods(contents: Contents) -> set[Key]:
    """The keys of the enrolments that have a trial."""
    return {session[:2] for session in contents.rows[s.sessions]}


def amended_at(contents: Contents) -> dict[Key, str]:
    """When each amended response was last amended."""
    rows = sorted(contents.rows[s.amendments].values(), key=lambda row: row["made_at"])
    return {
        (((row["viewer_id"], row["method"], row["session"]), row["position"]), row["question"]): row["made_at"]
        for row in rows
    }


def conflicts_between(ours: Contents, theirs: Contents, our_viewers: Mapping[str, Row]) -> Conflicts:
    """`our_viewers` are all of them, by their ids in small letters."""
    found = _of_enrolments(ours, theirs) | _of_responses(ours, theirs) | _of_trials(ours, theirs)
    mixed = _pilots(ours) & _begun(theirs) - _pilots(theirs) | _pilots(theirs) & _begun(ours) - _pilots(ours)
    found |= dict.fromkeys(mixed, "is a pilot in one place, and not in the other")
    for (name,), viewer in theirs.rows[s.viewers].items():
        twin = our_viewers.get(name.casefold())
        if twin and _how_unlike(viewer, twin):
            found[name] = _how_unlike(viewer, twin)
    return found


def _how_unlike(viewer: Row, twin: Row) -> str:
    if (twin["name"], twin["simulated"]) != (viewer["name"], viewer["simulated"]):
        return f"the study already has a {'simulated ' if twin['simulated'] else ''}viewer '{twin['name']}'"
    differing = [d for d in s.VIEWER_DETAILS if None not in (twin[d], viewer[d]) and twin[d] != viewer[d]]
    return f"the registers differ in {', '.join(differing)}" if differing else ""


def _pilots(contents: Contents) -> set[str]:
    return {row["viewer_id"][0] for row in contents.rows[s.set_aside].values() if row["pilot"]}


def _begun(contents: Contents) -> set[str]:
    return {viewer for (viewer,), _, _ in contents.rows[s.sessions]}


def _where(trial: Key) -> str:
    (_, method, session), position = trial
    return f"trial {position} of session {session} in [{method}]"


def _of_trials(ours: Contents, theirs: Contents) -> Conflicts:
    """Two records of one viewer can be joined only if one carries on from the other."""
    found: Conflicts = {}
    for key, trial in theirs.rows[s.trials].items():
        if ours.rows[s.trials].get(key, trial) != trial:
            words = f"{_where(key)} was run in both places; if these are two people, amend the id of one"
            found.setdefault(viewer_and_method(key)[0], words)
    return found


def _of_responses(ours: Contents, theirs: Contents) -> Conflicts:
    """Only marks from paper conflict. A backup may be made between two keys of one vote, of which the last counts."""
    found: Conflicts = {}
    amended = amended_at(ours) | amended_at(theirs)
    for key, there in theirs.rows[s.responses].items():
        here = ours.rows[s.responses].get(key, there)
        differ = None not in (here["value"], there["value"]) and here["value"] != there["value"]
        if differ and PAPER in (here["key"], there["key"]) and key not in amended:
            words = f"{_where(key[0])} has the vote {here['value']} here and {there['value']} there"
            found.setdefault(viewer_and_method(key[0])[0], words)
    return found


def _of_enrolments(ours: Contents, theirs: Contents) -> Conflicts:
    found: Conflicts = {}
    for key in begun_methods(ours) & begun_methods(theirs):
        shorter, longer = sorted((side.rows[s.enrolments][key]["rounds"] for side in (ours, theirs)), key=len)
        if longer[: len(shorter)] != shorter:
            found[key[0][0]] = "clips were added to the study in another order there"
    return found
