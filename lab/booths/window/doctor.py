"""What this machine can do for a lab, apart from any study."""

import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from importlib import metadata
from typing import Literal

import av
import av.filter
import pandas as pd

from analysis.messages import InputError
from lab.booths.window.pacing import Clock, measure_refresh_hz
from lab.booths.window.speech import output_device
from lab.booths.window.window import Window
from protocols.study.station import Display

Finding = tuple[str, str, str]
"""What was checked; "ok", "limited" or "failed"; and what was found."""
_DECODERS = ("h264", "hevc", "vp9", "av1", "mpeg2video", "prores", "ffv1")
_ENCODERS = ("ffv1", "libx264", "mpeg2video")
_FILTERS = ("libvmaf", "deblock", "bilateral", "removegrain", "fftdnoiz")


def doctor(*, windowed: bool = False) -> pd.DataFrame:
    """One row a `check`, with its `state` and `detail`. It opens a window for a moment, to time the display."""
    system = f"viewlab {metadata.version('viewlab')}, Python {platform.python_version()}, {platform.platform()}"
    tested = sys.platform == "linux"
    rows = [("system", "ok" if tested else "limited", system + "; viewlab is tested on Linux only" * (not tested))]
    rows += [*_display(windowed), _audio()]
    rows.append(_having("decoders", _DECODERS, lambda name: _has_codec(name, "r")))
    rows.append(_having("encoders", _ENCODERS, lambda name: _has_codec(name, "w")))
    rows.append(_having("filters", _FILTERS, av.filter.filters_available.__contains__))
    return pd.DataFrame(rows, columns=["check", "state", "detail"])


def _display(windowed: bool) -> Iterator[Finding]:
    try:
        window = Window(Display(), (1, 1), windowed)
    except InputError as error:
        yield "OpenGL", "failed", str(error)
        return
    with closing(window):

        def flip() -> float:
            window.draw(None)
            return window.flip()

        refresh_hz = measure_refresh_hz(flip, Clock())
    software = any(word in window.renderer.lower() for word in ("llvmpipe", "software", "gdi generic"))
    detail = "{}, {}x{}".format(window.renderer, *window.size) + "; drawn in software, which is slower" * software
    yield "OpenGL", "limited" if software else "ok", detail
    if refresh_hz is None:
        yield "refresh rate", "limited", "no vertical sync, so frames are paced by the clock and may tear"
    else:
        yield "refresh rate", "ok", f"{refresh_hz:.2f} Hz"


def _audio() -> Finding:
    try:
        return "audio", "ok", output_device()
    except InputError as error:
        return "audio", "limited", f"{error} EASE's feedback will be shown, and not spoken."


def _has_codec(name: str, mode: Literal["r", "w"]) -> bool:
    try:
        av.Codec(name, mode)
    except ValueError:
        return False
    return True


def _having(check: str, names: tuple[str, ...], has: Callable[[str], bool]) -> Finding:
    if lacking := [name for name in names if not has(name)]:
        return check, "limited", f"PyAV {av.__version__} lacks {', '.join(lacking)}"
    return check, "ok", ", ".join(names)
