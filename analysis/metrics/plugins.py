"""A lab's own metrics, from installed packages.

An entry point in the group `viewlab.metrics` names a function of two luma frames, reference and test, that
returns a number. It may be called from several threads at once.
"""

import math
from functools import cache
from importlib.metadata import EntryPoint, entry_points

import numpy as np

from analysis.messages import InputError
from analysis.metrics.frames import Features, Moment, Result


@cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="viewlab.metrics")}


def version(name: str) -> str:
    point = installed()[name]
    return f"{point.value} {point.dist.version if point.dist else ''}"


def extract(name: str, moment: Moment) -> float:
    point = installed()[name]
    try:
        value = float(point.load()(moment.reference.luma.astype(np.float32), moment.test.luma.astype(np.float32)))
    except Exception as error:  # their code, so any fault at all
        raise InputError(f"The metric {name} ({point.value}) failed at frame {moment.index}: {error!r}.") from None
    if not math.isfinite(value):
        raise InputError(f"The metric {name} ({point.value}) gave {value} at frame {moment.index}.")
    return value


def pool(name: str, features: Features) -> Result:
    return Result.of_means({name: features[name][:, 0]})
