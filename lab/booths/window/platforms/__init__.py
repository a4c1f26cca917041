"""All that a window needs done differently on Linux, Windows and macOS. Each has a module with the same functions."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any, Protocol, cast


class Platform(Protocol):
    def prepare(self) -> None:
        """Before a screen is looked at."""

    def pixels(self, screen: Any) -> tuple[tuple[int, int], tuple[int, int]]:
        """The size at which a pyglet screen is drawn, and that of its panel as far as is known."""

    def open_window(self, make: Callable[[], Any]) -> Any:
        """Make the PsychoPy window, and see that it gets the keys."""

    def watch_keys(self, handle: Any, note: Callable[[str, bool], None]) -> None:
        """Before each key event, `note` is given the name that a US keyboard has in that place, or nothing.

        It is also told whether that name is right where pyglet's is wrong.
        """


def this_platform() -> Platform:
    name = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return cast(Platform, import_module(f"{__name__}.{name}"))
