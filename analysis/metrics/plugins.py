"""A lab's own metrics, from installed packages.

An entry point in the group `viewlab.metrics` names a function of two frames, reference and test, that returns a
number. It gets luma, unless it has an attribute `planes`. It may be called from several threads at once.
"""

import math
from functools import cache
from importlib.metadata import EntryPoint, entry_points

import numpy as np

from analysis.messages import InputError
from analysis.metrics.frames import Features, Frame, Moment, Result, chromas
from analysis.support.arrays import Array


@cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="viewlab.metrics")}


def version(name: str) -> str:
    point = installed()[name]
    return f"{point.value} {point.dist.version if point.dist else ''}"


def extract(name: str, moment: Moment) -> float:
    point = installed()[name]
    try:
        function = point.load()
        planes = getattr(function, "planes", "luma")
        value = float(function(_samples(moment.reference, planes), _samples(moment.test, planes)))
    except InputError as error:
        raise InputError(f"The metric {name} ({point.value}) {error}") from None
    except Exception as error:  # their code, so any fault at all
        raise InputError(f"The metric {name} ({point.value}) failed at frame {moment.index}: {error!r}.") from None
    if not math.isfinite(value):
        raise InputError(f"The metric {name} ({point.value}) gave {value} at frame {moment.index}.")
    return value


def _samples(frame: Frame, planes: object) -> Array:
    """Colour has rows, columns and three channels. Cb and Cr are repeated over the pixels that they cover."""
    if planes == "luma":
        return frame.luma.astype(np.float32)
    if planes == "rgb" and frame.rgb:
        return np.moveaxis(frame.rgb(1), 0, -1).clip(0, 255).astype(np.float32, order="C")
    if planes == "ycbcr" and frame.chroma:
        whole = Frame(frame.luma, chroma=lambda: (frame.luma, frame.luma))
        return np.stack([frame.luma, *chromas(frame, whole)[0]], axis=-1, dtype=np.float32)
    if planes in ("rgb", "ycbcr"):
        raise InputError(f"needs {planes} planes, and these frames have none.")
    raise InputError(f'asks for the planes {planes!r}. It may ask for "luma", "rgb" or "ycbcr".')


def pool(name: str, features: Features) -> Result:
    return Result.of_means({name: features[name][:, 0]})
