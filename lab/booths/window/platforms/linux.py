"""X11."""

from collections.abc import Callable
from typing import Any

from lab.booths.window.platforms.scan_codes import PLACES

_OFFSET, _TAB_SYMBOL, _TAB_SCAN_CODE = 8, 0xFF09, 0x0F


def prepare() -> None:
    import pyglet

    pyglet.options["shadow_window"] = False  # there may be no display to open that hidden window on


def pixels(screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    return (screen.width, screen.height), (screen.width, screen.height)


def open_window(make: Callable[[], Any]) -> Any:
    return make()


def watch_keys(handle: Any, note: Callable[[str, bool], None]) -> None:
    from pyglet.libs.x11 import xlib

    if xlib.XKeysymToKeycode(handle._x_display, _TAB_SYMBOL) != _TAB_SCAN_CODE + _OFFSET:
        return  # a remote X server may number its keys in a way of its own
    look_up = handle._event_text_symbol

    def noted(event: Any) -> Any:
        note(PLACES.get(event.xkey.keycode - _OFFSET, ""), False)
        return look_up(event)

    handle._event_text_symbol = noted
