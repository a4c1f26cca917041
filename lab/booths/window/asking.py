"""Put a trial's question, and take the answers from keys, pads or the mouse."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from lab.booths.window.console import Console
from lab.booths.window.inputs import MOUSE, Press
from lab.booths.window.keymap import any_pad
from lab.booths.window.pages import Box, Pages
from lab.booths.window.sliders import Marks
from lab.session.booth import Accept
from lab.store.records import Response
from lab.video.compose import Picture
from protocols.study import Study
from protocols.trials import Question, Trial


class Asker:
    """`keys` gives each answer key's seat and number."""

    def __init__(
        self, console: Console, pages: Pages, study: Study, keys: dict[str, tuple[int, int]], viewers: int, paper: bool
    ) -> None:
        self._console, self._pages, self._text = console, pages, study.text
        self._keys, self._viewers, self._paper = keys, viewers, paper
        self._takes_mouse = study.keys.mouse and viewers == 1 and not paper

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        if trial.question.sliders:
            return accept(0, self._slid(trial))
        question, chosen = trial.question, dict[int, int]()
        opened = self._console.show(self._question_page(trial, seats, chosen))
        self._console.attend()  # whatever was pressed before the question appeared is thrown away
        end = opened + (question.period_s or math.inf)
        with self._pointer():
            for press in self._console.presses(until=end):
                if self._paper and not question.period_s and self._console.goes_on(press):
                    break
                seat, value = self._meaning(press, question)
                if seat in seats and value is not None:
                    accept(seat, Response(value, press.key, round(press.at - opened, 4)))
                    chosen[seat] = value
                    self._console.show(self._question_page(trial, seats, chosen))
                    if not question.period_s and len(chosen) == len(seats):
                        break
        for seat in seats:
            if seat not in chosen:
                accept(seat, None if self._paper else Response())
        return None

    def _question_page(self, trial: Trial, seats: Collection[int], chosen: dict[int, int]) -> Picture:
        heading = f"{self._text.trial} {trial.position}"
        if self._viewers == 1 or self._paper:
            return self._pages.question(trial.question, heading, chosen.get(0))
        return self._pages.question(trial.question, heading, seats={seat: seat in chosen for seat in seats})

    def _slid(self, trial: Trial) -> Response:
        """Marks count once all are made and the viewer goes on."""
        question, text = trial.question, self._text
        marks = Marks(question)

        def page() -> Picture:
            footer = text.proceed if marks.complete else ""
            return self._pages.sliders(question, f"{text.trial} {trial.position}", marks.values, marks.active, footer)

        opened = self._console.show(page())
        self._console.attend()
        with self._pointer():
            for press in self._console.presses(until=math.inf):
                if marks.complete and self._console.goes_on(press):
                    break
                if hit := self._clicked(press, self._pages.slider_boxes(question)):
                    marks.put(*hit)
                else:
                    marks.press(press.key)
                self._console.show(page())
        return Response.of(marks.complete, press.key, round(press.at - opened, 4))

    def _meaning(self, press: Press, question: Question) -> tuple[int, int | None]:
        """The seat and the answer that a press stands for, if any."""
        if hit := self._clicked(press, self._pages.option_boxes(question)):
            return 0, hit[0]
        seat, key = self._keys.get(press.key) or self._keys.get(any_pad(press.key), (0, -1))
        return seat, next((value for value, _ in question.options if (value or 10) == key), None)

    def _clicked(self, press: Press, boxes: dict[int, Box]) -> tuple[int, float] | None:
        """Which box, and how far up it, from 0 to 1."""
        if press.key == MOUSE and press.position and self._takes_mouse:
            x, y = (share * side for share, side in zip(press.position, self._console.window.size, strict=True))
            for name, (left, top, right, bottom) in boxes.items():
                if left <= x <= right and top <= y <= bottom:
                    return name, (bottom - y) / (bottom - top)
        return None

    @contextmanager
    def _pointer(self) -> Iterator[None]:
        self._console.window.show_pointer(self._takes_mouse)
        try:
            yield
        finally:
            self._console.window.show_pointer(False)
