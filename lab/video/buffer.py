"""Decode ahead of the screen, in the background, within a memory budget."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from lab.video.compose import Picture, pictures
from lab.video.pairing import Pair

_LEAST_PICTURES = 3


@dataclass(eq=False)
class Reel:
    """One presentation's pictures, as far as they are decoded."""

    pair: Pair
    weight: float
    count: int
    rate: Fraction
    ready: deque[Picture] = field(default_factory=deque)
    decoded: int = 0


class _Cancelled(Exception):
    pass


class Buffer:
    """Fills one trial's reels in order. Pictures are used again, so memory stays flat over a session."""

    def __init__(self, budget_mb: int) -> None:
        self._budget = budget_mb * 2**20
        self._changed = threading.Condition()
        self._spare: list[Picture] = []
        self._lent: dict[int, Picture] = {}
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None
        self._cancelled = self._full = False

    def load(self, reels: Sequence[Reel]) -> None:
        """Start on these reels, giving up whatever was loaded before."""
        self.close()
        self._error, self._cancelled = None, False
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
        return self._wait(lambda: reel.decoded == reel.count or self._full, timeout_s)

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
            for reel in reels:
                with closing(pictures(reel.pair, reel.weight, reel.count, self._blank)) as stream:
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

    def _blank(self, width: int, height: int) -> Picture:
        room = max(_LEAST_PICTURES, self._budget // (4 * width * height))
        with self._changed:
            while len(self._lent) >= room and not self._cancelled:
                self._full = True
                self._changed.notify_all()
                self._changed.wait()
            self._full = False
            if self._cancelled:
                raise _Cancelled
            while self._spare and self._spare[-1].shape != (height, width):
                self._spare.pop()
            picture = self._spare.pop() if self._spare else np.empty((height, width), np.uint32)
            self._lent[id(picture)] = picture
            return picture
