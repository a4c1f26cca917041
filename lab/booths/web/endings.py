"""The last page of a visit in a browser: its words, its code and its link back."""

from typing import cast

from lab.booths.web.exchange import Step
from lab.session.visits.visit import Visit
from lab.store.links import Link
from lab.store.saving.records import QUALIFICATION
from protocols.study import Study
from protocols.study.browser import EXITS, Exit

TROUBLE = "The test cannot go on just now. Your answers so far are kept. Please try this link again later."


def stays_turned_away(study: Study, link: Link, visit: Visit) -> bool:
    """A failed test no longer counts once the study has dropped it. A new personal link asks for consent again."""
    if visit.cause and visit.ending == "unqualified":
        return visit.cause.subject.removeprefix(QUALIFICATION) in study.browser.qualify
    if visit.cause and visit.ending == "declined":
        return link.parent is not None or link.created_at <= visit.cause.at
    return False


def last_page(study: Study, link: Link, visit: Visit) -> Step:
    """Only a participant who has finished gets the link's own code."""
    assert visit.ending
    assert visit.cause
    if visit.ending == "fault":
        return {"kind": "trouble", "text": TROUBLE}
    outcome: str = visit.ending
    if outcome == "finished" and link.code and visit.code not in ("", link.code):
        outcome = "repeated"
    kind = {"refused": "refused", "declined": "stopped", "unqualified": "stopped"}.get(outcome, "done")
    words = visit.cause.detail if outcome == "refused" else getattr(study.text, outcome)
    step: Step = {"kind": kind, "text": words, "outcome": outcome}
    code = visit.code if outcome == "finished" and link.code else ""
    if outcome in EXITS and link.code:
        code = study.browser.exit_code(cast(Exit, outcome))
    if code:
        step["code"] = code
    if study.browser.return_url and (code or (outcome == "finished" and "{code}" not in study.browser.return_url)):
        step["link"] = study.browser.return_link(code, link.platform_id or link.viewer or "")
    return step
