"""The list of the people who came by a link: whom to pay, and whose votes to use."""

from pathlib import Path
from typing import cast

import pandas as pd

from analysis.messages import counted
from lab.session.doubts import notes_on_viewers
from lab.session.visits.reading import all_visits, minutes_spent
from lab.session.visits.visit import Visit
from lab.session.visits.wording import action_for, why_unpaid
from lab.store.repairs import aside
from lab.study.stored import StoredStudy, open_study
from protocols.study import Study
from protocols.study.browser import EXITS, Exit

COLUMNS = ["viewer", "platform_id", "code", "finished", "minutes", "pay", "use", "reason", "trials", "action"]
_MOST_FLAGGED = 0.25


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
        the time spent, with qualifying. `pay` is true for a viewer who finished, watched the clips and voted. `use` is
        true if the viewer's answers are also reliable and played well. `reason` says why either is false. `trials`
        counts the viewer's trials. `action` is "approve", "pay for screening", "ask to return" or "review".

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
    visits = [visit for visit in all_visits(stored).values() if visit.history.links]
    minutes, doubts = minutes_spent(stored.db), _doubts(stored) if visits else {}
    flagged = stored.counts.groupby("viewer")["flagged"].sum().to_dict()
    rows = []
    for visit in visits:
        viewer, trials, reasons = visit.viewer, visit.work.trials, why_unpaid(visit)
        if visit.earns_pay and flagged.get(viewer, 0) > _MOST_FLAGGED * trials:
            reasons.append(f"{flagged[viewer]} of {counted(trials, 'trial')} did not play as planned")
        reasons += doubts.get(viewer, [])
        use = visit.earns_pay and not reasons
        if visit.earns_pay and not visit.code and any(link.code for link in visit.history.links):
            reasons.append("answered every trial, but left before the last page, and so has no code")
        platform_id = next((link.platform_id for link in visit.history.links if link.platform_id), "")
        row = viewer, platform_id, _code_shown(stored.study, visit), visit.has_finished, minutes.get(viewer, 0.0)
        rows.append((*row, visit.earns_pay, use, "; ".join(reasons), trials, action_for(visit)))
    types = {"finished": bool, "minutes": float, "pay": bool, "use": bool, "trials": int}
    return pd.DataFrame(rows, columns=COLUMNS).astype(types)


def _code_shown(study: Study, visit: Visit) -> str:
    if visit.ending in EXITS and any(link.code for link in visit.history.links):
        return study.browser.exit_code(cast(Exit, visit.ending))
    return visit.code


def _doubts(stored: StoredStudy) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for method in stored.latest:
        for viewer, note in notes_on_viewers(stored, method).items():
            found.setdefault(viewer, []).append(f"{note} in [{method}]" if len(stored.latest) > 1 else note)
    for viewer, is_pilot in aside.wholly_aside(stored.db, "").items():
        found.setdefault(viewer, []).append("is a pilot" if is_pilot else "was set aside")
    return found
