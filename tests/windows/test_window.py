"""A session in the window, with real key presses."""

import numpy as np

from tests.support.clips import CELLS, DSIS, read_code, write_study

WATCHER = """
import ctypes
from lab.booths.window.booth import WindowBooth
from lab.booths.window.screens.console import Console
from lab.booths.window.window import Window

page = None

def name_page(name):
    method = getattr(WindowBooth, name)
    def named(*arguments, **settings):
        global page
        page = name
        return method(*arguments, **settings)
    setattr(WindowBooth, name, named)

def show(console, picture, opens=False, show=Console.show):
    shown = show(console, picture, opens)
    if opens or page in ("notice", "pause"):
        print(page, flush=True)
    return shown

def flip(window, flip=Window.flip):
    gl, (width, height), row = window._gl, window.size, ctypes.create_string_buffer(160 * 3)
    if page == "present":
        gl.glReadPixels((width - 160) // 2, height // 2, 160, 1, gl.GL_RGB, gl.GL_UNSIGNED_BYTE, row)
        print("row", row.raw.hex(), flush=True)
    return flip(window)

for name in ("notice", "present", "ask", "pause"):
    name_page(name)
Console.show, Window.flip = show, flip
"""
"""Wine's window stays black. So the process itself prints which page waits for a key, and a row of each frame."""


class Session:
    def __init__(self, windows, viewer):
        self._windows = windows
        self.process = windows.start("run", "study", "--viewer", viewer, "--windowed", prelude=WATCHER)

    def wait_for(self, page):
        """Returns the (scene, frame, weight) of each clip frame that was drawn before the page."""
        codes = []
        while (line := self.process.line()).startswith("row "):
            row = np.frombuffer(bytes.fromhex(line[4:]), np.uint8).reshape(-1, 3)
            codes.append(read_code(row[(2 * np.arange(CELLS) + 1) * len(row) // (2 * CELLS)]))
        assert line == page
        return [code for code in codes if code]

    def press(self, key):
        self._windows.xdotool("search", "--sync", "--onlyvisible", "--name", "^viewlab$", "windowactivate", "--sync")
        self._windows.xdotool("key", key)

    def begin(self):
        self.wait_for("notice")
        self.press("space")

    def answer(self, key):
        codes = self.wait_for("ask")
        self.press(key)
        return codes


def test_a_session_is_killed_then_paused_and_then_finished(windows, folder, viewlab):
    write_study(folder / "study", DSIS + 'pace = "self"')
    viewer = "Zoë 李"
    plan = viewlab.table("plan", "study", "--viewer", viewer)
    planned = (plan["source"] + "/" + plan["hrc"]).tolist()

    first = Session(windows, viewer)
    first.begin()
    shown = [first.answer("4"), first.answer("KP_Down")]  # the keypad's 2, without Num Lock
    first.wait_for("ask")
    assert "already running a session" in windows.error("run", "study", "--viewer", viewer, "--windowed")
    first.process.kill()
    assert viewlab.table("export", "study", "votes")["vote"].tolist() == [4, 2]

    second = Session(windows, viewer)
    second.begin()
    shown.append(second.answer("5"))
    second.wait_for("ask")
    second.press("Escape")
    second.wait_for("pause")
    second.press("Escape")
    assert "Stored 1 trial. Session 1 of dsis was stopped" in second.process.finish().err

    third = Session(windows, viewer)
    third.begin()
    shown.append(third.answer("1"))
    assert "Stored 1 trial. Session 1 of dsis is complete" in third.process.finish().err

    votes = viewlab.table("export", "study", "votes")
    assert votes["vote"].tolist() == [4, 2, 5, 1]
    assert votes["stimulus"].tolist() == planned
    assert set(votes["viewer"]) == {viewer}
    scenes = {"s0/h0": 0, "s0/h1": 1, "s1/h0": 2, "s1/h1": 3}
    for stimulus, codes in zip(planned, shown, strict=True):
        assert {scene for scene, _, _ in codes} == {scenes[stimulus]}
        order = [(weight, frame) for _, frame, weight in codes]  # a busy machine may drop frames
        assert order == sorted(order)
        assert {weight for weight, _ in order} == {0, 1}


def test_doctor_finds_the_window_and_the_codecs_that_linux_has(windows):
    checks = windows.table("doctor", "--windowed").set_index("check")
    assert "Windows" in checks.at["system", "detail"]
    assert "960x640, 8 bits" in checks.at["OpenGL", "detail"]
    assert checks.loc[["decoders", "encoders", "filters"], "state"].tolist() == ["ok"] * 3
