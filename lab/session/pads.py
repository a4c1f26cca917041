"""Phones as voting pads: what passes between a booth that asks, and the server that the phones talk to."""

import threading
from collections.abc import Collection
from dataclasses import dataclass, field

from protocols.trials import Question


@dataclass
class Asked:
    """`taken` has each seat's answer, once it is stored."""

    number: int
    heading: str
    question: Question
    seats: Collection[int]
    taken: dict[int, int] = field(default_factory=dict)


class Pads:
    """A press counts only for the question that its phone was showing."""

    def __init__(self) -> None:
        self._lock, self._count = threading.Lock(), 0
        self._presses: dict[int, int] = {}
        self.asked: Asked | None = None

    def ask(self, heading: str, question: Question, seats: Collection[int]) -> Asked:
        with self._lock:
            self._count += 1
            self._presses.clear()
            self.asked = Asked(self._count, heading, question, seats)
            return self.asked

    def close(self) -> None:
        with self._lock:
            self.asked = None
            self._presses.clear()

    def press(self, seat: int, number: int, value: int) -> None:
        with self._lock:
            if (asked := self.asked) and asked.number == number and value in dict(asked.question.options):
                self._presses[seat] = value

    def presses(self) -> list[tuple[int, int]]:
        """Each seat's last since this was called, with its answer."""
        with self._lock:
            presses, self._presses = self._presses, {}
        return list(presses.items())
