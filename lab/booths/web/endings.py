"""How a visit in a browser ends: the last page, its code and its link back, and the record of it."""

from typing import cast

from lab.booths.web.exchange import Step
from lab.store import links
from lab.store.database import Database
from lab.store.links import Link, Outcome
from protocols.study import Study
from protocols.study.browser import EXITS, Exit


def ending(study: Study, db: Database, link: Link, outcome: Outcome, reason: str = "") -> Step:
    """Record the outcome, and make the last page. Only a participant who has finished gets the link's own code."""
    links.record_outcome(db, link, outcome, reason)
    kind = {"refused": "refused", "declined": "stopped", "unqualified": "stopped"}.get(outcome, "done")
    words = reason if outcome == "refused" else getattr(study.text, outcome)
    step: Step = {"kind": kind, "text": words, "outcome": outcome}
    code = link.code if outcome == "finished" else None
    if outcome in EXITS and link.code:
        code = study.browser.exit_code(cast(Exit, outcome))
    if code:
        step["code"] = code
    if study.browser.return_url and (code or (outcome == "finished" and "{code}" not in study.browser.return_url)):
        step["link"] = study.browser.return_link(code or "", link.platform_id or link.viewer or "")
    return step
