"""The reduced reference of Voran and Wolf (section 4): three numbers a frame, sent along with the video."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveInt

from analysis.support.saved_files import Saved
from analysis.support.text_files import write_file


class SourceFeatures(Saved):
    kind: Literal["features"] = "features"
    size: tuple[Annotated[PositiveInt, Field(le=16384)], Annotated[PositiveInt, Field(le=16384)]]
    rate: Annotated[float, Field(gt=0)]
    full_range: bool
    frames: Annotated[list[tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat]], Field(min_length=1)]
    """Each frame's SD of the Sobel magnitude, and the RMS and SD of its change."""

    def save(self, path: str | Path) -> None:
        write_file(Path(path), (self.model_dump_json() + "\n").encode())
