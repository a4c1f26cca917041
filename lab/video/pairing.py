"""A reference and a test clip, lined up frame for frame and pixel for pixel."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import av
import numpy as np

from analysis.arrays import Array
from analysis.messages import InputError
from lab.video.colour import Colour, matrix_for_height
from lab.video.file import VideoFile
from lab.video.planes import Planes, Unpacker
from lab.video.probe import Probe
from protocols.study.station import Display


@dataclass(frozen=True)
class Track:
    """One side of a pair: a checked file and how to read it."""

    file: VideoFile
    probe: Probe
    colour: Colour
    skip: int
    size: tuple[int, int]
    upscale: str

    @property
    def frames(self) -> int:
        return 1 if self.probe.still else max(0, self.probe.frames - self.skip)

    def require_unchanged(self) -> None:
        if self.file.stamp() != self.probe.stamp:
            raise InputError(f"{self.file.path}: has changed since it was checked. Put the old file back.")

    def planes(self, count: int) -> Generator[Planes, None, None]:
        with closing(self.decoded(count)) as frames:
            yield from map(Unpacker(self.probe.pixel_format, self.size, self.upscale), frames)

    def chroma_rows(self, planes: Planes) -> Array:
        """The chroma row for each picture row. Interlaced 4:2:0 keeps each field's chroma in alternate rows."""
        rows = np.arange(planes.height, dtype=np.int64)
        if self.probe.interlaced and planes.chroma_step[1] == 2:
            return np.asarray(np.minimum(rows // 4 * 2 + rows % 2, len(planes.data[1]) - 1))
        return rows // planes.chroma_step[1]

    def decoded(self, count: int) -> Generator[av.VideoFrame, None, None]:
        """Exactly `count` frames, or an error."""
        self.require_unchanged()
        with self.file.open() as (container, stream):
            for frame in islice(container.decode(stream), self.skip, self.skip + count):
                count -= 1
                yield frame
        if count:
            raise InputError(f"{self.file.path}: ended {count} frames early. Put the old file back.")

    def facts(self) -> dict[str, Any]:
        """All that decides which pixels this track gives."""
        probe = self.probe
        return {
            "sha256": probe.sha256,
            "size": f"{probe.width}x{probe.height}",
            "rate": "still" if probe.still else str(probe.rate),
            "format": probe.pixel_format,
            "matrix": self.colour.matrix,
            "range": "full" if self.colour.full_range else "limited",
            "first frame": self.skip,
            "upscale": self.upscale if self.size != probe.size else "none",
        }


@dataclass(frozen=True)
class Pair:
    reference: Track
    test: Track

    @classmethod
    def of(
        cls, reference: tuple[VideoFile, Probe], test: tuple[VideoFile, Probe], display: Display, offset: int
    ) -> "Pair":
        size = reference[1].size
        guess = matrix_for_height(size[1])
        first = _colour(reference[1], display, guess)
        # Encoders rarely convert colour, so an untagged test clip has its reference's matrix, whatever its size.
        second = _colour(test[1], display, first.matrix if first.matrix.startswith("bt") else guess)
        return cls(
            Track(*reference, first, max(0, -offset), size, display.upscale),
            Track(*test, second, max(0, offset), size, display.upscale),
        )

    @property
    def size(self) -> tuple[int, int]:
        return self.reference.size

    @property
    def still(self) -> bool:
        return self.reference.probe.still

    def timing(self, duration_s: float) -> tuple[int, Fraction]:
        """The frames that fill a duration most nearly, and their rate. A still is one long frame."""
        if self.still:
            return 1, 1 / Fraction(duration_s)
        rate = self.reference.probe.rate
        return max(1, round(duration_s * rate)), rate

    def facts(self) -> dict[str, Any]:
        sides = {"reference": self.reference, "test": self.test}
        return {f"{side} {key}": value for side, track in sides.items() for key, value in track.facts().items()}


def _colour(probe: Probe, display: Display, untagged: str) -> Colour:
    if probe.matrix == "rgb":
        return Colour("rgb", probe.full_range, probe.bits)
    matrix = probe.matrix or untagged
    if display.matrix != "auto" and matrix != "grey":
        matrix = display.matrix
    return Colour(matrix, probe.full_range if display.range == "auto" else display.range == "full", probe.bits)
