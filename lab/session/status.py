"""How far each viewer has got, who needs a word, and whether more viewers are needed."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.messages import InputError, counted, log
from analysis.ratings import viewers_needed
from analysis.ratings.screening.rules import unreliable_viewers
from analysis.ratings.vote_arrays import Panel
from analysis.reliability.model import LAB_SPREAD
from analysis.scaling.ease.viewer.lapse import attention
from analysis.scaling.thurstone.groups import groups_of
from analysis.scaling.viewers import PairViewers
from analysis.tidy.dimensions import by_dimension
from lab.cache import Cache, digest
from lab.session.duration import least_viewers, lengths
from lab.session.enrolment import enrol, resume
from lab.session.panel import panel_beliefs
from lab.store import aside, queries
from lab.store.saving.records import BROWSER
from lab.study.edits import edits
from lab.study.stored import StoredStudy, open_study
from protocols.ease.method import panel_trials
from protocols.ease.panel_posterior import LEAST_VIEWERS as LEAST_PANEL
from protocols.guidance import session_minutes
from protocols.registry import METHODS, plan_problems
from protocols.study import Study

CACHE_ENTRY = "status"
_USUAL_PRECISION = 0.3
"""Half of the 95% interval on five grades. A laboratory panel of 24 viewers usually reaches about this."""
_COLUMNS = ["viewer", "method", "state", "session", "trials", "planned", "missing", "on_paper", "flagged", "simulated"]


def status(study: str | Path, *, precision: float | None = None) -> pd.DataFrame:
    """Show how far each viewer has got, and whether more viewers are needed.

    The number of viewers that is still needed goes to the logger `viewlab`, as do the warnings about unreliable
    viewers.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    precision : float, optional
        Half of the 95% interval that you want for mean scores. By default it is 0.3 on five grades, and the same
        share of any other scale.

    Returns
    -------
    DataFrame
        One row for each `viewer` and `method` that the viewer has begun. `state` says what comes next. `session` is
        the latest session, `trials` counts the stored trials, and `planned` all trials. `missing`, `on_paper`,
        `flagged` and `set_aside` count the trials with no vote, with a vote that is still on paper, with lost frames,
        and that do not count. `note` says why a viewer is unreliable. There are also `minutes_left` and `simulated`,
        and `booth` if a viewer used a browser.

    Examples
    --------
    >>> viewlab.status("my-study").loc[0, ["viewer", "state"]].tolist()
    ['sim-001', 'finished']

    References
    ----------
    The manual: docs/how-to/run-sessions.md.
    """
    if precision is not None and not precision > 0:
        raise InputError("The precision must be above zero: it is the half-width wanted, such as 0.3.")
    with open_study(study) as stored:
        loaded, changed = stored.study, edits(stored)
        for message in [*changed.problems, *changed.notes]:
            log.warning(message)
        rows, known = stored.counts.to_dict("records"), _Known(loaded)
        found = {
            method: known.get([row for row in rows if row["method"] == method], partial(_of_method, stored, method))
            for method in dict.fromkeys(row["method"] for row in rows)
        }
        notes = {
            (viewer, method): note for method, own in found.items() for viewer, note in own.get("notes", {}).items()
        }
        pilots = aside.wholly_aside(stored.db, "")
        for row in rows:
            row["note"] = notes.get((row["viewer"], row["method"]), "")
            if pilots.get(row["viewer"]):  # who may have had any settings
                row["state"] = "pilot"
                continue
            runnable = not changed.problems and row["method"] in loaded.methods
            row |= known.get(row, lambda row=row: _progress(stored, row)) if runnable else {"state": "study edited"}
        measured, begun = _with_clip_lengths(stored), sorted(set(stored.counts["method"]))
        clips_s = [clip.shown_s(math.inf) for clip in measured.clip]
        plans = known.get([begun, clips_s], lambda: {"lines": _lengths(measured, begun)})["lines"]
        known.save()
        votes = stored.votes
        away = queries.sat(stored.db, [s.id for s in stored.sittings if s.station.get("input") == BROWSER])
    if not rows:
        log.info(f"{loaded.name}: {counted(len(loaded.clip), 'clip')}, and no viewer has begun.")
    for line in [*plans, *found.get("ease", {}).get("advice", ())]:
        log.info(line)
    for (name, dimension), own in votes.groupby(["method", votes.get("dimension", votes["method"])], sort=False):
        scales = loaded.methods[name].scales if name in loaded.methods else {}
        scale = scales.get(dimension) or scales.get("")
        grades = [value for value, _ in scale.options] if scale else [1, 5]
        usual = _USUAL_PRECISION * (max(grades) - min(grades)) / 4
        label = f"[{name}]" if dimension == name else f"[{name}] {dimension}:"
        log.info(f"{label} {_panel_advice(loaded, own, precision or usual)}")
    for (viewer, method), note in notes.items():
        log.warning(f"{viewer} {note} in [{method}]. Ask whether the task is clear, and whether they need a rest.")
    columns = [*_COLUMNS, "note", "minutes_left", "set_aside"]
    if away:
        columns.append("booth")
    rows = [row | {"booth": BROWSER if (row["viewer"], row["method"]) in away else "window"} for row in rows]
    return pd.DataFrame(rows, columns=columns).astype({"planned": "Int64", "minutes_left": "Int64"})


class _Known:
    """What the last call worked out. A result holds while the study, and the counts behind it, are the same."""

    def __init__(self, study: Study) -> None:
        self._cache, self._study = Cache(study.folder), digest(metadata.version("viewlab"), study.model_dump_json())
        self._before, self._now = (self._cache.get(CACHE_ENTRY) or ({}, {}))[0], dict[str, Any]()

    def get(self, counts: object, work: Callable[..., dict[str, Any]]) -> dict[str, Any]:
        key = digest(self._study, counts)
        self._now[key] = found = self._before[key] if key in self._before else work()
        return dict(found)

    def save(self) -> None:
        if self._now != self._before:
            self._cache.put(CACHE_ENTRY, self._now)


def _progress(stored: StoredStudy, row: dict[str, Any]) -> dict[str, object]:
    enrolled = enrol(stored, row["method"], [row["viewer"]])[row["viewer"]]
    method = resume(stored, row["method"], row["viewer"], enrolled)
    left = list(method.forecast())  # which, unlike `upcoming`, need not choose a trial
    state = f"next: session {left[0].session}, trial {left[0].position}" if left else "finished"
    open_ended = left and not left[0].session_length
    minutes = math.ceil(sum(session_minutes(stored.study, left).values()))
    return {
        "state": state,
        "planned": None if open_ended else len(enrolled.answers) + len(left),
        "minutes_left": minutes,
    }


def _with_clip_lengths(stored: StoredStudy) -> Study:
    """Clips that are shown "whole" need their own lengths. Sittings store these; otherwise the files are opened."""
    study = stored.study
    whole = [name for name in study.methods if any(math.isinf(s) for _, s in METHODS[name].showings(study))]
    known = {stimulus for sitting in stored.sittings for stimulus in sitting.clips}
    if all(clip.stimulus in known for name in whole for clip in METHODS[name].clips(study)):
        return study
    from lab.study.clips import open_material  # slow to import

    return study.measured(open_material(study).about())


def _lengths(study: Study, begun: list[str]) -> list[str]:
    return lengths(study, begun) if study.methods and not plan_problems(study) else []


def notes_on_viewers(stored: StoredStudy, method: str) -> dict[str, str]:
    """Why each of a method's doubtful viewers is doubtful."""
    return dict(_of_method(stored, method).get("notes", {}))


