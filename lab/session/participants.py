"""The list of the people who came by a link: whom to pay, and whose votes to use."""

from pathlib import Path

import pandas as pd

from analysis.messages import InputError, counted
from lab.session.enrolment import has_finished
from lab.session.status import notes_on_viewers
from lab.store import aside, links, participants
from lab.store.participants import CODE_REPLY, Work
from lab.study.stored import StoredStudy, open_study

COLUMNS = ["viewer", "platform_id", "code", "finished", "minutes", "pay", "use", "reason"]
_MOST_FLAGGED = 0.25
_EXITS = {
    "declined": "declined the consent",
    "refused": "the device was refused",
    "unqualified": "did not qualify",
    "full": "arrived when the panel was full",
}


def load_participants(study: str | Path) -> pd.DataFrame:
    """List everyone who came by a link, with whom to pay and whose votes to use.

    The list is advice, and leaves no vote out of any result. `--where use=true` does that.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.

    Returns
    -------
    DataFrame
        One row for each `viewer` who has a link. `platform_id` is the id that a crowd's platform gave, and `code` is
        the code that the viewer was shown. `finished` says whether the viewer answered every trial, and `minutes` is
        the time in sessions. `pay` is true for a viewer who finished and watched the clips. `use` is true if the
        viewer's answers are also reliable and played well. `reason` says why either is false.

    Examples
    --------
    >>> link = viewlab.invite("new-study", "v01")
    >>> viewlab.load_participants("new-study").loc[0, ["viewer", "reason"]].tolist()
    ['v01', 'has not begun']

    References
    ----------
    The manual: docs/how-to/crowd.md.
    """
    with open_study(study) as stored:
        return participants_of(stored)


def participants_of(stored: StoredStudy) -> pd.DataFrame:
    db, study = stored.db, stored.study
    visits, work, minutes = links.latest_visits(db), participants.work(db), _minutes(stored)
    codes = stored.replies[stored.replies["name"] == CODE_REPLY].set_index("viewer")["reply"]
    flagged, doubts = stored.counts.groupby("viewer")["flagged"].sum(), _doubts(stored) if visits else {}
    rows = []
    for viewer, visit in visits.items():
        own, code = work.get(viewer, Work()), codes.get(viewer, "")
        finished = bool(code) or visit.outcome == "finished" or (own.trials > 0 and _has_finished(stored, viewer))
        reasons = [f"did not watch {own.unwatched} of {counted(own.trials, 'trial')}"] if not own.earns_pay else []
        if not finished and visit.outcome in _EXITS:
            reasons.append(": ".join(filter(None, (_EXITS[visit.outcome], visit.reason))))
            code = study.browser.exit_code(visit.outcome) if visit.code else ""  # type: ignore[arg-type]
        elif not finished:
            reasons.append(f"stopped after {counted(own.trials, 'trial')}" if own.trials else "has not begun")
        elif own.earns_pay and flagged.get(viewer, 0) > _MOST_FLAGGED * own.trials:
            reasons.append(f"{flagged[viewer]} of {counted(own.trials, 'trial')} did not play as planned")
        reasons += doubts.get(viewer, [])
        pay = finished and own.earns_pay
        row = viewer, visit.platform_id or "", code, finished, minutes.get(viewer, 0.0)
        rows.append((*row, pay, pay and not reasons, "; ".join(reasons)))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"finished": bool, "minutes": float, "pay": bool, "use": bool})


def _has_finished(stored: StoredStudy, viewer: str) -> bool:
    try:
        return all(has_finished(stored, method, [viewer]) for method in stored.study.methods)
    except InputError:  # the study was edited, which `status` explains
        return False


def _minutes(stored: StoredStudy) -> dict[str, float]:
    times = pd.DataFrame(participants.sitting_times(stored.db), columns=["viewer", "start", "end"])
    lengths = (pd.to_datetime(times["end"], utc=True) - pd.to_datetime(times["start"], utc=True)).dt.total_seconds()
    return dict((lengths.groupby(times["viewer"]).sum() / 60).round(2))


def _doubts(stored: StoredStudy) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for method in stored.latest:
        for viewer, note in notes_on_viewers(stored, method).items():
            found.setdefault(viewer, []).append(f"{note} in [{method}]" if len(stored.latest) > 1 else note)
    for viewer, is_pilot in aside.wholly_aside(stored.db, "").items():
        found.setdefault(viewer, []).append("is a pilot" if is_pilot else "was set aside")
    return found
