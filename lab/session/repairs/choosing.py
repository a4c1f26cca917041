"""What every repair must be told: why it is made, and which trials it is about."""

from analysis.messages import InputError, listed, require_one_of
from lab.study.stored import StoredStudy

_LONGEST_REASON = 1000


def require_reason(reason: str) -> str:
    if not 0 < len(reason.strip()) <= _LONGEST_REASON or "\0" in reason:
        raise InputError(f"Say why with --reason, in up to {_LONGEST_REASON:,} characters. The report will list it.")
    return reason.strip()


def begun_methods(stored: StoredStudy, viewer: str) -> list[str]:
    methods: list[str] = stored.counts.loc[stored.counts["viewer"] == viewer, "method"].tolist()
    if not methods:
        raise InputError(f"{viewer} has no trials yet.")
    return methods


def method_of_trials(stored: StoredStudy, viewer: str, method: str | None) -> str:
    """The method that was named, or the only one that the viewer has begun."""
    methods = begun_methods(stored, viewer)
    if method is None and len(methods) > 1:
        raise InputError(f"{viewer} has sessions of {listed(methods)}. Say which with --method.")
    require_one_of(method or methods[0], methods, f"method that {viewer} has begun")
    return method or methods[0]
