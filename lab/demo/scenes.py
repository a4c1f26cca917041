"""Draw four scenes that strain a codec in different ways."""

from collections.abc import Callable, Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from analysis.support.arrays import Array

WIDTH, HEIGHT, RATE, FRAMES = 640, 360, 25, 75


def _clouds(seed: int, width: int, roughness: float) -> Array:
    """Noise at every scale, as in natural pictures, with mean 0 and SD 1."""
    spectrum = np.fft.rfft2(np.random.default_rng(seed).normal(size=(HEIGHT, width)))
    frequency = np.hypot(np.fft.fftfreq(HEIGHT)[:, None], np.fft.rfftfreq(width)) + 0.004
    field = np.fft.irfft2(spectrum / frequency**roughness, (HEIGHT, width))
    return np.asarray((field - field.mean()) / field.std())


def _texture() -> Iterator[Array]:
    """A pebbly bed under rippling water."""
    bed, tint = _clouds(1, WIDTH, 1.15), _clouds(2, WIDTH, 2)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    for frame in range(FRAMES):
        ripple = 3 * np.sin(rows / 17 + columns / 41 + frame / 4)
        seen = ndimage.map_coordinates(bed, [rows + ripple, columns - ripple / 2], order=1, mode="mirror")
        yield [70, 125, 135] + seen[..., None] * [30, 32, 26] + tint[..., None] * [16, 4, -12]


def _pan() -> Iterator[Array]:
    """The camera sweeps over wooded hills."""
    width = WIDTH + 4 * FRAMES
    rows, grain = np.arange(HEIGHT)[:, None], _clouds(3, width, 1)[..., None]
    view = [110, 160, 225] + rows[..., None] * [0.4, 0.3, 0.1] + 14 * _clouds(4, width, 1.8)[..., None]
    for layer, colour in enumerate([(105, 125, 150), (70, 115, 75), (95, 105, 45)]):
        ridge = 150 + 65 * layer + 22 * _clouds(5 + layer, width, 2)[0]
        view = np.where((rows > ridge)[..., None], colour + (6 + 8 * layer) * grain, view)
    for frame in range(FRAMES):
        yield view[:, 4 * frame : 4 * frame + WIDTH]


def _text() -> Iterator[Array]:
    """A timetable scrolls past."""
    page = Image.new("RGB", (WIDTH, HEIGHT + 2 * FRAMES), (236, 232, 220))
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(19)
    towns = ["Harbour", "North Bridge", "Old Mill", "University", "Airport", "Market Square", "Lakeside"]
    for row in range(page.height // 28 + 1):
        words = [f"{8 + row // 4:02}:{row * 17 % 60:02}", towns[row * 3 % 7], f"Platform {row * 5 % 9 + 1}"]
        for left, word in zip((24, 110, 330), words, strict=True):
            draw.text((left, 28 * row), word, (25, 35, 70), font)
        draw.text((500, 28 * row), *(("Delayed", (190, 30, 30)) if row % 4 == 1 else ("On time", (20, 110, 50))), font)
    for frame in range(FRAMES):
        yield np.asarray(page)[2 * frame : 2 * frame + HEIGHT]


def _objects() -> Iterator[Array]:
    """Striped balls bounce about before a still wall."""
    random = np.random.default_rng(9)
    wall = (150 + _clouds(8, WIDTH, 1.5)[..., None] * [16, 14, 12]).clip(0, 255).astype(np.uint8)
    start, speed = random.random((12, 2)) * 2, random.uniform(0.006, 0.025, (12, 2))
    colours = random.integers(20, 236, (12, 3))
    for frame in range(FRAMES):
        picture = Image.fromarray(wall).resize((2 * WIDTH, 2 * HEIGHT))
        draw = ImageDraw.Draw(picture)
        for (x, y), colour in zip(np.abs((start + frame * speed) % 2 - 1), colours, strict=True):
            left, top = x * (2 * WIDTH - 120), y * (2 * HEIGHT - 120)
            for part in range(6):
                fill = tuple(colour) if part % 2 else (245, 245, 240)
                draw.pieslice(
                    (left, top, left + 120, top + 120), 60 * part + 7 * frame, 60 * part + 60 + 7 * frame, fill
                )
        yield np.asarray(picture.reduce(2))


SCENES: dict[str, Callable[[], Iterator[Array]]] = {
    "texture": _texture,
    "pan": _pan,
    "text": _text,
    "objects": _objects,
}
