"""A hash of values and of the code that works on them, under which a result can be kept."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from types import FunctionType

import numpy as np
import pandas as pd

_PACKAGES = ("viewlab", "numpy", "scipy", "pandas", "numba", "matplotlib")


def fingerprint(*values: object) -> str:
    """Raises TypeError for a value whose content it cannot see."""
    digest = hashlib.sha256(_code())
    for part in _parts(values):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]


@cache
def _code() -> bytes:
    """Every source file of the package `analysis`, and the versions of the libraries that it computes with."""
    folder = Path(__file__).parents[1]
    digest = hashlib.sha256(repr([metadata.version(name) for name in _PACKAGES]).encode())
    for file in sorted(folder.rglob("*")):
        if file.suffix in (".py", ".html", ".js"):
            digest.update(file.read_bytes())
    return digest.digest()


def _parts(value: object) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if value is None or isinstance(value, str | int | float):
        yield repr(value).encode()
    elif isinstance(value, pd.DataFrame):
        yield repr([(name, str(kind)) for name, kind in value.dtypes.items()]).encode()
        yield pd.util.hash_pandas_object(value).to_numpy().tobytes()
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, frozenset):
        yield from _parts(sorted(value, key=repr))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for member in value:
            yield from _parts(member)
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif dataclasses.is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, partial):
        yield from _parts([value.func, value.args, value.keywords])
    elif isinstance(value, FunctionType) and value.__module__.startswith("analysis.") and "<" not in value.__qualname__:
        yield f"{value.__module__}.{value.__qualname__}".encode()
    else:
        raise TypeError(f"A {type(value).__name__} has no fingerprint.")
