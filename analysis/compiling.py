"""Compile functions with numba, which is slow to import: keep this out of what a quick command loads."""

from typing import TypeVar, cast

import numba

T = TypeVar("T")


def kernel(function: T) -> T:
    """Compile to machine code that is kept on disk and lets other threads run."""
    return cast(T, numba.njit(nogil=True, fastmath=True, cache=True, error_model="numpy")(function))


def inlined(function: T) -> T:
    """A part of a kernel, copied into it so that its loops can still be vectorised."""
    return cast(T, numba.njit(inline="always", fastmath=True, error_model="numpy")(function))
