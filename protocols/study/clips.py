"""The study file's clips."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from protocols.study.fields import File, Name, Number, Rate, Size, Whole
from protocols.study.keys import REQUIRED, Section, key

MAX_COLUMNS = 100
_USUAL_S = 10.0
"""The length that is assumed for a clip whose file has not been opened yet. It is that of ITU-R BT.500."""
Moment = Annotated[Number, Field(ge=0, le=86_400)]
Value = Annotated[str, BeforeValidator(lambda v: v if isinstance(v, list | dict) else str(v)), Field(max_length=2000)]


class Clip(Section):
    """One stimulus: a source as one system under test delivered it. Its name is `source/hrc`."""

    source: Name = key(REQUIRED, "The name of the scene.")
    hrc: Name = key(REQUIRED, "The name of the system under test (hypothetical reference circuit, HRC).")
    reference: File | None = key(
        None, "The original file. If it is also the `test` file, the clip is a null clip.", edit="clips"
    )
    test: File = key(REQUIRED, "The file that viewers judge.", edit="clips")
    offset: Annotated[Whole, Field(ge=-100_000, le=100_000)] | None = key(
        None, "Frame i of the reference is frame i + `offset` of the test clip.", edit="clips"
    )
    align: Literal["time", "content"] = key(
        "time", 'Match the frames of the two files by their `"time"` stamps, or by their `"content"`.', edit="clips"
    )
    start_s: Moment = key(0, "The second at which the part to show begins.", edit="clips")
    end_s: Moment | None = key(None, "The second at which that part ends. By default, the file's end.", edit="clips")
    stretch: bool = key(False, "Stretch a smaller test clip of another shape over the reference.", edit="clips")
    training: bool = key(
        False, "Never score this clip. If any clip has this key, the rating methods train only on those clips."
    )
    columns: Annotated[dict[Name, Value], Field(max_length=MAX_COLUMNS)] = key(
        {}, 'Columns of your own, such as `{ size = "S" }`. Any other key, such as `codec`, is one too.', edit="safe"
    )
    _length_s: float = PrivateAttr(_USUAL_S)
    _rough_psnr: float | None = PrivateAttr(None)
    _bitrate_kbps: float | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("has an end_s that is not after its start_s")
        if self.reference is None and (self.offset or self.stretch or self.align != "time"):
            raise ValueError("has no reference, so offset, align and stretch mean nothing. For a part, give start_s")
        return self

    def __eq__(self, other: object) -> bool:
        """Two clips are equal if their keys are, whether or not their files have been measured."""
        return isinstance(other, Clip) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.stimulus)

    @property
    def stimulus(self) -> str:
        return f"{self.source}/{self.hrc}"

    @property
    def is_null(self) -> bool:
        return self.reference == self.test

    def measured(self, about: Mapping[str, Any]) -> "Clip":
        """A copy with what was measured in its files: `length_s`, `bitrate_kbps`, and `rough_psnr` where it is needed.

        The length is used for time estimates and limits. It never affects the order of trials.
        """
        clip = self.model_copy()
        clip._length_s, clip._rough_psnr = about["length_s"], about.get("rough_psnr")
        clip._bitrate_kbps = about.get("bitrate_kbps")
        return clip

    @property
    def bitrate_kbps(self) -> float | None:
        return self._bitrate_kbps

    @property
    def rough_psnr(self) -> float | None:
        """In dB, if it has been measured. Attention checks and training trials are chosen by it."""
        return self._rough_psnr

    def shown_s(self, asked_s: float) -> float:
        return asked_s if math.isfinite(asked_s) else self._length_s


def by_source(clips: Iterable[Clip]) -> list[list[Clip]]:
    sources: dict[str, list[Clip]] = {}
    for clip in clips:
        sources.setdefault(clip.source, []).append(clip)
    return list(sources.values())


CLIP_COLUMNS = ["source", "hrc", "reference", "test"]
REQUIRED_CLIP_COLUMNS = [name for name, field in Clip.model_fields.items() if field.is_required()]
OPTIONAL_CLIP_COLUMNS = [name for name in Clip.model_fields if name not in (*REQUIRED_CLIP_COLUMNS, "columns")]


class Raw(Section):
    """The format of `.yuv`, `.uyvy`, `.rgb` and `.raw` files, which have no header. The first match applies."""

    files: str = key("*", 'A pattern for the end of the path, such as `"hd/*.yuv"`.', edit="clips")
    size: Size = key(REQUIRED, 'The picture size, such as `"720x486"`.', edit="clips")
    rate: Rate = key(REQUIRED, 'The frames per second, such as `25` or `"30000/1001"`.', edit="clips")
    format: str = key(
        "yuv420p", 'FFmpeg\'s name of the pixel format. For `.uyvy` files the default is `"uyvy422"`.', edit="clips"
    )
    range: Literal["limited", "full"] = key(
        "limited", 'The range of code values. The other value is `"full"`.', edit="clips"
    )
    fields: Literal["progressive", "top-first", "bottom-first"] = key(
        "progressive", 'For interlaced video: `"top-first"` or `"bottom-first"`.', edit="clips"
    )
