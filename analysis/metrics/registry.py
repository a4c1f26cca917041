"""The table of metrics, and one pass over two clips for all of them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.messages import InputError, require_one_of
from analysis.metrics.its import Its
from analysis.metrics.psnr import Psnr

VERSION = 1
"""Raise this when a metric's value changes, so that stored results are worked out again."""


class Metric(Protocol):
    def add(self, reference: Floats, test: Floats) -> None: ...

    def result(self) -> tuple[float, ...]: ...


METRICS: dict[str, tuple[Callable[[float], Metric], tuple[str, ...]]] = {
    "psnr": (Psnr, ("psnr_y",)),
    "its": (Its, ("m1", "m2", "m3", "its_score")),
}


def columns_of(metrics: Sequence[str] | None) -> list[str]:
    """The columns that these names stand for. A name is a column's, or a whole family's."""
    families = {name: columns for name, (_, columns) in METRICS.items()}
    known = families | {column: (column,) for columns in families.values() for column in columns}
    names = [metrics] if isinstance(metrics, str) else metrics or list(families)
    for name in names:
        require_one_of(name, known, "metric")
    return list(dict.fromkeys(column for name in names for column in known[name]))


def measure_frames(
    reference: Iterable[ArrayLike], test: Iterable[ArrayLike], metrics: Sequence[str] | None = None, peak: float = 255
) -> dict[str, float]:
    """Measure two aligned clips, given as their luma frames on the scale of 8-bit code values."""
    wanted = columns_of(metrics)
    running = [(make(peak), columns) for make, columns in METRICS.values() if set(columns) & set(wanted)]
    shape = None
    for frames in zip_longest(reference, test):
        if any(frame is None for frame in frames):
            raise InputError("The two clips have different numbers of frames.")
        a, b = (np.array(frame, dtype=float) for frame in frames)
        shape = shape or a.shape
        if a.ndim != 2 or not a.size or not a.shape == b.shape == shape:
            raise InputError(f"Frames must be two-dimensional and all of one size, not {a.shape} and {b.shape}.")
        for metric, _ in running:
            metric.add(a, b)
    if shape is None:
        raise InputError("The clips have no frames.")
    values = {c: v for metric, columns in running for c, v in zip(columns, metric.result(), strict=True)}
    return {column: values[column] for column in wanted}
