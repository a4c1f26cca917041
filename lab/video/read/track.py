"""One checked file, and how to read it."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

import av
import numpy as np

from analysis.messages import InputError
from analysis.support.arrays import Array
from lab.cache import digest
from lab.video.align.timeline import Timeline
from lab.video.read.decoding import decoding
from lab.video.read.file import VideoFile
from lab.video.read.planes import Planes, Unpacker
from lab.video.read.probe import Probe
from lab.video.render.colour import Colour

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Track:
    """Its frames are those of `timeline`, scaled to `size` by `filter`."""

    file: VideoFile
    probe: Probe
    colour: Colour
    timeline: Timeline
    size: tuple[int, int]
    filter: str

    def cut(self, seconds: float) -> "Track":
        """A still is one long frame."""
        if self.probe.still:
            return replace(self, timeline=Timeline.even(1, 1 / Fraction(min(seconds, 3600))))
        return replace(self, timeline=self.timeline.cut(seconds))

    def require_unchanged(self) -> None:
        if self.file.stamp() != self.probe.stamp:
            raise InputError(f"{self.file.path}: has changed since it was checked. Put the old file back.")

    def planes(self) -> Generator[Planes, None, None]:
        with closing(self.distinct_planes()) as planes:
            yield from self.repeated(planes)

    def distinct_planes(self) -> Generator[Planes, None, None]:
        return self.each(Unpacker(self.probe.pixel_format, self.size, self.filter))

    def each(self, convert: Callable[[av.VideoFrame], T]) -> Generator[T, None, None]:
        """Every frame of the timeline once, or an error."""
        self.require_unchanged()
        left = set(self.timeline.frames.tolist())
        with decoding(self.file) as clip:
            for number, frame in enumerate(clip.frames):
                if number in left:
                    left.remove(number)
                    yield convert(frame)
                if not left:
                    return
        raise InputError(f"{self.file.path}: ended {len(left)} frames early. Put the old file back.")

    def repeated(self, distinct: Iterable[T]) -> Iterator[T]:
        """Each as often as the timeline has it."""
        for count, item in zip(np.unique(self.timeline.frames, return_counts=True)[1], distinct, strict=True):
            yield from [item] * count

    def chroma_rows(self, planes: Planes) -> Array:
        """The chroma row for each picture row. Interlaced 4:2:0 keeps each field's chroma in alternate rows."""
        rows = np.arange(planes.height, dtype=np.int64)
        if self.probe.interlaced and planes.chroma_step[1] == 2:
            return np.asarray(np.minimum(rows // 4 * 2 + rows % 2, len(planes.data[1]) - 1))
        return rows // planes.chroma_step[1]

    def facts(self) -> dict[str, Any]:
        """All that decides which pixels this track gives. Begun studies are held to them, so none may change form."""
        probe = self.probe
        return {
            "sha256": probe.census.sha256,
            "segments sha256": probe.census.parts,
            "size": f"{probe.width}x{probe.height}",
            "rate": "still" if probe.still else str(probe.timeline.rate),
            "timing": "steady" if probe.timeline.steady else "variable",
            "format": probe.pixel_format,
            "matrix": self.colour.matrix,
            "range": "full" if self.colour.full_range else "limited",
            "first frame": int(self.timeline.frames[0]) if len(self.timeline) else 0,
            "upscale": self.filter if self.size != probe.size else "none",
            "turn": probe.turn,
            "deinterlace": "bwdif" if probe.deinterlaced else "none",
            "icc": "to sRGB" if probe.profile and self.file.icc else "none",
        }

    def identity(self, repeats: bool = True) -> str:
        """The same for two tracks only if they give the same planes. A file that was only glanced at has no hash."""
        frames = self.timeline.frames if repeats else np.unique(self.timeline.frames)
        fields = self.file.raw and self.file.raw.fields
        unhashed = [] if self.probe.census.sha256 else [self.file.path.resolve(), self.probe.stamp]
        return digest(self.facts(), self.size, frames.tolist(), fields, self.probe.interlaced, *unhashed)
