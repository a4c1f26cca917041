"""Play a reel on time, and account for every frame."""

from collections.abc import Callable
from typing import Protocol

from lab.booths.window.pacing import Clock, Schedule
from lab.store.records import Presentation
from lab.video.buffer import Buffer, Reel
from lab.video.compose import Picture

_POLL_S = 0.01
_MOST_SLACK_S = 0.025


class Screen(Protocol):
    def draw(self, picture: Picture | None, patch: bool = False) -> None: ...

    def flip(self) -> float: ...


class Player:
    """`attend` is called every few milliseconds, and may raise to break off."""

    def __init__(
        self, screen: Screen, buffer: Buffer, refresh_hz: float | None, attend: Callable[[], None], clock: Clock
    ) -> None:
        self._screen, self._buffer, self._attend, self._clock = screen, buffer, attend, clock
        self._refresh_hz = refresh_hz
        # A flip waits for the next refresh, so it is asked for early, just after the refresh before.
        self._lead_s = 0.8 / refresh_hz if refresh_hz else 0.0

    def grey(self) -> float:
        self._screen.draw(None)
        return self._screen.flip()

    def wait_until(self, moment: float) -> None:
        self._attend()
        while (left := moment - self._clock.now()) > 0:
            self._clock.sleep(min(left, _POLL_S))
            if left > _POLL_S:
                self._attend()

    def prime(self, reel: Reel) -> None:
        while not self._buffer.primed(reel, _POLL_S):
            self._attend()

    def play(self, reel: Reel, segment: str, start: float) -> tuple[Presentation, float]:
        """Show frame 0 at `start`, and grey after the last frame. Also returns when that grey appeared.

        A frame that is not ready until the next one is due is dropped, except the first and the last. One
        that appears, or as the last one stays, over half a frame time (at most 25 ms) past its moment is late.
        """
        rate = float(reel.rate)
        slack = min(0.5 / rate, _MOST_SLACK_S)
        self._draw(self._take(reel), patch=True)
        began = appeared = self._flip_at(start)
        schedule = Schedule(began, rate, self._refresh_hz)
        late = {0} if began - start > max(slack, self._lead_s * 1.5) else set()
        shown = 1
        for frame in range(1, reel.count):
            picture = self._take(reel)
            moment = max(schedule.due(frame), schedule.soonest(self._clock.now(), appeared))
            if frame < reel.count - 1 and moment >= schedule.due(frame + 1):
                self._buffer.give_back(picture)
                continue
            self._draw(picture, patch=shown % 2 == 0)
            appeared = self._flip_at(moment)
            schedule.appeared(appeared)
            shown += 1
            if appeared - schedule.due(frame) > 0.99 * slack:
                late.add(frame)
        self._screen.draw(None)
        ended = self._flip_at(max(schedule.due(reel.count), schedule.soonest(self._clock.now(), appeared)))
        if ended - schedule.due(reel.count) > 0.99 * slack:
            late.add(reel.count - 1)
        return Presentation(segment, reel.weight, shown, reel.count - shown, len(late), round(ended - began, 5)), ended

    def _take(self, reel: Reel) -> Picture:
        while (picture := self._buffer.take(reel, _POLL_S)) is None:
            self._attend()
        return picture

    def _draw(self, picture: Picture, patch: bool) -> None:
        self._screen.draw(picture, patch)
        self._buffer.give_back(picture)

    def _flip_at(self, moment: float) -> float:
        self.wait_until(moment - self._lead_s)
        return self._screen.flip()
