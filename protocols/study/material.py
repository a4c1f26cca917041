"""The study file's clips."""

from typing import Annotated, Literal

from pydantic import Field

from protocols.study.fields import File, Name, Rate, Section, Size, Whole


class Clip(Section):
    """One stimulus: a source as one system under test delivered it."""

    source: Name
    hrc: Name
    reference: File
    test: File
    offset: Annotated[Whole, Field(ge=-100_000, le=100_000)] | None = None
    """Frame i of the reference is frame i + offset of the test clip."""
    stretch: bool = False
    """Allow a smaller test clip of another shape to be stretched over the reference's picture."""
    training: bool = False
    """Show this clip in training only."""

    @property
    def stimulus(self) -> str:
        return f"{self.source}/{self.hrc}"

    @property
    def is_null(self) -> bool:
        return self.reference == self.test


REQUIRED_CLIP_COLUMNS = [name for name, field in Clip.model_fields.items() if field.is_required()]
OPTIONAL_CLIP_COLUMNS = [name for name in Clip.model_fields if name not in REQUIRED_CLIP_COLUMNS]


class Raw(Section):
    """What files without a header cannot say for themselves."""

    files: str = "*"
    size: Size
    rate: Rate
    format: str = "yuv420p"
    range: Literal["limited", "full"] = "limited"
