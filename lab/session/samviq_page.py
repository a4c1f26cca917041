"""The rules of a SAMVIQ page. A booth only draws the page, and reports what the viewer does."""

import string
from dataclasses import replace

from lab.session.booth import Mark
from lab.store.saving.records import Presentation, Response
from protocols.study import Study
from protocols.trials import Board, Question, Trial

OPEN_REFERENCE = -1
"""The versions on a page are numbered from 0. This number stands for the reference that is named as such."""


class SamviqPage:
    """A viewer may mark a version after watching it to its end, and may continue when every version has a mark.

    Each change of a mark is stored at once, together with all viewings of that version in this sitting.
    With several dimensions, the page asks their questions in turn.
    """

    def __init__(self, study: Study, board: Board, store: Mark) -> None:
        self._study, self._board, self._store = study, board, store
        self.letters = tuple(string.ascii_uppercase[: len(board.trials)])
        self.caption, self._questions = board.trials[0].caption, board.trials[0].questions
        self.number = 0
        """Of the question that is being asked."""
        self.seen = [mark is not None for mark in self.marks]
        while None not in self.marks and self.number + 1 < len(self._questions):
            self.number += 1
        self.viewings: list[tuple[Presentation, ...]] = [() for _ in board.trials]
        self._responses: dict[int, Response] = {}

    @property
    def question(self) -> Question:
        question, count = self._questions[self.number], len(self._questions)
        prompt = f"{self.number + 1}/{count}: {question.prompt}" if count > 1 else question.prompt
        return replace(question, prompt=prompt, sliders=self.letters)

    def next_question(self) -> bool:
        """Go on, once every version has a mark. False if this was the last question."""
        if self.number + 1 == len(self._questions):
            return False
        self.number, self._responses = self.number + 1, {}
        return True

    @property
    def marks(self) -> list[int | None]:
        return [self._board.marks.get((trial.position, self.number)) for trial in self._board.trials]

    @property
    def heading(self) -> str:
        text, first, last = self._study.text, self._board.trials[0], self._board.trials[-1]
        if not self._study.guidance.progress:
            return ""
        words = f"{text.trial} {first.position}–{last.position} {text.of} {first.session_length}"
        return f"{words} ({text.practice})" if first.role == "training" else words

    def to_play(self, version: int) -> tuple[Trial, str]:
        """The trial that shows a version, and its caption."""
        if version == OPEN_REFERENCE:
            return self._board.reference, self._study.text.reference
        return self._board.trials[version], self.letters[version]

    def why_not_mark(self, version: int) -> str:
        """The words for the viewer if this version cannot be marked yet. Otherwise an empty text."""
        return "" if 0 <= version < len(self.seen) and self.seen[version] else self._study.text.unseen

    def why_not_continue(self) -> str:
        return self._study.text.unmarked if None in self.marks else ""

    def played(self, version: int, presentations: tuple[Presentation, ...]) -> None:
        """A viewing of the open reference is stored with the hidden reference, which is the same clip."""
        if version == OPEN_REFERENCE:
            version = next((place for place, trial in enumerate(self._board.trials) if trial.clip.is_null), 0)
        elif presentations:
            self.seen[version] = True
        self.viewings[version] += presentations
        if presentations and (mark := self.marks[version]) is not None:
            self.marked(version, self._responses.get(version) or Response(mark, "replay"))

    def marked(self, version: int, response: Response) -> None:
        self._responses[version] = response = replace(response, question=self.number)
        self._store(self._board.trials[version], response, self.viewings[version])
