"""A PsychoPy window that shows pictures pixel for pixel.

PsychoPy's own stimuli resample, cannot blend, and are too slow without a graphics card, so pictures are
uploaded to a texture and copied to the window with no shader in between.
"""

import ctypes
import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from analysis.messages import InputError, log
from lab.booths.window.devices.displays import find_screen
from lab.booths.window.devices.inputs import Inputs, open_gamepads
from lab.booths.window.platforms import this_platform
from lab.booths.window.playback.stage import Layer
from lab.booths.window.station.display_suitability import PATCH_PX
from lab.home import writable_home
from lab.video.render.blending import Picture
from protocols.study.station import Display

_LEAST_WINDOW = (960, 640)


class Window:
    def __init__(self, display: Display, picture: tuple[int, int], windowed: bool) -> None:
        """`picture` is the largest to be shown, which sizes a window that does not fill the screen."""
        if sys.version_info >= (3, 13):
            raise InputError("Sessions need PsychoPy, which needs Python 3.11 or 3.12. Install viewlab there.")
        if not (screen := find_screen(display.screen)):
            raise InputError("There is no display to open a window on. Run this at the viewing station.")
        self.fullscreen = display.fullscreen and not windowed
        margin = 0 if display.photodiode == "off" else 2 * PATCH_PX
        wanted = np.minimum(screen.drawn, np.maximum(np.add(picture, margin), _LEAST_WINDOW))
        points = screen.points if self.fullscreen else (-(-wanted * screen.points // screen.drawn)).tolist()
        self.resampling = screen.resampling
        if self.resampling:
            log.warning(self.resampling)
        try:
            self._window, self._gl = _open(display, points, self.fullscreen)
        except Exception as error:  # drivers fail in many ways, and pyglet passes them all on
            if display.bits > 8:
                raise InputError(_too_shallow(f"no such window could be opened ({error})")) from error
            raise InputError(
                f"The window could not be opened ({error}). Check the graphics driver: OpenGL 3 is needed."
            ) from error
        self.bits = _bits(self._gl)
        if self.bits < display.bits:
            self._window.close()
            raise InputError(_too_shallow(f"the frame buffer has {self.bits}"))
        width, height = self._window.frameBufferSize
        self.size = int(width), int(height)
        self.renderer = str(self._gl.gl_info.get_renderer())
        self.inputs = Inputs(self._window.winHandle, open_gamepads())
        self._display = display
        self._textures: list[_Texture] = []

    def close(self) -> None:
        self.inputs.close()
        self._window.close()

    def show_pointer(self, visible: bool) -> None:
        self._window.winHandle.set_mouse_visible(visible)

    def draw(self, layers: Sequence[Layer] = (), patch: bool = False) -> None:
        """Put pictures on grey in the back buffer. `patch` lights the photodiode's corner.

        A clip has the study's bits, and a page always 8.
        """
        gl = self._gl
        gl.glDisable(gl.GL_SCISSOR_TEST)
        gl.glDisable(gl.GL_DITHER)
        covering = [layer for layer in layers if layer.is_clip] or layers[:1]  # these never overlap
        if sum(layer.picture.size for layer in covering) < self.size[0] * self.size[1]:
            self._clear(self._display.grey / 255)
        self._textures += [_Texture(gl) for _ in layers[len(self._textures) :]]
        for texture, layer in zip(self._textures, layers, strict=False):
            texture.blit(layer.picture, layer.left, self.size[1] - layer.top, layer.is_clip and self._display.bits > 8)
        if (corner := self._display.photodiode) != "off":
            x = self.size[0] - PATCH_PX if "right" in corner else 0
            y = self.size[1] - PATCH_PX if "top" in corner else 0
            gl.glEnable(gl.GL_SCISSOR_TEST)
            gl.glScissor(x, y, PATCH_PX, PATCH_PX)
            self._clear(float(patch))
        gl.glFlush()

    def flip(self) -> float:
        """Show the back buffer, and return when it appeared."""
        self._window.flip(clearBuffer=False)
        return time.perf_counter()

    def _clear(self, level: float) -> None:
        self._gl.glClearColor(level, level, level, 1)
        self._gl.glClear(self._gl.GL_COLOR_BUFFER_BIT)


class _Texture:
    def __init__(self, gl: Any) -> None:
        self._gl, self._texture, self._framebuffer, self._kind = gl, gl.GLuint(), gl.GLuint(), (0, 0, False)
        gl.glGenTextures(1, ctypes.byref(self._texture))
        gl.glGenFramebuffers(1, ctypes.byref(self._framebuffer))

    def blit(self, picture: Picture, left: int, top: int, deep: bool) -> None:
        """`top` counts from the window's bottom. The picture may be some columns of a wider one."""
        # Unsized RGBA fed with BGRA, top row first and no scissor, is the one combination that Mesa's
        # software renderer turns into a plain copy. Any other takes ten times as long.
        gl = self._gl
        height, width = picture.shape
        layout = (gl.GL_BGRA, gl.GL_UNSIGNED_INT_2_10_10_10_REV if deep else gl.GL_UNSIGNED_BYTE)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, self._framebuffer)
        if self._kind != (width, height, deep):
            self._kind = (width, height, deep)
            gl.glTexImage2D(
                gl.GL_TEXTURE_2D, 0, gl.GL_RGB10_A2 if deep else gl.GL_RGBA, width, height, 0, *layout, None
            )
            gl.glFramebufferTexture2D(
                gl.GL_READ_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, gl.GL_TEXTURE_2D, self._texture, 0
            )
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, picture.strides[0] // picture.itemsize)
        gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, 0, 0, width, height, *layout, picture.ctypes.data)
        gl.glPixelStorei(gl.GL_UNPACK_ROW_LENGTH, 0)
        gl.glBlitFramebuffer(
            0, 0, width, height, left, top, left + width, top - height, gl.GL_COLOR_BUFFER_BIT, gl.GL_NEAREST
        )
        gl.glBindFramebuffer(gl.GL_READ_FRAMEBUFFER, 0)
        gl.glBindTexture(gl.GL_TEXTURE_2D, 0)


def _bits(gl: Any) -> int:
    """Of each colour, as the driver made the window, whatever was asked for."""
    values = [gl.GLint() for _ in range(3)]
    for name, value in zip((gl.GL_RED_BITS, gl.GL_GREEN_BITS, gl.GL_BLUE_BITS), values, strict=True):
        gl.glGetIntegerv(name, ctypes.byref(value))
    return min(int(value.value) for value in values)


def _too_shallow(cause: str) -> str:
    if sys.platform == "darwin":
        return "[display] bits is 10, but viewlab's window library cannot ask macOS for 10 bits. Set bits = 8."
    return (
        f"[display] bits is 10, but {cause}. Set the graphics driver to 10 bits a colour (depth 30), or set bits = 8."
    )


def _open(display: Display, size: Any, fullscreen: bool) -> tuple[Any, Any]:
    import pyglet

    with writable_home():  # these make folders there when they are imported
        from psychopy import logging, monitors  # noqa: F401

    logging.console.setLevel(logging.CRITICAL)  # its warnings are about features that are not used here
    pyglet.options["debug_gl"] = False
    from psychopy import visual

    make = partial(
        visual.Window,
        size=size,
        fullscr=fullscreen,
        screen=display.screen,
        winType="pyglet",
        color=[display.grey] * 3,
        colorSpace="rgb255",
        allowGUI=not fullscreen,
        checkTiming=False,
        autoLog=False,
        gammaErrorPolicy="ignore",
        title="viewlab",
        bpc=display.bits,
    )
    return this_platform().open_window(make), pyglet.gl
