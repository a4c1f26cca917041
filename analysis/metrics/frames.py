"""What a measure is given and what it returns, and how frames are spread over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import InputError, worker_pool
from analysis.metrics.temporal_pooling import pooled_over_time
from analysis.support.arrays import Array, Floats

T = TypeVar("T")
R = TypeVar("R")
Features = Mapping[str, Floats]
"""By name, a few numbers for each frame: one row a frame, or for each frame that the feature samples."""


def packed(samples: ArrayLike, kept: Sequence[type] = (np.uint8,)) -> Array:
    """Rows end to end and read-only, as float32 unless of a type that is `kept`, so that few kernels are compiled."""
    array = np.asarray(samples)
    if array.ndim != 2 or not array.size or array.dtype.kind not in "uifb":
        raise InputError(f"A frame must be a two-dimensional array of numbers, not one of shape {array.shape}.")
    view = np.ascontiguousarray(array, None if array.dtype in kept else np.float32).view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True)
class Frame:
    """`luma` is packed, on the scale of 8-bit code values. `rgb` gives R'G'B' from 0 to 255 at every n-th pixel."""

    luma: Array
    rgb: Callable[[int], Array] | None = None
    coded: Array | None = None
    """The luma before it was scaled up, where a codec's blocks are still 8 pixels wide."""
    chroma: Callable[[], tuple[Array, Array]] | None = None
    """Gives Cb and Cr, on the same scale as `luma`."""

    @classmethod
    def of(cls, samples: ArrayLike) -> "Frame":
        """From a caller's luma or RGB. It is copied, since they may fill the same array again."""
        array = np.array(samples)
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise InputError("A frame holds values that are not finite.")
        if array.ndim == 3 and array.shape[2] == 3:
            return cls(packed(array @ [0.299, 0.587, 0.114]), lambda n: array[::n, ::n].transpose(2, 0, 1))
        return cls(packed(array))


@dataclass(frozen=True)
class Moment:
    """One place in two aligned clips. `found` has the features already worked out for it."""

    index: int
    reference: Frame
    test: Frame
    reference_before: Frame
    test_before: Frame
    peak: float
    found: dict[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """A family's pooled `values`, and the `per_frame` values of those that have any, with NaN at frames not sampled."""

    values: dict[str, float]
    per_frame: dict[str, Floats]

    @classmethod
    def of_means(cls, per_frame: dict[str, Floats]) -> "Result":
        return cls({name: pooled_over_time(series, "mean") for name, series in per_frame.items()}, per_frame)


def in_step(reference: Iterable[Frame], test: Iterable[Frame]) -> Iterator[tuple[Frame, Frame]]:
    for a, b in zip_longest(reference, test):
        if a is None or b is None:
            raise InputError("The two clips have different numbers of frames.")
        yield a, b


def chromas(a: Frame, b: Frame) -> tuple[list[Array], list[Array]]:
    """Each frame's Cb and Cr. Where one has fewer samples, those are repeated to match the other's."""
    assert a.chroma
    assert b.chroma
    sides = a.chroma(), b.chroma()
    rows, columns = np.max([planes[0].shape for planes in sides], axis=0)

    def spread(plane: Array) -> Array:
        if plane.shape != (rows, columns):
            plane = plane.repeat(-(-rows // plane.shape[0]), 0).repeat(-(-columns // plane.shape[1]), 1)
        return packed(plane[:rows, :columns])

    return list(map(spread, sides[0])), list(map(spread, sides[1]))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[T], R], items: Iterable[T], workers: int) -> Iterator[R]:
    """Like `map`, reading only a few items ahead, so that memory does not grow with a clip's length."""
    if workers < 2:
        yield from map(function, items)
        return
    waiting: deque[Future[R]] = deque()
    with worker_pool(workers) as pool:
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