def _of_method(stored: StoredStudy, method: str) -> dict[str, Any]:
    """The `notes` on viewers whose answers are doubtful, and any `advice` on an EASE panel."""
    if method == "ease":
        return _of_blends(stored)
    answers, notes = stored.pairs if method == "pairs" else stored.votes, dict[str, str]()
    for dimension, own in by_dimension(answers[answers["method"] == method]).items():
        with suppress(InputError):  # there may be no scored answer yet
            if method == "pairs":
                found = PairViewers.of_groups(own, groups_of(own, None)).unreliable
            else:
                found = unreliable_viewers(own, Panel.of(own))
            notes = {viewer: f"{note} on {dimension}" if dimension else note for viewer, note in found.items()} | notes
    return {"notes": notes}


def _of_blends(stored: StoredStudy) -> dict[str, Any]:
    if (trials := queries.choices(stored.db, "ease")).empty:
        return {}
    trials, settings, advice = trials.assign(failed_check=stored.failed_checks(trials)), stored.study.ease, []
    if settings and settings.selection == "panel" and not plan_problems(stored.study):
        kind = "Simulated panel. " if stored.counts["simulated"].any() else ""
        advice.append(f"[ease] {kind}{_jnd_advice(stored.study, trials)}")
    return {"notes": _inattention(trials), "advice": advice}


