"""One viewer's answers to the questions of a trial, while the viewer gives them."""

import re
from collections.abc import Sequence

from lab.booths.window.screens.sliders import MARGIN
from lab.store.saving.records import Response
from protocols.trials import Question

_ROW_STEPS = {"up": -1, "down": 1, "tab": 1}
_MARK_STEPS = {"left": -1, "right": 1, "pagedown": -10, "pageup": 10}


class Form:
    """A question has one row, or one row for each of its sliders. A key answers the `active` row."""

    def __init__(self, questions: Sequence[Question]) -> None:
        self.questions, self.active = questions, 0
        self.rows = [(number, name) for number, one in enumerate(questions) for name in one.sliders or [""]]
        self.values: list[int | None] = [None] * len(self.rows)
        self._given = [("", 0.0)] * len(questions)
        """The key and the reaction time of each question's latest answer."""

    def question_of(self, row: int) -> Question:
        return self.questions[self.rows[row][0]]

    @property
    def complete(self) -> bool:
        return None not in self.values

    @property
    def has_sliders(self) -> bool:
        return any(question.sliders for question in self.questions)

    @property
    def responses(self) -> list[Response]:
        return [
            Response.of(
                [self.values[row] for row, (own, _) in enumerate(self.rows) if own == number], key, time, number
            )
            for number, (key, time) in enumerate(self._given)
        ]

    def put(self, row: int, value: int, key: str, reaction_s: float) -> None:
        """A button moves on to the next row without an answer. A slider stays active, so that it can be adjusted."""
        self.values[row], self._given[self.rows[row][0]], self.active = value, (key, reaction_s), row
        if not self.question_of(row).sliders:
            later_first = [*range(row, len(self.rows)), *range(row)]
            self.active = next((other for other in later_first if self.values[other] is None), row)

    def move(self, key: str) -> bool:
        """Whether the key chose another row."""
        if moves := key in _ROW_STEPS and len(self.rows) > 1:
            self.active = (self.active + _ROW_STEPS[key]) % len(self.rows)
        return moves

    def mark_by_key(self, key: str) -> int | None:
        """Where a key puts the mark of the active slider. A digit jumps to that many tenths of the scale."""
        if digit := re.fullmatch(r"(?:num_)?(\d)", key):
            return self._mark(self.active, int(digit[1]) / 10)
        if key not in _MARK_STEPS:
            return None
        mark, options = self.values[self.active], self.question_of(self.active).options
        if mark is None:
            return self._mark(self.active, 0.5)
        return min(options[0][0], max(options[-1][0], mark + _MARK_STEPS[key]))

    def mark_at(self, row: int, across: float) -> int:
        """`across` is from 0 to 1 along the slider's box."""
        return self._mark(row, (across - MARGIN) / (1 - 2 * MARGIN))

    def _mark(self, row: int, share: float) -> int:
        (high, _), *_, (low, _) = self.question_of(row).options
        return round(low + min(1, max(0, share)) * (high - low))
