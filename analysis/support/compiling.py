"""Compile functions with numba, which is slow to import: keep this out of what a quick command loads."""

import hashlib
import inspect
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from analysis.support.progress import working

T = TypeVar("T")
_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _ShowCompiling(event.Listener):  # type: ignore[misc]  # numba has no type hints here
    """numba compiles in one thread at a time. It compiles a kernel's parts in the middle of that kernel."""

    def __init__(self) -> None:
        self._depth, self._shown = 0, ExitStack()

    def on_start(self, _: event.Event) -> None:
        if not self._depth:
            self._shown.enter_context(working("Compiling for this processor (needed only once)"))
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self._shown.close()


event.register("numba:compile", _ShowCompiling())


def kernel(function: T) -> T:
    """Compile to machine code that is kept on disk and lets other threads run.

    numba compiles a function again only if the function's own file changes, although it copies imported constants
    and functions into the machine code. So a digest of those is added to the name under which the code is kept.
    """
    plain = cast(Any, function)
    plain.__qualname__ += "_" + _digest_of_inputs(plain.__globals__)
    return cast(T, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))


def inlined(function: T) -> T:
    """A part of a kernel, copied into it so that its loops can still be vectorised. Python cannot call it.

    It cannot make arrays either. So it need not count references to its arguments, which takes a third of the
    sampler's time.
    """
    return cast(T, numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def _digest_of_inputs(names: Mapping[str, Any]) -> str:
    """Of a module's constants, and of the source files from which it imports other code of its own project."""
    digest, files = hashlib.sha256(), set()
    project = {names["__name__"].partition(".")[0], __name__.partition(".")[0]}
    for name, value in names.items():
        if isinstance(value, np.ndarray):
            # Rounded, because a table may differ in its last digit from one process to another.
            digest.update(value.astype(np.float32).tobytes())
        elif isinstance(value, int | float | tuple):
            digest.update(f"{name}={value}".encode())
        elif (inspect.ismodule(value) or callable(value)) and (home := inspect.getmodule(value)):
            files |= {home.__file__} if home.__name__.partition(".")[0] in project else set()
    for file in sorted(filter(None, files)):
        digest.update(Path(file).read_bytes())
    return digest.hexdigest()[:8]
