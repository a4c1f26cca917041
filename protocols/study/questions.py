"""The study file's questions to the viewer, before and after the test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.study.fields import Name, Number, Section

CONSENT = "consent"
MOST_TYPED = 500


class Inquiry(Section):
    name: Name
    text: Annotated[str, Field(min_length=1, max_length=300)]
    kind: Literal["choice", "number", "text"] = "text"
    choices: Annotated[tuple[Name, ...], Field(max_length=9)] = ()
    low: Number | None = None
    high: Number | None = None
    when: Literal["before", "after"] = "before"
    optional: bool = False

    @model_validator(mode="before")
    @classmethod
    def _kind_by_its_keys(cls, given: object) -> object:
        if isinstance(given, dict) and (own := given.keys() & {"choices", "low", "high"}):
            return {"kind": "choice" if "choices" in own else "number", **given}
        return given

    @model_validator(mode="after")
    def _keys_of_this_kind(self) -> Self:
        if (self.kind == "choice") != bool(self.choices) or len(self.choices) == 1:
            raise ValueError('needs 2 to 9 choices if its kind is "choice", and otherwise none')
        if self.kind != "number" and (self.low, self.high) != (None, None):
            raise ValueError('has low or high, which are for kind = "number"')
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("has low above high")
        return self

    def reply(self, typed: str) -> str | None:
        """What to store for this typing, or None if it will not do. A decimal comma is taken as a point."""
        if not (typed := typed.strip()):
            return "" if self.optional else None
        if self.kind != "number":
            return typed
        whole, _, fraction = typed.replace(",", ".").removeprefix("-").partition(".")
        if not (whole + fraction).isdecimal():
            return None
        value = float(typed.replace(",", "."))
        inside = (self.low is None or value >= self.low) and (self.high is None or value <= self.high)
        return f"{value:.15g}" if inside else None
