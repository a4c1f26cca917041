"""Read the visits of a study."""

from dataclasses import replace
from datetime import UTC, datetime

import pandas as pd

from analysis.messages import InputError
from lab.session.enrolment import has_finished
from lab.session.visits.visit import Visit, visit_of
from lab.store import coverage, visits
from lab.store.database import Database
from lab.store.repairs.amendments import repair_counts
from lab.study.stored import StoredStudy


def stored_visits(db: Database, who: visits.Who = None) -> dict[str, Visit]:
    """As far as the events tell."""
    lately = (datetime.now(UTC) - coverage.PATIENCE).isoformat()
    return {viewer: visit_of(viewer, history, lately) for viewer, history in visits.histories(db, who).items()}


def all_visits(stored: StoredStudy) -> dict[str, Visit]:
    """Of everyone who has a link or a trial, in the order of their ids."""
    return {viewer: _completed(stored, visit) for viewer, visit in sorted(stored_visits(stored.db).items())}


def places_taken(stored: StoredStudy) -> int:
    """By the participants of a crowd."""
    others = stored_visits(stored.db, visits.UNFINISHED_CROWD).values()
    repairs = repair_counts(stored.db)
    holding = [visit for visit in others if visit.holds_place or _completed(stored, visit, repairs).holds_place]
    return visits.finished_in_crowd(stored.db) + len(holding)


def _completed(stored: StoredStudy, visit: Visit, repairs: object = None) -> Visit:
    """Only a replay of the answers tells whether someone without a last page has any trial left."""
    if visit.has_finished or not visit.work.trials:
        return visit
    key = "answered all", visit.viewer, visit.work.trials, repairs
    return replace(visit, answered_all=stored.kept(key, lambda _: _answered_all(stored, visit.viewer)))


def _answered_all(stored: StoredStudy, viewer: str) -> bool:
    try:
        return all(has_finished(stored, method, [viewer]) for method in stored.study.methods)
    except InputError:  # the study was edited, which `status` explains
        return False


def minutes_spent(db: Database) -> dict[str, float]:
    """From a person's arrival to their last step. A pause between sittings counts only if it is short."""
    periods = pd.DataFrame(visits.periods(db), columns=["viewer", "start", "end"]).sort_values(["viewer", "start"])
    viewers = periods["viewer"]
    start, end = (pd.to_datetime(periods[name], utc=True, format="ISO8601") for name in ("start", "end"))
    reached = end.groupby(viewers).cummax()
    before = reached.groupby(viewers).shift()
    goes_on = start - before <= coverage.PATIENCE
    seconds = (reached - before.where(goes_on, start)).dt.total_seconds()
    return dict((seconds.groupby(viewers).sum() / 60).round(2))
