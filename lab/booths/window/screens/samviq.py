"""SAMVIQ's page, from which a viewer plays a source's versions at will, and marks them."""

import math
import string

from lab.booths.window.devices.inputs import MOUSE, TYPED, Press
from lab.booths.window.playback.presenter import Presenter
from lab.booths.window.screens.console import Console
from lab.booths.window.screens.drawing import Box, Pages
from lab.booths.window.screens.sliders import Marks
from lab.session.samviq_page import OPEN_REFERENCE, SamviqPage
from lab.store.saving.records import Response
from protocols.study import Study


class SamviqScreen:
    """Draws a `SamviqPage`, and passes on keys and clicks. Each change of a mark is stored before it is shown."""

    def __init__(self, console: Console, pages: Pages, presenter: Presenter, study: Study, page: SamviqPage) -> None:
        self._console, self._pages, self._presenter, self._study, self._page = console, pages, presenter, study, page
        self._sliders = Marks(page.question)
        self._sliders.values = page.marks
        self._began: float | None = None

    def until_done(self) -> None:
        opened = self._show(opens=True)
        self._began = self._began or opened
        with self._console.pointer(self._study.keys.mouse):
            for press in self._console.presses(until=math.inf):
                if self._console.goes_on(press):
                    if not (refusal := self._page.why_not_continue()):
                        if not self._page.next_question():
                            return
                        self._sliders.values, self._sliders.active = self._page.marks, 0
                    self._show(refusal)
                elif (version := self._wanted(press)) is not None:
                    self._play(version)
                    self._show()
                elif press.key != TYPED:
                    self._show(self._slide(press, press.at - self._began))

    def _slide(self, press: Press, reaction_s: float) -> str:
        """Move a slider, and store its mark. Returns the words for the viewer if that is not allowed."""
        sliders, boxes = self._sliders, self._pages.slider_boxes(self._page.question)
        sliders.heed(press, self._clicked(press, boxes), self._console.height_in(press, boxes[0]))
        if sliders.values == self._page.marks:
            return ""
        if refusal := self._page.why_not_mark(sliders.active):
            sliders.values = self._page.marks
        else:
            self._page.marked(sliders.active, Response(sliders.values[sliders.active], press.key, round(reaction_s, 4)))
        return refusal

    def _wanted(self, press: Press) -> int | None:
        """The version that a press asks to play. On a keyboard without Latin letters, the key's position counts."""
        if press.key == MOUSE:
            return self._clicked(press, self._pages.play_boxes(self._page.question))
        keys = {letter.lower(): place for place, letter in enumerate(self._page.letters)} | {"r": OPEN_REFERENCE}
        name = press.key if press.key in string.ascii_lowercase else press.place
        return self._sliders.active if press.key in ("enter", "num_enter") else keys.get(name)

    def _play(self, version: int) -> None:
        trial, caption = self._page.to_play(version)
        with self._console.pointer(False):
            shown, _ = self._presenter.present(trial, [caption], 0)
        self._console.window.show_pointer(self._study.keys.mouse)
        if version != OPEN_REFERENCE:
            self._sliders.active = version
        self._page.played(version, shown)

    def _show(self, warning: str = "", opens: bool = False) -> float:
        text, page, sliders = self._study.text, self._page, self._sliders
        footer = warning or (text.browse if page.why_not_continue() else text.proceed)
        picture = self._pages.sliders(
            page.question, page.heading, sliders.values, sliders.active, footer, page.seen, text.reference, page.caption
        )
        return self._console.show(picture, opens=opens)

    def _clicked(self, press: Press, boxes: dict[int, Box]) -> int | None:
        return self._console.clicked(press, boxes) if self._study.keys.mouse else None
