"""Leave a trial, a session, a viewer or a clip out of every result, without deleting anything."""

import unicodedata
from pathlib import Path

from analysis.messages import InputError, log, require_one_of
from lab.session.enrolment import known_viewer
from lab.session.repairs.choosing import begun_methods, method_of_trials, require_reason
from lab.store.repairs import aside
from lab.study.stored import StoredStudy, open_study
from protocols.registry import METHODS, plan_problems


def set_aside(
    study: str | Path,
    viewer: str | None = None,
    reason: str = "",
    *,
    method: str | None = None,
    session: int | None = None,
    trial: int | None = None,
    undo: bool = False,
    clip: str | None = None,
) -> int:
    """Leave a viewer, a session, a trial or a clip out of every result. Nothing is deleted.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    viewer : str, optional
        The viewer's id. Give either this or `clip`.
    reason : str
        Why. It is stored, and the report shows it. It is required, except with `undo`.
    method : str, optional
        Only this method's trials.
    session : int, optional
        Only this session's trials.
    trial : int, optional
        Only this trial of the session.
    undo : bool
        Let the chosen trials count again.
    clip : str, optional
        A stimulus, as "source/hrc". No viewer sees it again, and no trial that showed it counts.

    Returns
    -------
    int
        The number of trials that were set aside, or restored.

    Examples
    --------
    >>> viewlab.set_aside("my-study", "sim-001", "fire alarm", method="dsis", session=1)
    19

    References
    ----------
    The manual: docs/how-to/repair.md.
    """
    if (viewer is None) == (clip is None):
        raise InputError("Give either --viewer ID or --clip SOURCE/HRC.")
    if clip is not None and (method, session, trial) != (None, None, None):
        raise InputError("A clip is set aside in every method and session. Leave out --method, --session and --trial.")
    reason = "" if undo else require_reason(reason)
    if trial is not None and session is None:
        raise InputError("Each session numbers its trials from 1. Say which with --session.")
    if clip is not None:
        return _of_clip(study, clip, reason, undo)
    with open_study(study, change=True) as stored:
        name = known_viewer(stored, str(viewer))
        begun_methods(stored, name)
        if method is not None or session is not None:
            method = method_of_trials(stored, name, method)
        part = aside.Part(method, session, trial)
        return aside.take_back(stored.db, name, part) if undo else aside.put_aside(stored.db, name, part, reason)


def _of_clip(study: str | Path, clip: str, reason: str, undo: bool) -> int:
    with open_study(study, create=True) as stored:
        name = unicodedata.normalize("NFC", clip).strip()
        require_one_of(name, [*(own.stimulus for own in stored.study.clip), *stored.study.set_aside], "clip")
        if undo:
            return aside.take_clip_back(stored.db, name)
        _check_what_is_left(stored, name)
        return aside.put_clip_aside(stored.db, name, reason)


def _check_what_is_left(stored: StoredStudy, clip: str) -> None:
    left = stored.study.setting_aside({*stored.study.set_aside, clip})
    for method in left.methods:
        if METHODS[method].clips(stored.study) and not METHODS[method].clips(left):
            raise InputError(f"{clip} is the last clip of [{method}]. To end that method, remove its section instead.")
    for problem in set(plan_problems(left)) - set(plan_problems(stored.study)):
        log.warning(f"Without {clip}, no further session can run. {problem}")
