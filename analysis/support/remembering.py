"""Compute a slow result once. The caller says where results are kept, and without that none is.

Results are kept as JSON, and never as a pickle: a study's folder may come from someone else, and a pickle runs code.
"""

import inspect
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar, cast

import pandas as pd

from analysis.messages import held_messages, log
from analysis.support.fingerprints import fingerprint

_P = ParamSpec("_P")
_Value = TypeVar("_Value", bound="str | pd.DataFrame | list[pd.DataFrame]")


class Store(Protocol):
    """Texts by key. A plain `dict` keeps them in memory."""

    def get(self, key: str, /) -> str | None: ...

    def __setitem__(self, key: str, text: str, /) -> None: ...


_store: ContextVar[Store | None] = ContextVar("store", default=None)


@contextmanager
def remembering(store: Store) -> Iterator[None]:
    """Inside the block, each `remembered` function keeps its results here. An outer block's store goes first."""
    outer = _store.get()
    token = _store.set(store if outer is None else outer)
    try:
        yield
    finally:
        _store.reset(token)


def remembered(function: Callable[_P, _Value]) -> Callable[_P, _Value]:
    """For a function whose result depends only on its arguments. A kept result comes with the same messages."""
    signature = inspect.signature(function)

    @wraps(function)
    def look_up(*positional: _P.args, **named: _P.kwargs) -> _Value:
        store = _store.get()
        if store is None:
            return function(*positional, **named)
        call = signature.bind(*positional, **named)
        call.apply_defaults()
        try:
            key = fingerprint(function.__module__, function.__qualname__, call.arguments)
        except TypeError:
            return function(*positional, **named)
        entry = json.loads(store.get(key) or "null", object_hook=_as_table)
        if entry is None or entry["level"] > log.getEffectiveLevel():  # then it lacks notes that are now wanted
            text = _computed(lambda: function(*positional, **named))
            store[key] = text
            entry = json.loads(text, object_hook=_as_table)
        _say(entry["messages"])
        return cast("_Value", entry["value"])

    return look_up


def _computed(compute: Callable[[], object]) -> str:
    try:
        with held_messages() as messages:
            value = compute()
    except Exception:
        _say(messages)
        raise
    return json.dumps({"value": value, "messages": messages, "level": log.getEffectiveLevel()}, default=_as_json)


def _say(messages: list[tuple[int, str]]) -> None:
    for level, message in messages:
        log.log(level, message)


def _as_json(value: Any) -> object:
    if isinstance(value, pd.DataFrame):
        return {"columns": [[name, str(column.dtype), column.tolist()] for name, column in value.items()]}
    return None if value is pd.NA else value.item()


def _as_table(entry: dict[str, Any]) -> object:
    if "columns" not in entry:
        return entry
    return pd.DataFrame({name: pd.Series(values, dtype=kind) for name, kind, values in entry["columns"]})
