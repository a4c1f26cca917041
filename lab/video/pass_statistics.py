"""Carry the statistics of an encoder's first pass to its second. FFmpeg has two fields for that, which PyAV hides."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import av

_POINTER = ctypes.sizeof(ctypes.c_void_p)


class _Option(ctypes.Structure):
    """The start of FFmpeg's AVOption."""

    _fields_ = (("name", ctypes.c_char_p), ("help", ctypes.c_char_p), ("offset", ctypes.c_int))


def written(context: av.CodecContext) -> bytes:
    """The statistics of a first pass, once the encoder has had its last frame."""
    return _field(context, places_before=2).value or b""


@contextmanager
def given(context: av.CodecContext, statistics: bytes) -> Iterator[None]:
    """The encoder reads them when it opens, which must be inside the block."""
    field = _field(context, places_before=1)
    field.value = statistics
    try:
        yield
    finally:
        field.value = None


def _field(context: av.CodecContext, places_before: int) -> ctypes.c_char_p:
    """`stats_out` and `stats_in` stand just before the field of the option "bug", whose place FFmpeg tells."""
    # In PyAV's object, the pointer follows Python's own header and Cython's table of methods.
    address = ctypes.c_void_p.from_address(id(context) + object.__basicsize__ + _POINTER)
    option = _avutil().av_opt_find(address, b"bug", None, 0, 0).contents
    return ctypes.c_char_p.from_address((address.value or 0) + option.offset - places_before * _POINTER)


@cache
def _avutil() -> ctypes.CDLL:
    """Except on Windows, a module's handle also leads to the libraries that it has loaded."""
    file = Path(sys.modules["av.codec.context"].__file__ or "")
    if sys.platform == "win32":
        file = next(Path(av.__file__).parent.with_name("av.libs").glob("avutil*.dll"))
    library = ctypes.CDLL(str(file))
    library.av_opt_find.restype = ctypes.POINTER(_Option)
    return library
