"""Windows and macOS through stand-ins for their events and system calls. None of this has met real hardware."""

import ctypes
import sys
from types import ModuleType, SimpleNamespace

import pytest

from lab.booths.window.devices import inputs
from lab.booths.window.devices.displays import Screen
from lab.booths.window.platforms import linux, macos, windows

pyglet = pytest.importorskip("pyglet")
pyglet.options["shadow_window"] = False


class Handle:
    """Gives pyglet's symbol for each virtual key, as its Windows back end does."""

    def __init__(self):
        self._event_handlers = dict.fromkeys((0x100, 0x101, 0x104, 0x105), self._event_key)

    def _event_key(self, message, symbol, _):
        self.handlers["on_key_release" if message & 1 else "on_key_press"](symbol, 0)

    def push_handlers(self, **handlers):
        self.handlers = handlers

    def dispatch_events(self):
        pass


def listening(monkeypatch, platform):
    monkeypatch.setattr(inputs, "this_platform", lambda: platform)
    return (handle := Handle()), inputs.Inputs(handle, [])


def test_windows_tells_the_shifts_apart_and_hears_the_keypad(monkeypatch):
    from pyglet.window import key

    handle, heard = listening(monkeypatch, windows)
    keys = [(key.LSHIFT, 0x2A), (key.LSHIFT, 0x36), (key.END, 0x4F), (key.END, 0x14F), (key.RETURN, 0x11C)]
    for symbol, code in [*keys, (key.user_key(12), 0x4C), (key.Y, 0x2C)]:
        for message in (0x100, 0x101):
            handle._event_handlers[message](message, symbol, code << 16 | 1)
    presses = list(heard.poll())
    assert [press.key for press in presses] == ["lshift", "rshift", "num_1", "end", "num_enter", "num_5", "y"]
    assert "@z" in presses[-1].names


def test_windows_is_asked_for_each_screens_own_pixels(monkeypatch):
    asked = []
    old = SimpleNamespace(user32=SimpleNamespace(), shcore=SimpleNamespace(SetProcessDpiAwareness=asked.append))
    new = SimpleNamespace(user32=SimpleNamespace(SetProcessDpiAwarenessContext=lambda c: asked.append(c.value)))
    for system in (old, new):
        monkeypatch.setattr(ctypes, "windll", system, raising=False)
        windows.prepare()
    assert asked == [2, ctypes.c_void_p(-4).value]


def stand_in(monkeypatch, name, **members):
    vars(module := ModuleType(name)).update(members)
    monkeypatch.setitem(sys.modules, name, module)
    return module


def test_a_french_macs_top_row_votes(monkeypatch):
    view = stand_in(monkeypatch, "pyglet.window.cocoa.pyglet_view", getSymbol=lambda _: None)
    handle, heard = listening(monkeypatch, macos)
    handle.handlers["on_key_press"](view.getSymbol(SimpleNamespace(keyCode=lambda: 0x13)), 0)
    assert {"eacute", "2"} < set(next(heard.poll()).names)


@pytest.mark.parametrize(("drawn", "warns"), [((2560, 1600), False), ((2880, 1800), True)])
def test_a_retina_screen_is_measured_in_pixels_and_a_scaled_mode_is_noticed(monkeypatch, drawn, warns):
    stand_in(
        monkeypatch,
        "Quartz",
        CGDisplayCopyDisplayMode=lambda _: (*drawn, 0),
        CGDisplayCopyAllDisplayModes=lambda *_: [(1024, 640, 3), (2560, 1600, 0x02000003)],
        CGDisplayModeGetPixelWidth=lambda mode: mode[0],
        CGDisplayModeGetPixelHeight=lambda mode: mode[1],
        CGDisplayModeGetIOFlags=lambda mode: mode[2],
    )
    screen = Screen(*macos.pixels(SimpleNamespace(_cg_display_id=1)), (drawn[0] // 2, drawn[1] // 2))
    assert (screen.drawn, "resampled to 2560x1600" in screen.resampling) == (drawn, warns)


@pytest.mark.parametrize(("version", "linked"), [("13.6", False), ("14.1", True)])
def test_a_mac_window_is_activated_and_waits_for_no_link_that_it_lacks(monkeypatch, version, linked):
    backend = stand_in(monkeypatch, "psychopy.visual.backends.pygletbackend", RefreshEventHandlerMacOS=object)
    monkeypatch.setattr("platform.mac_ver", lambda: (version,))
    done = []

    def make():
        done.append(backend.RefreshEventHandlerMacOS is not None)
        return SimpleNamespace(winHandle=SimpleNamespace(activate=lambda: done.append("active")))

    macos.open_window(make)
    assert done == [linked, "active"]


@pytest.mark.parametrize(
    ("session", "drawn", "panel"),
    [
        ("wayland", (2560, 1440), (3840, 2160)),
        ("wayland", (1080, 1920), (1080, 1920)),
        ("x11", (2560, 1440), (2560, 1440)),
    ],
)
def test_a_screen_that_wayland_scales_is_noticed(tmp_path, monkeypatch, session, drawn, panel):
    others = "" if drawn[0] > drawn[1] else "1920x1080\n"
    for name, modes in (("card0-DP-1", "3840x2160\n2560x1440\n"), ("card0-DP-2", others)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "modes").write_text(modes)
    monkeypatch.setattr(linux, "CONNECTORS", tmp_path)
    monkeypatch.setenv("XDG_SESSION_TYPE", session)
    assert linux.pixels(SimpleNamespace(width=drawn[0], height=drawn[1])) == (drawn, panel)
