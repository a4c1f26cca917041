"""The study file's section on viewers in a browser."""

import re
from typing import Annotated, Literal, get_args
from urllib.parse import quote

from pydantic import AfterValidator, BeforeValidator, Field

from protocols.study.fields import Name, Number, Whole
from protocols.study.keys import Section, key

Qualification = Literal["vision", "steps", "pairs"]
Exit = Literal["declined", "refused", "unqualified", "full"]
"""The ways in which a participant leaves without finishing."""
EXITS = get_args(Exit)
_PLACEHOLDERS = re.compile(r"\{(code|participant)\}")


def _web_address(url: str) -> str:
    if url and not re.fullmatch(r"https?://[^\s/?#@{}]+([/?#]\S*)?", url):
        raise ValueError('must be an address such as "https://crowd.example/complete?cc={code}"')
    if re.search("[{}]", _PLACEHOLDERS.sub("", url)):
        raise ValueError("may hold only {code} and {participant} in braces")
    return url


def _all_if_true(given: object) -> object:
    return given if not isinstance(given, bool) else ["vision", "steps", "pairs"] if given else []


class Browser(Section):
    """These keys are for [viewers in a browser](../how-to/browser.md), and for [a crowd](../how-to/crowd.md)."""

    # `serve` refuses an edit of the first two, if it changes a clip that was seen in a browser.
    delivery: Literal["lossless", "coded"] = key(
        "lossless", 'With `"coded"`, clips that a browser cannot decode are compressed once.', edit="clips"
    )
    crf: Annotated[Whole, Field(ge=1, le=30)] = key(
        16, "The constant rate factor of that H.264 compression. A lower one loses less.", edit="clips"
    )
    tolerance: Annotated[Number, Field(ge=0, le=16)] = key(
        4.0,
        "The mean colour error, in 8-bit code values, that a decoder which gives only RGB may have. 0 accepts none.",
        edit="safe",
        old_default=0.0,
    )
    qualify: Annotated[tuple[Qualification, ...], BeforeValidator(_all_if_true)] = key(
        (), 'The tests that a viewer must pass first: `"vision"`, `"steps"` and `"pairs"`. `true` is all.', edit="safe"
    )
    places: Annotated[Whole, Field(ge=1, le=10_000)] | None = key(
        None, "How many participants of a crowd may finish. Later ones are told that the panel is full.", edit="safe"
    )
    return_url: Annotated[str, Field(max_length=1000), AfterValidator(_web_address)] = key(
        "", "The link back to the platform, on the last page. It may hold `{code}` and `{participant}`.", edit="safe"
    )
    codes: dict[Exit, Name] = key(
        {},
        "The codes of those who leave as `declined`, `refused`, `unqualified` or `full`. By default, that word in "
        "capitals.",
        edit="safe",
    )

    def exit_code(self, way: Exit) -> str:
        return self.codes.get(way, way.upper())

    def return_link(self, code: str, participant: str) -> str:
        values = {"code": code, "participant": participant}
        return _PLACEHOLDERS.sub(lambda name: quote(values[name[1]], safe=""), self.return_url)
