"""Find the screen without opening a window, or provide a virtual one."""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from analysis.messages import InputError


def screen_size(index: int) -> tuple[int, int] | None:
    """The screen's size in pixels, or None on a machine that has no display or cannot open windows."""
    if sys.platform == "win32":  # or Windows would stretch the window by its "scale and layout" setting
        ctypes.windll.user32.SetProcessDPIAware()
    try:
        import pyglet

        if sys.platform == "linux":  # where there may be no display to open pyglet's hidden window on
            pyglet.options["shadow_window"] = False
        screens = pyglet.canvas.get_display().get_screens()
    except Exception:  # each platform's back end fails in a way of its own
        return None
    if index >= len(screens):
        raise InputError(f"[display] screen is {index}, but this machine's last screen is {len(screens) - 1}.")
    screen = screens[index]
    # macOS counts in points, of which a Retina screen has half as many as pixels.
    scale = screen.get_nsscreen().backingScaleFactor() if hasattr(screen, "get_nsscreen") else 1
    return round(screen.width * scale), round(screen.height * scale)


@contextmanager
def xvfb(size: tuple[int, int], options: Sequence[str] = ()) -> Iterator[str]:
    """Run a virtual X server, and give its name for DISPLAY."""
    if not shutil.which("Xvfb"):
        raise InputError("There is no display, and no Xvfb to stand in for one. Install the package xvfb.")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "{}x{}x24".format(*size)]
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
