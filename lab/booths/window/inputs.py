"""Presses of keys, mouse buttons and gamepad buttons, as one stream."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis.messages import log
from lab.booths.window.keymap import key_name

MOUSE, HIDDEN, CLOSED = "mouse", "window hidden", "window closed"


@dataclass(frozen=True)
class Press:
    key: str
    at: float
    position: tuple[float, float] | None = None
    """For a click: how far across and down the window, from 0 to 1."""


class Inputs:
    """Listens to the window itself, since PsychoPy's key buffer cannot tell a held key from a new press."""

    def __init__(self, handle: Any, gamepads: list[Any]) -> None:
        self._handle = handle
        self._gamepads = gamepads
        self._presses: deque[Press] = deque()
        self._held: set[str] = set()
        handle.push_handlers(
            on_key_press=lambda symbol, _: self._down(_name(symbol)),
            on_key_release=lambda symbol, _: self._held.discard(_name(symbol)),
            on_deactivate=self._held.clear,  # releases then go to another window
            on_mouse_press=self._click,
            on_hide=lambda: self._note(HIDDEN),
            on_close=lambda: self._note(CLOSED),
        )
        for number, pad in enumerate(gamepads, 1):
            pad.push_handlers(
                on_joybutton_press=partial(self._button, number, self._down),
                on_joybutton_release=partial(self._button, number, self._held.discard),
            )

    def poll(self) -> Iterator[Press]:
        """The presses not yet taken."""
        self._handle.dispatch_events()
        if self._gamepads:
            _pump_devices()
        while self._presses:
            yield self._presses.popleft()

    def close(self) -> None:
        for pad in self._gamepads:
            pad.close()

    def _note(self, key: str, position: tuple[float, float] | None = None) -> bool:
        self._presses.append(Press(key, time.perf_counter(), position))
        return True  # handled: neither PsychoPy's buffer nor pyglet's "Escape closes the window" gets it

    def _down(self, key: str) -> bool:
        if key not in self._held:
            self._held.add(key)
            self._note(key)
        return True

    def _click(self, x: int, y: int, *_: int) -> bool:
        return self._note(MOUSE, (x / self._handle.width, 1 - y / self._handle.height))

    @staticmethod
    def _button(pad: int, action: Any, _: Any, button: int) -> None:
        action(f"pad{pad}_button_{button + 1}")


def open_gamepads() -> list[Any]:
    try:
        import pyglet.input

        pads: list[Any] = pyglet.input.get_joysticks()
        for pad in pads:
            pad.open()
    except FileNotFoundError:  # a Linux machine with no input devices at all
        return []
    except Exception as error:  # each platform's back end fails in a way of its own
        log.warning(f"Gamepads cannot be read ({error}). The keyboard and mouse still work.")
        return []
    return pads


def _pump_devices() -> None:
    import pyglet.app

    pyglet.app.platform_event_loop.step(0)


def _name(symbol: int) -> str:
    from pyglet.window.key import symbol_string

    return key_name(symbol_string(symbol))
