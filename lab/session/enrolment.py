"""Rebuild where viewers stand in a method from what is stored."""

from collections.abc import Sequence
from functools import partial

from analysis.messages import InputError, listed
from lab.cache import digest
from lab.store import journal
from lab.store.journal import Enrolment
from lab.study.stored import StoredStudy
from protocols.registry import METHODS
from protocols.study.fields import clean_name
from protocols.trials import Method


def viewer_ids(viewers: str | Sequence[str]) -> list[str]:
    try:
        ids = [clean_name(viewer) for viewer in ([viewers] if isinstance(viewers, str) else viewers)]
    except ValueError as error:
        raise InputError(f"A viewer's id {error}.") from None
    if not ids or len({viewer.casefold() for viewer in ids}) < len(ids):
        raise InputError("Give each viewer once, with --viewer ID.")
    return ids


def enrol(stored: StoredStudy, method: str, viewers: Sequence[str]) -> dict[str, Enrolment]:
    """Give viewers at one screen one order: the one that any of them began with, or else a new one.

    Clips added to the study since then form a further lot, which leaves the order so far untouched.
    """
    begun = {viewer: enrolled for viewer in viewers if (enrolled := journal.enrolment(stored.db, viewer, method))}
    # A group's order is named by a digest, so that a withdrawn viewer's id does not live on in it.
    fresh = Enrolment(viewers[0] if len(viewers) == 1 else digest(sorted(viewers)), [])
    lead = max(begun.values(), key=lambda enrolled: len(enrolled.rounds), default=fresh)
    if any((e.order, e.rounds) != (lead.order, lead.rounds[: len(e.rounds)]) for e in begun.values()):
        raise InputError(f"{listed(begun)} began with different orders, so cannot share a screen. Run them apart.")
    if begun and lead.order in viewers and len(viewers) > 1:
        raise InputError(f"{lead.order} began alone, in an order of their own. Run them alone.")
    known = {stimulus for lot in lead.rounds for stimulus in lot}
    added = sorted(clip.stimulus for clip in METHODS[method].clips(stored.study) if clip.stimulus not in known)
    rounds = [*lead.rounds, added] if added else lead.rounds
    return {v: Enrolment(lead.order, rounds, begun[v].answers if v in begun else []) for v in viewers}


def resume(stored: StoredStudy, method: str, viewer: str, enrolled: Enrolment) -> Method:
    """A new state machine, told every stored answer."""
    study = stored.study
    clips = {clip.stimulus: clip for clip in METHODS[method].clips(study)}
    if gone := [stimulus for lot in enrolled.rounds for stimulus in lot if stimulus not in clips]:
        raise InputError(f"{study.file}: {listed(gone)} left the study after viewers began. Put it back.")
    rounds = [[clips[name] for name in lot] for lot in enrolled.rounds]
    state = METHODS[method](study, enrolled.order, rounds, partial(journal.others_answers, stored.db, viewer, method))
    for answer in enrolled.answers:
        state.record(answer)
    return state
