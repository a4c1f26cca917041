"""What the runner needs of the place where a viewer sits: a real window, or a simulation."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import Any, Protocol

from lab.records import Presentation, Response
from protocols.simulated import SimulatedViewer
from protocols.trials import Trial

Accept = Callable[[int, Response | None], None]
"""Stores a seat's response (None if it is on paper). A booth calls it before showing the response as taken."""


class Paused(Exception):
    """The viewer broke off a trial."""


class Stopped(Exception):
    """The viewer ended the sitting."""


class Booth(Protocol):
    def describe(self) -> dict[str, Any]:
        """The station, for the record."""

    def notice(self, text: str) -> None:
        """Show a page until the viewer goes on."""

    def rest(self, seconds: float) -> None: ...

    def pause(self) -> None:
        """Wait until the viewer goes on, or raise `Stopped`."""

    def prepare(self, trial: Trial) -> None:
        """Get ready for a trial that is likely to be next."""

    def present(self, trial: Trial) -> tuple[Presentation, ...]: ...

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        """Pass on at least one response for each of these seats, unless paused."""

    def feedback(self, right: bool, spoken: bool) -> None: ...

    def farewell(self) -> None: ...


class SimulatedBooth(AbstractContextManager["SimulatedBooth"]):
    """No window and no waiting: nothing is presented, and a simulated viewer answers at once."""

    def __init__(self, viewer: SimulatedViewer, method: str) -> None:
        self._viewer = viewer

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""

    def describe(self) -> dict[str, Any]:
        return {"input": "simulated"}

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        return ()

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        accept(0, Response.of(self._viewer.answer(trial), "simulated"))

    def _skip(self, *_: Any, **__: Any) -> None:
        """Pages, rests and feedback are for people."""

    notice = rest = pause = prepare = feedback = farewell = _skip
