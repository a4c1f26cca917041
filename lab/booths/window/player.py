"""Play a reel on time, and account for every frame."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from lab.booths.window.loudspeaker import Loudspeaker
from lab.booths.window.pacing import Clock, Schedule
from lab.store.records import Presentation
from lab.video.buffer import Buffer, Reel
from lab.video.compose import Picture

_POLL_S = 0.01
_MOST_SLACK_S = 0.025


class Screen(Protocol):
    def draw(self, picture: Picture | None, patch: bool = False, clip: bool = False) -> None: ...

    def flip(self) -> float: ...


class Player:
    """`attend` is called every few milliseconds, and may raise to break off."""

    def __init__(
        self,
        screen: Screen,
        buffer: Buffer,
        refresh_hz: float | None,
        attend: Callable[[], None],
        clock: Clock,
        loudspeaker: Loudspeaker | None = None,
    ) -> None:
        self._screen, self._buffer, self._attend, self._clock = screen, buffer, attend, clock
        self._refresh_hz, self._loudspeaker = refresh_hz, loudspeaker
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

    def prime(self, reel: Reel, patience_s: float = math.inf) -> bool:
        """Whether it is ready."""
        until = self._clock.now() + patience_s
        while not self._buffer.primed(reel, _POLL_S):
            self._attend()
            if self._clock.now() > until:
                return False
        return True

    def play(self, reel: Reel, segment: str, start: float) -> tuple[Presentation, float]:
        """Show frame 0 at `start`, and grey after the last frame. Also returns when that grey appeared.

        A frame that is not ready until the next one is due is dropped, except the first and the last. One
        that appears, or as the last one stays, over half a frame time (at most 25 ms) past its moment is late.
        """
        speaker = self._loudspeaker
        if not speaker or reel.sound is None:
            self._draw(self._take(reel), patch=True)
            return self._pictures(reel, segment, Schedule(self._flip_at(start), reel.timeline, self._refresh_hz), start)
        start = max(start, self._clock.now() + speaker.notice_s + _MOST_SLACK_S)
        self._draw(self._take(reel), patch=True)
        try:
            speaker.cue(reel.sound, moment := max(start, self._clock.now() + speaker.notice_s))
            schedule = Schedule(began := self._flip_at(moment), reel.timeline, self._refresh_hz, sound=True)
            shown, ended = self._pictures(reel, segment, schedule, start)
            offset_ms, gaps = speaker.account(began, schedule.due(len(reel.timeline)) - began - reel.timeline.length_s)
        finally:
            speaker.hush()
        return replace(shown, sound_offset_ms=offset_ms, sound_gaps=gaps), ended

    def _pictures(self, reel: Reel, segment: str, schedule: Schedule, start: float) -> tuple[Presentation, float]:
        """Those after the first, which was due at `start`."""
        count, slack = len(reel.timeline), min(reel.timeline.period_s / 2, _MOST_SLACK_S)
        began, appeared, shown = schedule.due(0), schedule.due(0), 1
        late = {0} if began - start > max(slack, self._lead_s * 1.5) else set()
        for frame in range(1, count):
            picture = self._take(reel)
            moment = max(schedule.due(frame), schedule.soonest(frame, self._clock.now(), appeared))
            if frame < count - 1 and moment >= schedule.due(frame + 1):
                self._buffer.give_back(picture)
                continue
            self._draw(picture, patch=shown % 2 == 0)
            appeared = self._flip_at(moment)
            schedule.appeared(appeared)
            shown += 1
            if appeared - schedule.due(frame) > 0.99 * slack:
                late.add(frame)
        self._screen.draw(None)
        ended = self._flip_at(max(schedule.due(count), schedule.soonest(count, self._clock.now(), appeared)))
        if ended - schedule.due(count) > 0.99 * slack:
            late.add(count - 1)
        size, lasted_s = "{}x{}".format(*reel.showing.lead.size), round(ended - began, 5)
        return Presentation(segment, reel.showing.weight, shown, count - shown, len(late), lasted_s, size), ended

    def _take(self, reel: Reel) -> Picture:
        while (picture := self._buffer.take(reel, _POLL_S)) is None:
            self._attend()
        return picture

    def _draw(self, picture: Picture, patch: bool) -> None:
        self._screen.draw(picture, patch, clip=True)
        self._buffer.give_back(picture)

    def _flip_at(self, moment: float) -> float:
        self.wait_until(moment - self._lead_s)
        return self._screen.flip()
