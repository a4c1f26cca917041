"""What the pay list and the operator's page say of a visit."""

from typing import Literal

from analysis.messages import counted
from lab.session.visits.visit import Visit

Action = Literal["approve", "pay for screening", "ask to return", "review"]
_ENDINGS = {
    "declined": "declined the consent",
    "refused": "the device was refused",
    "unqualified": "did not qualify",
    "full": "arrived when the panel was full",
    "fault": "was stopped by a fault of the lab",
}


def why_unpaid(visit: Visit) -> list[str]:
    """It is empty for a visit that earns its pay."""
    work, reasons = visit.work, []
    trials = counted(work.trials, "trial")
    if not visit.has_worked_enough:
        reasons += [f"did not watch {work.unwatched} of {trials}"] if work.unwatched else []
        reasons += [f"gave no vote in {work.unanswered} of {trials}"] if work.unanswered else []
    if visit.has_finished:
        return reasons
    if visit.ending and visit.cause:
        reasons.append(": ".join(filter(None, (_ENDINGS[visit.ending], visit.cause.detail))))
    elif visit.state == "taking part":
        reasons.append(f"is taking part, and has answered {trials}")
    else:
        reasons.append(f"stopped after {trials}" if work.trials else "has not begun")
    return reasons + (["the link was revoked"] if visit.is_revoked else [])


def action_for(visit: Visit) -> Action:
    """It is never to reject. Prolific forbids that after a technical fault or a screening, and without consent."""
    if visit.earns_pay:
        return "approve"
    if visit.ending == "unqualified":
        return "pay for screening"
    was_cut_off = visit.ending == "fault" or (visit.work.trials > 0 and (bool(visit.ending) or visit.is_revoked))
    return "review" if was_cut_off or visit.state in ("finished", "taking part") else "ask to return"