def _jnd_advice(study: Study, trials: pd.DataFrame) -> str:
    aim, clips = study.ease, METHODS["ease"].clips(study)
    assert aim
    beliefs = panel_beliefs(study, trials)
    needed, known = beliefs.viewers_needed(aim, panel_trials(study, clips)), (beliefs.vagueness(aim) <= 1).sum()
    sentences = [
        _verdict(needed),
        f"After {counted(beliefs.viewers, 'viewer')}, the JNDs of {known} of {counted(len(clips), 'clip')} "
        f"are known to about ±{aim.precision:.0%} or ±{aim.precision_jnd:g} JND.",
    ]
    if not_counted := trials["viewer"].nunique() - beliefs.viewers:
        sentences.append(f"That leaves out {counted(not_counted, 'unreliable viewer')}.")
    if beliefs.viewers >= LEAST_PANEL:
        sentences.append(f"The spread between viewers is about {beliefs.spread():.1f}; {LAB_SPREAD} is usual in a lab.")
    return " ".join(sentences)


def _inattention(trials: pd.DataFrame) -> dict[str, str]:
    notes: dict[str, str] = {}
    for viewer, row in attention(trials).items():
        found = [f"guesses on about {row.lapse:.0%} of trials"] if row.guesses else []
        if row.unreliable:
            found.append(row.unreliable)
        if row.favours:
            side, share = ("first", row.first_share) if row.first_share > 0.5 else ("second", 1 - row.first_share)
            found.append(f"chooses the {side} clip on {share:.0%} of trials")
        if found:
            notes[viewer] = " and ".join(found)
    return notes


def _verdict(more_viewers: int) -> str:
    return (
        f"You need about {counted(more_viewers, 'more viewer')}." if more_viewers > 0 else "No more viewers are needed."
    )


def _panel_advice(study: Study, votes: pd.DataFrame, precision: float) -> str:
    """One number of viewers: the larger of what the precision needs and what BT.500 asks for."""
    counts = votes[(votes["role"] == "test") & votes["vote"].notna()]["stimulus"].value_counts()
    have = min((counts.get(clip.stimulus, 0) for clip in study.clip if not clip.training), default=0)
    kind = "Simulated panel. " if votes["simulated"].any() else ""
    try:
        needed = viewers_needed(votes, precision)
    except InputError:  # no clip has two votes yet
        needed = 0
    if needed is None:
        return f"{kind}You need more viewers. Mean scores within ±{precision:g} would need over 1,000 of them."
    least = least_viewers(method := votes["method"].iloc[0])
    if needed > least:
        reason = f"mean scores within ±{precision:g} need about {needed}"
    else:
        reason = f"ITU-R {'BT.2095' if method == 'evp' else 'BT.500'} asks for {least}"
    verdict = _verdict(max(needed, least) - have)
    return f"{kind}{verdict} Every clip has votes from at least {counted(have, 'viewer')}, and {reason}."
