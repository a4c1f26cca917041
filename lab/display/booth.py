"""The booth that people sit in: pages, clips and questions in a real window."""

import gc
import math
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from lab.booth import Accept, Paused, Stopped
from lab.display.fonts import choose_font
from lab.display.inputs import CLOSED, HIDDEN, MOUSE, Press
from lab.display.keymap import answer_keys, any_pad, is_any, keys_needed
from lab.display.pacing import Clock, measure_refresh_hz
from lab.display.pages import Box, Pages
from lab.display.player import Player
from lab.display.sliders import Marks
from lab.display.speech import Speaker
from lab.display.suitability import display_findings
from lab.display.window import Window
from lab.material import Material
from lab.records import Presentation, Response
from lab.video.buffer import Buffer, Reel
from lab.video.compose import Picture
from protocols.study import Study
from protocols.trials import LEAD_OUT_S, Question, Segment, Trial

_POLL_S = 0.002
_CHOSEN_S, _FEEDBACK_S, _FAREWELL_S = 0.3, 0.6, 2.0


class WindowBooth:
    """Use it in a `with` block, which opens the window. With `paper`, answers are asked for but not taken."""

    def __init__(
        self,
        study: Study,
        material: Material,
        method: str | None = None,
        *,
        viewers: int = 1,
        windowed: bool = False,
        paper: bool = False,
    ) -> None:
        self._study, self._material, self._viewers = study, material, viewers
        self._windowed, self._paper = windowed, paper
        self._speaks = method is not None and study.methods[method].speaks
        needed = keys_needed(study.methods[method]) if method else 0
        self._keys = {} if paper else answer_keys(study.keys, viewers, needed)
        self._prepared: tuple[tuple[Segment, ...], list[Reel]] | None = None

    def __enter__(self) -> "WindowBooth":
        study, sizes = self._study, [pair.size for pair in self._material.pairs.values()]
        with ExitStack() as stack:
            largest = max(width for width, _ in sizes), max(height for _, height in sizes)
            self._window = stack.enter_context(closing(Window(study.display, largest, self._windowed)))
            self._window.show_pointer(False)
            self._buffer = stack.enter_context(closing(Buffer(study.display.buffer_mb)))
            self._refresh_hz = measure_refresh_hz(lambda: self._show(None), Clock())
            found = display_findings(study.display, self._material, self._window.size, self._refresh_hz)
            found.require_none()
            self._player = Player(self._window, self._buffer, self._refresh_hz, self._attend, Clock())
            self._pages = Pages(self._window.size, study.display.grey, choose_font(study))
            self._speaker = Speaker(study) if self._speaks else None
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def describe(self) -> dict[str, Any]:
        return {
            "window": "{}x{}".format(*self._window.size),
            "fullscreen": self._window.fullscreen,
            "refresh_hz": self._refresh_hz and round(self._refresh_hz, 2),
            "renderer": self._window.renderer,
            "audio": self._speaker and self._speaker.working,
            "seats": self._viewers,
            "input": "paper" if self._paper else "keys",
        }

    def notice(self, text: str) -> None:
        self._until_going_on(self._pages.text(text, self._study.text.proceed))

    def rest(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while (left := math.ceil(end - time.perf_counter())) > 0:
            self._show(self._pages.text(self._study.text.rest, f"{left // 60}:{left % 60:02}"))
            try:
                self._player.wait_until(end - left + 1)
            except Paused:
                self.pause()
        self._until_going_on(self._pages.text(self._study.text.proceed))

    def pause(self) -> None:
        try:
            self._until_proceed(self._pages.text(self._study.text.paused))
        except Paused:
            raise Stopped from None

    def prepare(self, trial: Trial) -> None:
        if self._prepared is None or self._prepared[0] != trial.segments:
            pairs = [self._material.pairs[segment.clip.stimulus] for segment in trial.segments]
            reels = [Reel(p, s.weight, *p.timing(s.duration_s)) for p, s in zip(pairs, trial.segments, strict=True)]
            self._buffer.load(reels)
            self._prepared = trial.segments, reels

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        self.prepare(trial)
        assert self._prepared
        reels, self._prepared = self._prepared[1], None
        shown = []
        with _no_garbage_collection():
            grey_from = self._player.grey()
            self._player.prime(reels[0])
            grey_from = max(grey_from, time.perf_counter() + 0.05 - trial.segments[0].grey_s)
            for segment, reel in zip(trial.segments, reels, strict=True):
                presentation, grey_from = self._player.play(reel, segment.name, grey_from + segment.grey_s)
                shown.append(presentation)
        self._player.wait_until(grey_from + LEAD_OUT_S)
        return tuple(shown)

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        if trial.question.sliders:
            return accept(0, self._slid(trial))
        question, chosen = trial.question, dict[int, int]()
        opened = self._show(self._question_page(trial, seats, chosen))
        self._attend()  # whatever was pressed before the question appeared is thrown away
        end = opened + (question.period_s or math.inf)
        with self._pointer():
            for press in self._presses(until=end):
                if self._paper and not question.period_s and is_any(press.key, self._study.keys.proceed):
                    break
                seat, value = self._meaning(press, question)
                if seat in seats and value is not None:
                    accept(seat, Response(value, press.key, round(press.at - opened, 4)))
                    chosen[seat] = value
                    self._show(self._question_page(trial, seats, chosen))
                    if not question.period_s and len(chosen) == len(seats):
                        break
        for seat in seats:
            if seat not in chosen:
                accept(seat, None if self._paper else Response())
        if not question.period_s and question.correct is None:
            self._player.wait_until(time.perf_counter() + _CHOSEN_S)
        return None

    def feedback(self, right: bool, spoken: bool) -> None:
        text = self._study.text
        shown = self._show(self._pages.text(text.right if right else text.wrong, large=True))
        word_s = self._speaker.say(right) if spoken and self._speaker else 0
        self._player.wait_until(shown + max(_FEEDBACK_S, word_s))

    def farewell(self) -> None:
        with suppress(Paused):
            self._player.wait_until(self._show(self._pages.text(self._study.text.finished)) + _FAREWELL_S)

    def _question_page(self, trial: Trial, seats: Collection[int], chosen: dict[int, int]) -> Picture:
        heading = f"{self._study.text.trial} {trial.position}"
        if self._viewers == 1 or self._paper:
            return self._pages.question(trial.question, heading, chosen.get(0))
        return self._pages.question(trial.question, heading, seats={seat: seat in chosen for seat in seats})

    def _slid(self, trial: Trial) -> Response:
        """Marks count once all are made and the viewer goes on."""
        question, text = trial.question, self._study.text
        marks = Marks(question)

        def page() -> Picture:
            footer = text.proceed if marks.complete else ""
            return self._pages.sliders(question, f"{text.trial} {trial.position}", marks.values, marks.active, footer)

        opened = self._show(page())
        self._attend()
        with self._pointer():
            for press in self._presses(until=math.inf):
                if marks.complete and is_any(press.key, self._study.keys.proceed):
                    break
                if hit := self._clicked(press, self._pages.slider_boxes(question)):
                    marks.put(*hit)
                else:
                    marks.press(press.key)
                self._show(page())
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
            x, y = (share * side for share, side in zip(press.position, self._window.size, strict=True))
            for name, (left, top, right, bottom) in boxes.items():
                if left <= x <= right and top <= y <= bottom:
                    return name, (bottom - y) / (bottom - top)
        return None

    @property
    def _takes_mouse(self) -> bool:
        return self._study.keys.mouse and self._viewers == 1 and not self._paper

    @contextmanager
    def _pointer(self) -> Iterator[None]:
        self._window.show_pointer(self._takes_mouse)
        try:
            yield
        finally:
            self._window.show_pointer(False)

    def _show(self, page: Picture | None) -> float:
        self._window.draw(page)
        return self._window.flip()

    def _until_going_on(self, page: Picture) -> None:
        while True:
            try:
                return self._until_proceed(page)
            except Paused:
                self.pause()

    def _until_proceed(self, page: Picture) -> None:
        opened = self._show(page)
        for press in self._presses(until=math.inf):
            if press.at >= opened and is_any(press.key, self._study.keys.proceed):
                return

    def _presses(self, until: float) -> Iterator[Press]:
        """Each press from now until that moment."""
        while time.perf_counter() < until:
            yield from self._waiting_presses()
            time.sleep(_POLL_S)
        yield from self._waiting_presses()

    def _waiting_presses(self) -> Iterator[Press]:
        for press in self._window.inputs.poll():
            if press.key == CLOSED:
                raise Stopped
            if is_any(press.key, self._study.keys.pause):
                raise Paused
            yield press

    def _attend(self) -> None:
        """While clips play, only a pause, or the window leaving the screen, has any effect."""
        if any(press.key == HIDDEN for press in self._waiting_presses()):
            raise Paused


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """A full collection with PsychoPy loaded takes longer than a frame."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
