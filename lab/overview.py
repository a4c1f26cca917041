"""What viewers will see, and how far they have got."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, counted, log
from analysis.ratings import viewers_needed
from analysis.ratings.panel import scored
from analysis.scaling.attention import attention
from lab.checks import plan_problems
from lab.edits import edits
from lab.enrolment import enrol, resume, viewer_ids
from lab.findings import Findings
from lab.material import UNOPENED
from lab.sources import study_votes
from lab.store import queries
from lab.store.database import Database
from lab.store.opening import open_database
from protocols.registry import METHODS, methods_of
from protocols.study import Study, load_study

LEAST_VIEWERS = 15
"""BT.500 asks for this many."""
_STATUS = ["viewer", "method", "state", "session", "trials", "planned", "missing", "on_paper", "flagged", "simulated"]


def plan(study: str | Path, viewers: str | Sequence[str], *, method: str | None = None) -> pd.DataFrame:
    """The trials of a viewer, or of viewers at one screen. An adaptive method's go as far as they are decided."""
    loaded, ids = load_study(study), viewer_ids(viewers)
    name = next(iter(methods_of(loaded, method)))
    with open_database(loaded) as db:
        found = Findings(plan_problems(loaded))
        found.add(edits(loaded, db, UNOPENED))
        found.require_none()
        enrolled = enrol(loaded, db, name, ids)[ids[0]]
        upcoming = [trial.answered(None) for trial in resume(loaded, db, name, ids[0], enrolled).upcoming()]
    if loaded.methods[name].adaptive:
        log.info(f"[{name}] adapts to the answers, so its later trials are not known yet.")
    clips = {clip.stimulus: clip for clip in loaded.clip}
    return pd.DataFrame(
        {"session": a.session, "position": a.position, "role": a.role}
        | {"source": clips[a.stimulus].source, "hrc": clips[a.stimulus].hrc}
        | ({"first": a.first, "second": a.second} if METHODS[name].kind == "pair" else {})
        | ({"hrc": "", "first": clips[a.stimulus].hrc, "second": clips[a.other].hrc} if a.other else {})
        for a in [*enrolled.answers, *upcoming]
    )


def status(study: str | Path, *, precision: float | None = None) -> pd.DataFrame:
    """One row for each viewer and method that they have begun. `note` names an EASE viewer who guesses often, or who
    favours one position.

    It also logs whether more viewers are needed for mean scores within ± `precision`: by default 0.3 on five
    grades, and as much in proportion on another scale.
    """
    if precision is not None and not precision > 0:
        raise InputError("The precision must be above zero: it is the half-width wanted, such as 0.3.")
    loaded = load_study(study)
    with open_database(loaded) as db:
        trials, changed = queries.trials(db, loaded.display.tolerance), edits(loaded, db, UNOPENED)
        for message in [*changed.problems, *changed.notes]:
            log.warning(message)
        rows = [
            {"viewer": viewer, "method": method, "state": "study edited", "session": own["session"].max()}
            | {"trials": len(own), "missing": (own["value"].isna() & own["recorded_at"].notna()).sum()}
            | {"on_paper": own["recorded_at"].isna().sum(), "flagged": own["flagged"].sum()}
            | {"simulated": own["simulated"].any()}
            | ({} if changed.problems or method not in loaded.methods else _progress(loaded, db, viewer, method))
            for (viewer, method), own in trials.groupby(["viewer", "method"])
        ]
    if trials.empty:
        log.info(f"{loaded.name}: {counted(len(loaded.clip), 'clip')}, and no viewer has begun.")
    for name, votes in (rated := study_votes(loaded)).groupby("method"):
        grades = [value for value, _ in loaded.methods[name].options] if name in loaded.methods else [1, 5]
        usual = 0.3 * (max(grades) - min(grades)) / 4
        log.info(f"{name}: " * (rated["method"].nunique() > 1) + _panel_advice(loaded, votes, precision or usual))
    table, notes = pd.DataFrame(rows, columns=_STATUS).astype({"planned": "Int64"}), _inattention(trials)
    for viewer, note in notes.items():
        log.warning(f"{viewer} {note} in EASE. Ask whether the task is clear, and whether they need a rest.")
    return table.assign(note=[notes.get(str(row["viewer"]), "") * (row["method"] == "ease") for row in rows])


def _inattention(trials: pd.DataFrame) -> dict[str, str]:
    if (blends := trials[trials["method"] == "ease"].dropna(subset="value")).empty:
        return {}
    notes: dict[str, str] = {}
    for viewer, row in attention(blends.assign(chosen=blends["value"].astype(int))).items():
        side, share = ("first", row.first_share) if row.first_share > 0.5 else ("second", 1 - row.first_share)
        found = [f"guesses on about {row.lapse:.0%} of trials"] * row.guesses
        found += [f"chooses the {side} clip on {share:.0%} of trials"] * row.favours
        notes |= {viewer: " and ".join(found)} if found else {}
    return notes


def _progress(study: Study, db: Database, viewer: str, method: str) -> dict[str, object]:
    enrolled = enrol(study, db, method, [viewer])[viewer]
    left = list(resume(study, db, method, viewer, enrolled).upcoming())
    state = f"next: session {left[0].session}, trial {left[0].position}" if left else "finished"
    open_ended = left and study.methods[method].adaptive
    return {"state": state, "planned": None if open_ended else len(enrolled.answers) + len(left)}


def _panel_advice(study: Study, votes: pd.DataFrame, precision: float) -> str:
    try:
        needed = viewers_needed(votes, precision)
    except InputError:
        return f"More viewers are needed: BT.500 asks for {LEAST_VIEWERS}, and no clip has two yet."
    counts = scored(votes)["stimulus"].value_counts()
    have = min((counts.get(clip.stimulus, 0) for clip in study.clip if not clip.training), default=0)
    kind = "Simulated panel. " * bool(votes["simulated"].any())
    if needed is None:
        return f"{kind}More viewers are needed: mean scores within ±{precision:g} would take over 1,000."
    verdict = "No more viewers are needed" if have >= max(needed, LEAST_VIEWERS) else "More viewers are needed"
    return (
        f"{kind}{verdict}: every clip has at least {have}, mean scores within ±{precision:g} take about {needed}, "
        f"and BT.500 asks for {LEAST_VIEWERS}."
    )
