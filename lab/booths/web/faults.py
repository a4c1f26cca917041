"""The server's latest faults, for the terminal and for the operator's page."""

import threading
import time
from typing import NamedTuple

from analysis.messages import log

_MOST_FAULTS, _AGAIN_S = 5, 60
"""How many are kept, and after how long the terminal tells of the same fault again."""


class _Fault(NamedTuple):
    times: int
    last_at: str
    told_at: float


class Faults:
    def __init__(self) -> None:
        self._faults, self._turn = dict[str, _Fault](), threading.Lock()

    def note(self, words: str) -> None:
        with self._turn:
            times, _, told_at = self._faults.pop(words, (0, "", -float("inf")))
            if time.monotonic() - told_at >= _AGAIN_S:
                told_at = time.monotonic()
                log.warning(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {words}")
            self._faults[words] = _Fault(times + 1, time.strftime("%H:%M:%S"), told_at)
            self._faults = dict(list(self._faults.items())[-_MOST_FAULTS:])

    def latest(self) -> list[str]:
        """The newest first."""
        with self._turn:
            return [
                f"{fault.last_at} {words}" + (f" This happened {fault.times:,} times." if fault.times > 1 else "")
                for words, fault in reversed(self._faults.items())
            ]
