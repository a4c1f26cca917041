"""A decoded frame's stored samples as arrays, whatever their packing."""

import re
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import Interpolation, VideoReformatter

from analysis.support.arrays import Array

_PLAIN = re.compile(r"(yuv[aj]?4\d\dp|gbra?p|gray)(\d+le)?")
_SAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (4, 1): "411"}
_FILTERS = {"lanczos": "LANCZOS", "bicubic": "BICUBIC", "bilinear": "BILINEAR", "nearest": "POINT"}


@dataclass(frozen=True)
class Planes:
    """Y, Cb, Cr, or G, B, R. Rows keep their padding, so that they stay contiguous."""

    data: tuple[Array, Array, Array]
    width: int
    height: int
    chroma_step: tuple[int, int]
    """How many pixels across and down share one chroma sample."""

    def plane(self, index: int) -> Array:
        step = self.chroma_step[0] if index else 1
        return self.data[index][:, : -(-self.width // step)]


def planar_format(name: str) -> av.VideoFormat:
    """The format that holds the same samples in three little-endian planes (one for grey)."""
    layout = av.VideoFormat(name)
    if _PLAIN.fullmatch(name):
        return layout
    bits = max(component.bits for component in layout.components)
    deep = "" if bits <= 8 else f"{bits}le" if bits in (9, 10, 12) else "16le"
    if layout.is_rgb or layout.has_palette:
        return av.VideoFormat("gbrp" + deep)
    if len(layout.components) < 3:
        return av.VideoFormat("gray" + deep)
    return av.VideoFormat(f"yuv{_SAMPLING.get(chroma_step(layout), '444')}p{deep}")


def chroma_step(layout: av.VideoFormat) -> tuple[int, int]:
    return 16 // layout.chroma_width(16), 16 // layout.chroma_height(16)


class Unpacker:
    """Turns one clip's frames into planes, scaled to `size` with the named filter if one is given."""

    def __init__(self, pixel_format: str, size: tuple[int, int] | None = None, filter: str = "lanczos") -> None:
        self._layout = planar_format(pixel_format)
        self._size = size
        self._filter = Interpolation[_FILTERS[filter]] | Interpolation.ACCURATE_RND
        self._reformatter = VideoReformatter()

    def __call__(self, frame: av.VideoFrame) -> Planes:
        width, height = self._size or (frame.width, frame.height)
        if (frame.format.name, frame.width, frame.height) != (self._layout.name, width, height):
            frame = self._reformatter.reformat(
                frame,
                width,
                height,
                self._layout.name,
                interpolation=self._filter,
                src_color_range=frame.color_range,  # the same in and out: samples are never rescaled here
                dst_color_range=frame.color_range,
            )
        dtype = np.dtype(np.uint8 if self._layout.components[0].bits <= 8 else "<u2")
        data = [_samples(plane, dtype) for plane in frame.planes[:3]]
        y, u, v = data if len(data) == 3 else data[:1] * 3  # grey has zero chroma coefficients
        return Planes((y, u, v), width, height, chroma_step(self._layout))


def _samples(plane: VideoPlane, dtype: np.dtype[Any]) -> Array:
    rows = memoryview(plane).toreadonly()[: plane.height * plane.line_size]
    return np.frombuffer(rows, dtype).reshape(plane.height, -1)
