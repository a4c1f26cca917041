"""Decode ahead of the screen, in the background, within a memory budget."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Array
from lab.video.compose import Picture, pictures
from lab.video.pairing import Showing
from lab.video.prepared import Prepared
from lab.video.sound import sound_of
from lab.video.timeline import Timeline
from protocols.study.station import Display

_LEAST_PICTURES = 3


@dataclass(eq=False)
class Reel:
    """One presentation's pictures, as far as they are decoded."""

    showing: Showing
    sound: Array | None = None
    ready: deque[Picture] = field(default_factory=deque)
    decoded: int = 0

    @property
    def timeline(self) -> Timeline:
        return self.showing.lead.timeline


class _Cancelled(Exception):
    pass


class Buffer:
    """Fills one trial's reels in order. Pictures are used again, so memory stays flat over a session."""

    def __init__(self, display: Display, prepared: Prepared) -> None:
        self._display, self._prepared, self._budget = display, prepared, display.buffer_mb * 2**20
        self._changed = threading.Condition()
        self._spare: list[Picture] = []
        self._lent: dict[int, Picture] = {}
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None
        self._cancelled = self._full = False

    def load(self, reels: Sequence[Reel]) -> None:
        """Start on these reels, giving up whatever was loaded before."""
        self.close()
        self._error, self._cancelled, self._full = None, False, False
        self._thread = threading.Thread(target=self._fill, args=(reels,), name="decoder", daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._changed:
            self._cancelled = True
            self._changed.notify_all()
        if self._thread:
            self._thread.join()
        self._spare += self._lent.values()
        self._lent.clear()

    def primed(self, reel: Reel, timeout_s: float) -> bool:
        """Whether the reel is as far ahead as it can get: decoded to its end, or filling the budget."""
        return self._wait(lambda: reel.decoded == len(reel.timeline) or self._full, timeout_s)

    def take(self, reel: Reel, timeout_s: float) -> Picture | None:
        """The reel's next picture, unless it is still being decoded. Give it back after use."""
        return reel.ready.popleft() if self._wait(lambda: bool(reel.ready), timeout_s) else None

    def give_back(self, picture: Picture) -> None:
        with self._changed:
            self._spare.append(self._lent.pop(id(picture)))
            self._changed.notify_all()

    def _wait(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._error or condition(), timeout_s)
            if self._error:
                raise self._error
            return condition()

    def _fill(self, reels: Sequence[Reel]) -> None:
        try:
            needed = self._prepared.needed(reel.showing for reel in reels)
            for path, track in needed.items():  # all before the first picture, so that a trial never waits midway
                self._prepared.make(path, track, needed, self._attend)
            for reel in reels if self._display.sound else ():
                reel.sound = sound_of(reel.showing)
            for reel in reels:
                with closing(pictures(reel.showing, self._blank, self._display.bits, self._prepared.planes)) as stream:
                    for picture in stream:
                        with self._changed:
                            reel.ready.append(picture)
                            reel.decoded += 1
                            self._changed.notify_all()
        except _Cancelled:
            pass
        except Exception as error:  # raised again in the thread that waits for the pictures
            with self._changed:
                self._error = error
                self._changed.notify_all()

    def _attend(self) -> None:
        if self._cancelled:
            raise _Cancelled

    def _blank(self, width: int, height: int) -> Picture:
        def full() -> bool:
            held = sum(picture.nbytes for picture in self._lent.values())
            return len(self._lent) >= _LEAST_PICTURES and held + 4 * width * height > self._budget

        with self._changed:
            while full() and not self._cancelled:
                self._full = True
                self._changed.notify_all()
                self._changed.wait()
            self._full = False
            self._attend()
            while self._spare and self._spare[-1].shape != (height, width):
                self._spare.pop()
            picture = self._spare.pop() if self._spare else np.empty((height, width), np.uint32)
            self._lent[id(picture)] = picture
            return picture
