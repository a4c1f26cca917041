"""Colour distortion in CIE 1976 L*u*v*, as Voran and Wolf's candidate measures took it."""

import numpy as np

from analysis.messages import InputError
from analysis.metrics.frames import Features, Moment, Result
from analysis.support.arrays import Array
from analysis.support.compiling import inlined, kernel

_LINES = 270
"""Pixels are taken from a lattice with about this many lines."""


def _of_fourth_root(power: float, least: float) -> tuple[np.float32, ...]:
    """A polynomial in ⁴√x for x to this power, from `least` to 1. Roots are vectorised, and powers are not."""
    x = np.linspace(least, 1, 200)
    return tuple(np.polyfit(x**0.25, x**power, 4).astype(np.float32))


_DARK = np.float32(216 / 24389)
_POWER_04, _CUBE_ROOT = _of_fourth_root(0.4, 0.005), _of_fourth_root(1 / 3, float(_DARK))
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
"""From linear BT.709 RGB to CIE XYZ."""
_MIX = (np.array([[4, 0, 0], [0, 1, 0], [1, 15, 3]]) @ _XYZ).astype(np.float32)
"""From BT.709's primaries to 4X, Y and X + 15Y + 3Z."""
_WHITE_U, _WHITE_V = _MIX[:2].sum(axis=1) * np.array([1, 9], np.float32) / _MIX[2].sum()


def colour_differences(moment: Moment) -> tuple[float, float]:
    """The mean distance in L*u*v*, and in u*v* alone."""
    if moment.reference.rgb is None or moment.test.rgb is None:
        raise InputError("Colour distortion needs frames in RGB, of shape (height, width, 3).")
    step = max(1, moment.test.luma.shape[0] // _LINES)
    sides = (
        np.ascontiguousarray(rgb(step), np.float32).reshape(3, -1) for rgb in (moment.reference.rgb, moment.test.rgb)
    )
    return _distances(*sides)


def colour(features: Features) -> Result:
    return Result.of_means(dict(zip(("delta_e", "delta_uv"), features["colour"].T, strict=True)))


@inlined
def _power(x: np.float32, c: tuple[np.float32, ...]) -> np.float32:
    t = np.sqrt(np.sqrt(x))
    value: np.float32 = (((c[0] * t + c[1]) * t + c[2]) * t + c[3]) * t + c[4]
    return value


@inlined
def _light(code: np.float32) -> np.float32:
    """By a gamma of 2.4."""
    x = min(max(code * np.float32(1 / 255), np.float32(0)), np.float32(1))
    return x * x * _power(x, _POWER_04)


@inlined
def _luv(red: np.float32, green: np.float32, blue: np.float32) -> tuple[np.float32, np.float32, np.float32]:
    r, g, b = _light(red), _light(green), _light(blue)
    x, y = _MIX[0, 0] * r + _MIX[0, 1] * g + _MIX[0, 2] * b, _MIX[1, 0] * r + _MIX[1, 1] * g + _MIX[1, 2] * b
    inverse = np.float32(1) / (_MIX[2, 0] * r + _MIX[2, 1] * g + _MIX[2, 2] * b + np.float32(1e-20))
    bright = np.float32(116) * _power(abs(y), _CUBE_ROOT) - np.float32(16)
    lightness = bright if y > _DARK else np.float32(24389 / 27) * y
    gain = np.float32(13) * lightness
    return lightness, gain * (x * inverse - _WHITE_U), gain * (np.float32(9) * y * inverse - _WHITE_V)


@kernel
def _distances(a: Array, b: Array) -> tuple[float, float]:
    whole, chroma = 0.0, 0.0
    for i in range(a.shape[1]):
        first, second = _luv(a[0, i], a[1, i], a[2, i]), _luv(b[0, i], b[1, i], b[2, i])
        lightness, u, v = first[0] - second[0], first[1] - second[1], first[2] - second[2]
        differs = (a[0, i] != b[0, i]) | (a[1, i] != b[1, i]) | (a[2, i] != b[2, i])  # or rounding would count
        whole += np.float64(np.sqrt(lightness * lightness + u * u + v * v) if differs else np.float32(0))
        chroma += np.float64(np.sqrt(u * u + v * v) if differs else np.float32(0))
    return whole / a.shape[1], chroma / a.shape[1]
