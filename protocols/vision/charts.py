"""Draw the pictures of the vision tests. Each shows a ring with a gap, and the viewer says where the gap is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.support.arrays import Array, Floats, Mask
from protocols.design.randomisation import Chance

DIRECTIONS = ("up", "right", "down", "left")
Cone = Literal["L", "M", "S"]
WHITE = 235
_MOST_PLATE_PX = 600
_SAMPLES = 8
"""Along each side of a pixel. A ring's edge pixels get the mean light of their samples."""
_TO_CONES = np.array([[17.8824, 43.5161, 4.11935], [3.45565, 27.1554, 3.86714], [0.0299566, 0.184309, 1.46709]])
"""From linear sRGB to the excitations of the L, M and S cones (Viénot, Brettel and Mollon 1999)."""
_CONE_GAINS: dict[Cone, float] = {"L": 1.12, "M": 0.85, "S": 1.9}
"""The ring's excitation of one cone, against the ground's. Normal viewers see each of these easily."""
_GROUND, _BRIGHTNESS_NOISE, _DOTS_ACROSS = 0.27, 0.3, 29


@dataclass(frozen=True, eq=False)
class Chart:
    """A picture to show pixel for pixel, with a question. The answer is the name of one of its `answers`."""

    picture: Array
    """Rows, columns, and 8-bit sRGB."""
    prompt: str
    answers: tuple[tuple[str, str], ...]
    """Each answer's name and label. The names are those of its keys: the four directions, and "space"."""
    stage: str = ""
    """The part of a test for which it counts, such as one line of rings. It is empty if it tests nothing."""
    correct: str = ""


def _in_ring(x: Floats, y: Floats, direction: str) -> Mask:
    """Landolt's ring is five gaps across, and one gap thick. `x` and `y` are in gaps from its centre."""
    along, across = {"up": (-y, x), "right": (x, y), "down": (y, x), "left": (-x, y)}[direction]
    radius = np.hypot(x, y)
    return np.asarray((radius >= 1.5) & (radius <= 2.5) & ~((along > 0) & (np.abs(across) < 0.5)))


def ring_side_px(gap_px: float) -> int:
    """The side of the picture of a ring. It is odd if the gap's pixels are, so that the gap has sharp edges."""
    side = max(120, round(7 * gap_px))
    return side + (side + round(gap_px)) % 2


def ring(gap_px: float, direction: str, ink: int = 0, paper: int = WHITE) -> Array:
    side = ring_side_px(gap_px)
    samples = _SAMPLES if gap_px < 20 else 2
    places = ((np.arange(side * samples) + 0.5) / samples - side / 2) / gap_px
    covered = _in_ring(places[None, :], places[:, None], direction).reshape(side, samples, side, samples)
    share = covered.mean(axis=(1, 3))
    light = share * _linear(ink) + (1 - share) * _linear(paper)
    return np.repeat(_encoded(light)[..., None], 3, axis=2)


def plate(cone: Cone | None, direction: str, chance: Chance, room_px: int) -> Array:
    """Dots of random brightness. The ring's dots differ from the others in the excitation of one `cone` alone.

    So a viewer who lacks that cone sees no ring. With no cone, the ring is darker, and everyone sees it.
    """
    side = min(_MOST_PLATE_PX, room_px)
    pitch, reach = side / _DOTS_ACROSS, side // _DOTS_ACROSS
    ground = np.full(3, _GROUND)
    gains = np.array([_CONE_GAINS[name] if name == cone else 1 for name in _CONE_GAINS])
    figure = np.linalg.solve(_TO_CONES, gains * (_TO_CONES @ ground)) if cone else ground / 4
    light, middle = np.full((side, side, 3), 0.02), side / 2
    rows, columns = np.mgrid[:side, :side] + 0.5
    for line, y in enumerate(np.arange(pitch / 2, side, pitch * 0.87)):
        for x in np.arange(pitch / 2 * (1 + line % 2), side, pitch):
            radius, brightness = pitch * (0.34 + 0.15 * chance.uniform()), 2 * chance.uniform() - 1
            if np.hypot(x - middle, y - middle) < middle - pitch / 2:
                place = (np.array([x, y]) - middle) / (side / 6.5)
                near = np.s_[max(0, int(y) - reach) : int(y) + reach, max(0, int(x) - reach) : int(x) + reach]
                colour = figure if _in_ring(place[:1], place[1:], direction)[0] else ground
                dot = np.hypot(columns[near] - x, rows[near] - y) <= radius
                light[near][dot] = colour * (1 + _BRIGHTNESS_NOISE * brightness)
    return _encoded(light)


def bar(width_px: int) -> Array:
    return np.full((80, width_px, 3), WHITE, np.uint8)


def _linear(code: float) -> float:
    """By the sRGB curve (IEC 61966-2-1)."""
    return code / 255 / 12.92 if code / 255 <= 0.04045 else float(((code / 255 + 0.055) / 1.055) ** 2.4)


def _encoded(light: Floats) -> Array:
    curved = np.where(light <= 0.0031308, 12.92 * light, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055)
    return np.asarray(np.rint(255 * curved).clip(0, 255), np.uint8)
