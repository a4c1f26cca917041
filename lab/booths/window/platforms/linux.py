"""X11."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lab.booths.window.platforms.scan_codes import PLACES

CONNECTORS = Path("/sys/class/drm")
_OFFSET, _TAB_SYMBOL, _TAB_SCAN_CODE = 8, 0xFF09, 0x0F


def prepare() -> None:
    import pyglet

    pyglet.options["shadow_window"] = False  # there may be no display to open that hidden window on


def pixels(screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    """Wayland may give an X11 window a smaller screen, and stretch it. The kernel knows the panels' own sizes."""
    drawn = screen.width, screen.height
    panels = _panels() if os.environ.get("XDG_SESSION_TYPE") == "wayland" else []
    panels = [panel if (panel[0] > panel[1]) == (drawn[0] > drawn[1]) else panel[::-1] for panel in panels]
    return drawn, min(panels, key=lambda panel: abs(panel[0] - drawn[0]) + abs(panel[1] - drawn[1]), default=drawn)


def _panels() -> list[tuple[int, int]]:
    """The first mode of a connector is its panel's preferred one. A connector without a panel has no modes."""
    modes = []
    for file in CONNECTORS.glob("*/modes"):
        with suppress(OSError):
            modes.append(re.match(r"(\d+)x(\d+)", file.read_text("ascii")))
    return [(int(mode[1]), int(mode[2])) for mode in modes if mode]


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
