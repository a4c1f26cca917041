"""macOS."""

import platform
from collections.abc import Callable
from importlib import import_module
from typing import Any

_PLACES = dict(
    zip(
        (18, 19, 20, 21, 23, 22, 26, 28, 25, 29, 12, 13, 14, 15, 17, 6, 7, 8, 9, 11),
        "1234567890qwertzxcvb",
        strict=True,
    )
)
_NATIVE_MODE = 0x02000000


def prepare() -> None:
    """Nothing is needed."""


def pixels(screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
    """pyglet counts in points. A scaled mode is drawn at twice that, and then resampled to the panel."""
    quartz, display = import_module("Quartz"), screen._cg_display_id

    def size(mode: Any) -> tuple[int, int]:
        return quartz.CGDisplayModeGetPixelWidth(mode), quartz.CGDisplayModeGetPixelHeight(mode)

    modes = quartz.CGDisplayCopyAllDisplayModes(display, None) or ()
    drawn = size(quartz.CGDisplayCopyDisplayMode(display))
    native = [size(mode) for mode in modes if quartz.CGDisplayModeGetIOFlags(mode) & _NATIVE_MODE]
    return drawn, drawn if drawn in native else max(native, default=drawn)


def open_window(make: Callable[[], Any]) -> Any:
    if int(platform.mac_ver()[0].partition(".")[0] or 0) < 14:
        # PsychoPy makes this handler, fails to get the display link that came with macOS 14, and then waits at each
        # flip for the handler to be called. Without the class, it gives up before it has one.
        vars(import_module("psychopy.visual.backends.pygletbackend"))["RefreshEventHandlerMacOS"] = None
    window = make()
    window.winHandle.activate()  # or the keys go to the terminal
    return window


def watch_keys(handle: Any, note: Callable[[str, bool], None]) -> None:
    view = vars(import_module("pyglet.window.cocoa.pyglet_view"))
    look_up = view.setdefault("_own_getSymbol", view["getSymbol"])

    def noted(event: Any) -> Any:
        note(_PLACES.get(event.keyCode(), ""), False)
        return look_up(event)

    view["getSymbol"] = noted
