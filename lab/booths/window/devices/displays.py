"""Find the screen without opening a window, or provide a virtual one."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from analysis.messages import InputError
from lab.booths.window.platforms import this_platform


@dataclass(frozen=True)
class Screen:
    """Sizes in pixels: as it is drawn, and of the panel. Windows are sized in `points`."""

    drawn: tuple[int, int]
    panel: tuple[int, int]
    points: tuple[int, int]

    @property
    def resampling(self) -> str:
        """A warning, or nothing."""
        if self.drawn == self.panel:
            return ""
        return (
            "The screen is drawn at {}x{} and resampled to {}x{}, so a clip's pixel is not one of the screen's. "
            "Choose the display mode that matches the panel, and under Wayland a scale of 100%."
        ).format(*self.drawn, *self.panel)


def find_screen(index: int) -> Screen | None:
    """None on a machine that has no display or cannot open windows."""
    try:
        this_platform().prepare()
        import pyglet

        screens = pyglet.canvas.get_display().get_screens()
    except Exception:  # each platform's back end fails in a way of its own
        return None
    if index >= len(screens) and sys.platform == "linux":  # PsychoPy then takes the X screen of that number
        with suppress(pyglet.canvas.xlib.NoSuchDisplayException):
            screens = pyglet.canvas.Display(x_screen=index).get_screens()[:1] * (index + 1)
    if index >= len(screens):
        raise InputError(f"[display] screen is {index}, but this machine's last screen is {len(screens) - 1}.")
    return Screen(*this_platform().pixels(screens[index]), (screens[index].width, screens[index].height))


def screen_size(index: int) -> tuple[int, int] | None:
    return screen.drawn if (screen := find_screen(index)) else None


@contextmanager
def xvfb(size: tuple[int, int], options: Sequence[str] = (), depth: int = 24) -> Iterator[str]:
    """Run a virtual X server, and give its name for DISPLAY."""
    if not shutil.which("Xvfb"):
        raise InputError("There is no display, and no Xvfb to stand in for one. Install the package xvfb.")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-nolisten",
        "tcp",
        "-noreset",
        "-screen",
        "0",
        "{}x{}x{}".format(*size, depth),
    ]
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            if not (number := server.stdout.readline().decode().strip()):
                raise InputError("Xvfb did not start. Run it by hand to see why.")
            yield f":{number}"
        finally:
            server.terminate()


@contextmanager
def any_screen() -> Iterator[dict[str, str]]:
    """The environment for a process that needs a screen: this one, or else a virtual one."""
    if screen_size(0):
        yield dict(os.environ)
    else:
        with xvfb((1280, 720)) as name:
            yield {**os.environ, "DISPLAY": name}
