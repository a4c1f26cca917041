"""Windows, where PsychoPy brings pyglet 1.4.11."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

from lab.booths.window.platforms.scan_codes import PLACES

_KEY_MESSAGES = 0x100, 0x101, 0x104, 0x105
_EXTENDED, _PER_MONITOR_V2, _PER_MONITOR = 0x100, -4, 2
_MISNAMED = {0x36: "rshift", _EXTENDED | 0x1C: "num_enter"} | {
    code: f"num_{digit}" for digit, code in enumerate((0x52, 0x4F, 0x50, 0x51, 0x4B, 0x4C, 0x4D, 0x47, 0x48, 0x49))
}
"""pyglet takes Right Shift for Left, one Enter for the other, and the keypad without Num Lock for arrows."""


def prepare() -> None:
    """Or Windows would stretch the window on any screen whose "scale" setting is not the main screen's."""
    system = vars(ctypes)["windll"]
    try:
        system.user32.SetProcessDpiAwarenessContext(ctypes.c_void_p(_PER_MONITOR_V2))
    except AttributeError:  # before Windows 10 of 2017
        system.shcore.SetProcessDpiAwareness(_PER_MONITOR)


def pixels(screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    return (screen.width, screen.height), (screen.width, screen.height)


def open_window(make: Callable[[], Any]) -> Any:
    return make()


def watch_keys(handle: Any, note: Callable[[str, bool], None]) -> None:
    def noted(handler: Callable[[int, int, int], Any], message: int, virtual_key: int, details: int) -> Any:
        code = details >> 16 & 0x1FF
        note(_MISNAMED.get(code) or PLACES.get(code, ""), code in _MISNAMED)
        try:
            return handler(message, virtual_key, details)
        finally:
            note("", False)

    for message in _KEY_MESSAGES:
        handle._event_handlers[message] = partial(noted, handle._event_handlers[message])
