"""The booth that people sit in: pages, clips and questions in a real window."""

import gc
import math
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from typing import Any

from analysis.messages import log
from lab.booths.window.asking import Asker
from lab.booths.window.awake import awake
from lab.booths.window.console import Console
from lab.booths.window.fonts import choose_font
from lab.booths.window.inquiring import inquire
from lab.booths.window.keymap import answer_keys, keys_needed
from lab.booths.window.loudspeaker import Loudspeaker
from lab.booths.window.pacing import Clock, measure_refresh_hz
from lab.booths.window.pages import Pages
from lab.booths.window.player import Player
from lab.booths.window.speech import Speaker
from lab.booths.window.suitability import display_findings
from lab.booths.window.window import Window
from lab.session.booth import Accept, Paused, Stopped
from lab.store.records import Presentation
from lab.study.clips import Material
from lab.video.buffer import Buffer, Reel
from lab.video.compose import Picture
from lab.video.prepared import Prepared
from protocols.guidance import READING_S, captions
from protocols.study import Study
from protocols.study.questions import Inquiry
from protocols.study.station import Keys
from protocols.trials import LEAD_OUT_S, Segment, Trial

_CHOSEN_S, _FEEDBACK_S, _FAREWELL_S = 0.3, 0.6, 2.0
_LEAST_CAPTIONED_S, _PATIENCE_S = 0.3, 3.0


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
        console: Callable[[Window, Keys], Console] = Console,
    ) -> None:
        self._study, self._material, self._viewers = study, material, viewers
        self._windowed, self._paper, self._open_console = windowed, paper, console
        self._speaks = method is not None and study.methods[method].speaks
        needed = keys_needed(study.methods[method]) if method else 0
        self._keys = {} if paper else answer_keys(study.keys, viewers, needed)
        self._prepared: tuple[tuple[Segment, ...], list[Reel]] | None = None

    def __enter__(self) -> "WindowBooth":
        study, display = self._study, self._study.display
        sizes = [pair.shown_size(display.box(None)) for pair in self._material.pairs.values()]
        with ExitStack() as stack:
            largest = max(width for width, _ in sizes), max(height for _, height in sizes)
            self._window = stack.enter_context(closing(Window(study.display, largest, self._windowed)))
            self._window.show_pointer(False)
            stack.enter_context(_on_interrupt(self._window.inputs.interrupt))
            self._console = self._open_console(self._window, study.keys)
            self._buffer = stack.enter_context(closing(Buffer(display, Prepared(display, study.folder))))
            self._loudspeaker = (
                stack.enter_context(closing(Loudspeaker(display.sound_delay_ms))) if display.sound else None
            )
            self._refresh_hz = measure_refresh_hz(lambda: self._console.show(None), Clock())
            found = display_findings(study.display, self._material, self._window.size, self._refresh_hz)
            found.require_none()
            self._player = Player(
                self._window, self._buffer, self._refresh_hz, self._console.attend, Clock(), self._loudspeaker
            )
            self._pages = Pages(self._window.size, display, choose_font(study))
            self._asker = Asker(self._console, self._pages, study, self._keys, self._viewers, self._paper)
            self._speaker = Speaker(study) if self._speaks else None
            self._caption = cache(self._pages.caption)
            self._opened = stack.pop_all()
        self._stay_awake = cache(lambda: self._opened.enter_context(awake()))
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def describe(self) -> dict[str, Any]:
        return {
            "window": "{}x{}".format(*self._window.size),
            "fullscreen": self._window.fullscreen,
            "refresh_hz": self._refresh_hz and round(self._refresh_hz, 2),
            "renderer": self._window.renderer,
            "audio": self._speaker and self._speaker.working,
            "bits": self._window.bits,
            **({"sound": self._loudspeaker.name} if self._loudspeaker else {}),
            "seats": self._viewers,
            "input": "paper" if self._paper else "keys",
        }

    def tell(self, text: str, warning: bool = False) -> None:
        (log.warning if warning else log.info)(text)

    def notice(self, text: str, heading: str = "") -> None:
        self._until_going_on(self._pages.text(text, self._study.text.proceed, heading=heading))

    def inquire(self, inquiry: Inquiry, viewer: str) -> str:
        while True:
            try:
                return inquire(self._console, self._pages, self._study, inquiry, viewer)
            except Paused:
                self.pause()

    def rest(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        while (left := math.ceil(end - time.perf_counter())) > 0:
            self._console.show(self._pages.text(self._study.text.rest, f"{left // 60}:{left % 60:02}"))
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
            reels = list(map(Reel, self._material.showings(trial, self._study.display.box(self._window.size))))
            self._buffer.load(reels)
            self._prepared = trial.segments, reels

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        self.prepare(trial)
        assert self._prepared
        reels, self._prepared = self._prepared[1], None
        shown, named = (
            list[Presentation](),
            [self._caption(words) if words else None for words in captions(self._study, trial)],
        )
        with _no_garbage_collection():
            grey_from = self._player.grey()
            if not self._player.prime(reels[0], _PATIENCE_S):
                self._console.show(self._caption(self._study.text.preparing))
                self._player.prime(reels[0])
                grey_from = self._player.grey()
            grey_from = max(grey_from, time.perf_counter() + 0.05 - trial.segments[0].grey_s)
            for segment, reel, caption in zip(trial.segments, reels, named, strict=True):
                grey_s = segment.grey_s + (READING_S if caption is not None and not shown else 0)
                if caption is not None and grey_s >= _LEAST_CAPTIONED_S:
                    self._announce(caption, grey_from, grey_s)
                presentation, grey_from = self._player.play(reel, segment.name, grey_from + grey_s)
                shown.append(presentation)
        self._player.wait_until(grey_from + LEAD_OUT_S)
        return tuple(shown)

    def _announce(self, caption: Picture, grey_from: float, grey_s: float) -> None:
        """With plain grey on either side, so that no clip touches text."""
        margin_s = min(LEAD_OUT_S, grey_s / 4)
        self._player.wait_until(grey_from + margin_s)
        self._console.show(caption)
        self._player.wait_until(grey_from + grey_s - margin_s)
        self._player.grey()

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        self._asker.ask(trial, seats, accept)
        question = trial.question
        if not (question.sliders or question.period_s or self._study.guidance.change_s) and question.correct is None:
            self._player.wait_until(time.perf_counter() + _CHOSEN_S)

    def feedback(self, right: bool, spoken: bool) -> None:
        text = self._study.text
        shown = self._console.show(self._pages.text(text.right if right else text.wrong, large=True))
        word_s = self._speaker.say(right) if spoken and self._speaker else 0
        self._player.wait_until(shown + max(_FEEDBACK_S, word_s))

    def farewell(self) -> None:
        with suppress(Paused):
            self._player.wait_until(self._console.show(self._pages.text(self._study.text.finished)) + _FAREWELL_S)

    def _until_going_on(self, page: Picture) -> None:
        while True:
            try:
                return self._until_proceed(page)
            except Paused:
                self.pause()

    def _until_proceed(self, page: Picture) -> None:
        opened = self._console.show(page)
        self._stay_awake()  # not before the first page is up, since it takes a moment
        for press in self._console.presses(until=math.inf):
            if press.at >= opened and self._console.goes_on(press):
                return


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """Ctrl+C in the terminal then ends the sitting between two presses, and never between a key and its saving."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before or signal.SIG_DFL)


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
