"""Put a trial's questions, and take the answers from keys, pads or the mouse."""

import math
import time
from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from lab.booths.window.devices.inputs import DRAG, MOUSE, TYPED, Press
from lab.booths.window.devices.keymap import BY_PLACE, key_number
from lab.booths.window.screens.console import Console
from lab.booths.window.screens.drawing import Box, Pages
from lab.booths.window.screens.form import Form
from lab.booths.window.screens.sliders import Marks
from lab.session.booth import Accept
from lab.store.saving.records import Response
from lab.video.render.blending import Picture
from protocols.guidance import heading
from protocols.study import Study
from protocols.trials import Trial

_MISSED_S = 1.5
"""How long the message about a missed vote stays on the screen."""


class _Given(NamedTuple):
    seat: int
    row: int
    value: int
    key: str
    """Its name for the record."""


class Asker:
    """`keys` gives each answer key's seat and number."""

    def __init__(
        self, console: Console, pages: Pages, study: Study, keys: dict[str, tuple[int, int]], viewers: int, paper: bool
    ) -> None:
        self._console, self._pages, self._study = console, pages, study
        self._keys, self._viewers, self._paper = keys, viewers, paper
        self._takes_mouse = study.keys.mouse and viewers == 1 and not paper
        self._held: int | None = None

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept, early: Press | None = None) -> None:
        """An `early` press ended the clips, and counts if it is an answer. Its time is a reaction time."""
        if trial.question.sliders and len(trial.questions) == 1:
            return accept(0, [self._slid(trial)])
        forms = {seat: Form(trial.questions) for seat in seats}
        with self._console.pointer(self._takes_mouse), closing(self._console.pads):
            self._fill_in(trial, forms, accept, early)
        missing = [seat for seat, form in forms.items() if not form.complete]
        for seat in missing:
            accept(seat, [] if self._paper else forms[seat].responses)
        if missing and self._study.guidance.hints and not self._paper:
            who = ", ".join(str(seat + 1) for seat in missing) if self._viewers > 1 else ""
            shown = self._console.show(self._pages.text(f"{self._study.text.missed}\n{who}"))
            for _ in self._console.presses(until=shown + _MISSED_S):
                pass
        return None

    def is_answer(self, press: Press, trial: Trial) -> bool:
        if trial.question.sliders or press.key == MOUSE:
            return False
        return self._meaning(press, dict.fromkeys(range(self._viewers), Form(trial.questions))) is not None

    def _fill_in(self, trial: Trial, forms: dict[int, Form], accept: Accept, early: Press | None) -> None:
        """A fixed period runs its length, and stores each answer at once.

        Otherwise a seat's answers are stored when it has given all of them. The wait ends `change_s` after the last
        seat's. A page with sliders waits until the viewer goes on.
        """
        guidance, text, period_s = self._study.guidance, self._study.text, trial.question.period_s
        counts_down, waits = bool(period_s and guidance.hints), Form(trial.questions).has_sliders

        def done() -> bool:
            return not period_s and all(form.complete for form in forms.values())

        def show(left_s: float, opens: bool = False, warning: str = "") -> float:
            footer = f"{math.ceil(left_s)} {text.seconds}" if counts_down else warning
            if done() and (waits or guidance.change_s):
                footer = text.proceed if waits else text.change
            return self._console.show(self._question_page(trial, forms, footer), opens=opens)

        opened = show(period_s or 0, opens=True)
        taken = self._console.pads.ask(heading(self._study, trial), trial, forms).taken
        end, waiting = opened + (period_s or math.inf), iter([replace(early, at=opened + early.at)] if early else [])
        while (left_s := end - time.perf_counter()) > 0:
            whole_s = math.ceil(left_s) - 1 if counts_down else 0
            for press in chain(waiting, self._console.presses(until=end - whole_s)):
                if self._console.goes_on(press) and not period_s and (self._paper or waits):
                    if self._paper or done():
                        return None if self._paper else accept(0, forms[0].responses)
                    show(0, warning=text.unmarked)
                elif given := self._meaning(press, forms):
                    seat, row, value, key = given
                    if len((form := forms[seat]).rows) == 1 and form.values == [value] and not period_s:
                        continue
                    form.put(row, value, key, round(press.at - opened, 4))
                    if period_s or (form.complete and not waits):
                        accept(seat, form.responses)
                    taken[seat] = list(form.values)
                    shown = show(whole_s + 1)
                    if done() and not waits:
                        end = shown + guidance.change_s
                        break
                elif self._viewers == 1 and forms[0].move(press.key):
                    show(whole_s + 1)
            if whole_s:
                show(whole_s)
        return None

    def _question_page(self, trial: Trial, forms: dict[int, Form], footer: str) -> Picture:
        above, blank = heading(self._study, trial), Form(trial.questions)
        alone = self._viewers == 1 and not self._paper
        if len(trial.questions) > 1:
            seats = None if alone else {} if self._paper else forms
            return self._pages.form(forms[0] if alone else blank, above, trial.caption, footer, seats)
        answered = None if alone or self._paper else {seat: form.complete for seat, form in forms.items()}
        chosen = forms[0].values[0] if alone else None
        return self._pages.question(trial.question, above, chosen, answered, footer, trial.caption)

    def _slid(self, trial: Trial) -> Response:
        """Marks count once all are made and the viewer goes on."""
        question, text = trial.question, self._study.text
        marks, boxes, too_soon = Marks(question), self._pages.slider_boxes(question), False

        def page() -> Picture:
            footer, above = text.unmarked if too_soon else "", heading(self._study, trial)
            footer = text.proceed if marks.complete else footer
            return self._pages.sliders(question, above, marks.values, marks.active, footer, caption=trial.caption)

        opened = self._console.show(page(), opens=True)
        with self._console.pointer(self._takes_mouse):
            for press in self._console.presses(until=math.inf):
                if press.key == TYPED:
                    continue
                if self._console.goes_on(press):
                    if marks.complete:
                        break
                    too_soon = True
                else:
                    marks.heed(press, self._clicked(press, boxes), self._console.height_in(press, boxes[0]))
                self._console.show(page())
        return Response.of(marks.complete, press.key, round(press.at - opened, 4))

    def _meaning(self, press: Press, forms: dict[int, Form]) -> _Given | None:
        """The answer that a press stands for, if any."""
        if press.answer:
            return _Given(*press.answer, press.key) if press.answer[0] in forms else None
        if press.key in (MOUSE, DRAG):
            return self._pointed(press, forms[0]) if self._takes_mouse else None
        name = next((name for name in press.names if name in self._keys), "")
        seat, number = self._keys.get(name, (0, -1))
        if (form := forms.get(seat)) is None:
            return None
        if (question := form.question_of(form.active)).sliders:
            value = form.mark_by_key(press.place if press.place.isdigit() else press.key)
        else:
            value = next(
                (value for value, _ in question.options if key_number(value, question.options) == number), None
            )
        key = press.place if press.place == name.removeprefix(BY_PLACE) != "" else press.key
        return None if value is None else _Given(seat, form.active, value, key)

    def _pointed(self, press: Press, form: Form) -> _Given | None:
        """A drag stays with the slider that was clicked, wherever the pointer strays."""
        if press.key == MOUSE:
            self._held = None
        for row in range(len(form.rows)):
            question = form.question_of(row)
            boxes = self._pages.row_boxes(form, row) if len(form.rows) > 1 else self._pages.option_boxes(question)
            value = self._clicked(press, boxes)
            if question.sliders and (value is not None or self._held == row):
                self._held, (left, _, right, _) = row, boxes[0]
                return _Given(0, row, form.mark_at(row, (self._console.pixel(press)[0] - left) / (right - left)), MOUSE)
            if value is not None:
                return _Given(0, row, value, MOUSE)
        return None

    def _clicked(self, press: Press, boxes: dict[int, Box]) -> int | None:
        return self._console.clicked(press, boxes) if self._takes_mouse else None
