"""From a person's stored history to the state of their visit. It reads no database and no clock."""

from dataclasses import dataclass
from typing import Literal, cast

from lab.store.saving.records import FAILED, QUALIFICATION, Event
from lab.store.visits import History, Work

Ending = Literal["finished", "unwatched", "declined", "unqualified", "refused", "full", "fault"]
"""With "unwatched", every trial was shown, but too few were watched and answered. "fault" is the lab's fault."""
State = Literal["finished", "turned away", "taking part", "stopped", "not begun"]
_DONE, _DECIDED = ("finished", "unwatched"), ("declined", "unqualified")
_MOST_LACKING = 0.25
"""The share of trials that a person may leave unwatched or unanswered."""


@dataclass(frozen=True)
class Visit:
    viewer: str
    history: History
    ending: Ending | None
    """How it has ended, unless it has gone on since."""
    cause: Event | None
    """The event that gave the ending."""
    is_present: bool
    """Whether the person has done anything lately."""
    answered_all: bool = False
    """It matters only where no event says so, as for someone who left at a closing question."""

    @property
    def work(self) -> Work:
        return self.history.work

    @property
    def code(self) -> str:
        """The completion code that the person got. Nobody gets a second one."""
        return next((event.value for event in self.history.events if event.kind == "finished" and event.value), "")

    @property
    def in_crowd(self) -> bool:
        return any(link.parent for link in self.history.links)

    @property
    def is_revoked(self) -> bool:
        return bool(self.history.links) and all(link.revoked_at for link in self.history.links)

    @property
    def has_finished(self) -> bool:
        return self.ending in _DONE or self.answered_all

    @property
    def has_worked_enough(self) -> bool:
        return self.work.unwatched + self.work.unanswered <= _MOST_LACKING * self.work.trials

    @property
    def earns_pay(self) -> bool:
        return self.has_finished and self.has_worked_enough

    @property
    def state(self) -> State:
        if self.has_finished:
            return "finished"
        if self.ending:
            return "stopped" if self.work.trials else "turned away"
        if self.is_present and not self.is_revoked:
            return "taking part"
        return "stopped" if self.history.events or self.history.answered_at else "not begun"

    @property
    def holds_place(self) -> bool:
        return self.earns_pay or self.state == "taking part"

    def is_changed_by(self, event: Event) -> bool:
        """Whether an event that ends a visit would tell anything new."""
        if event.value:
            return True
        is_repeated = self.cause is not None and (self.cause.kind, self.cause.detail) == (event.kind, event.detail)
        return not is_repeated and _replaces(_ending_of(event), self.ending, event)


def visit_of(viewer: str, history: History, lately: str) -> Visit:
    """`lately` is the time after which a sign of life means that the person is still there."""
    last_answer = [Event(viewer, "opened", at=history.answered_at)] if history.answered_at else []
    events = sorted([*last_answer, *history.events], key=lambda event: event.at)
    ending: Ending | None = None
    cause = None
    for event in events:
        new = _ending_of(event)
        if _replaces(new, ending, event):
            ending, cause = new, event if new else None
    return Visit(viewer, history, ending, cause, bool(events) and events[-1].at > lately)


def _ending_of(event: Event) -> Ending | None:
    if event.kind == "tested":
        return "unqualified" if event.subject.startswith(QUALIFICATION) and event.value == FAILED else None
    return None if event.kind in ("opened", "tried") else cast(Ending, event.kind)


def _replaces(new: Ending | None, old: Ending | None, event: Event) -> bool:
    """Work that is done stays done. A later mishap does not hide why someone was turned away."""
    if old == "finished":
        return False
    if new in _DONE:
        return True
    if new is None:
        return event.kind == "opened" and old not in _DONE
    return old not in (*_DONE, *_DECIDED)
