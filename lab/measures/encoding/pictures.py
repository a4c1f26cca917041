"""A source's frames as an encoder gets them, with the tags that say how to show them."""

import struct
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

import av
from av.video.reformatter import Interpolation, VideoReformatter

from lab.video.read.decoding import decoding, side_data
from lab.video.read.track import Track
from lab.video.render.colour import MATRIX_TAGS

_MASTERING, _LIGHT = "MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL"


def coded_size(track: Track, height: int) -> tuple[int, int]:
    return 2 * round(height * track.size[0] / track.size[1] / 2), height


def frames_to_code(track: Track, height: int) -> Iterator[av.VideoFrame]:
    """In 4:2:0, with 10 bits if the source has more than 8. The source's range and colour tags stay."""
    kind, reformatter = "yuv420p" if track.colour.bits == 8 else "yuv420p10le", VideoReformatter()
    colour_range = 2 if track.colour.full_range else 1
    matrix = {name: tag for tag, name in MATRIX_TAGS.items()}[track.colour.matrix]

    def converted(frame: av.VideoFrame) -> av.VideoFrame:
        tags = frame.colorspace if frame.colorspace in MATRIX_TAGS else matrix, frame.color_trc, frame.color_primaries
        coded = reformatter.reformat(
            frame,
            *coded_size(track, height),
            kind,
            interpolation=Interpolation.LANCZOS | Interpolation.ACCURATE_RND,
            src_color_range=colour_range,
            dst_color_range=colour_range,
        )
        coded.colorspace, coded.color_trc, coded.color_primaries = tags
        coded.color_range = colour_range
        return coded

    with closing(track.each(converted)) as frames:
        yield from track.repeated(frames)


@dataclass(frozen=True)
class Hdr10:
    """The static metadata of high dynamic range video. Either part may be missing."""

    display: tuple[Fraction, ...] = ()
    """The x and y of green, blue, red and white, and then the most and the least luminance, in cd/m²."""
    light: tuple[int, ...] = ()
    """The brightest pixel and the brightest frame, in cd/m²."""

    @classmethod
    def of(cls, track: Track) -> "Hdr10":
        with decoding(track.file) as clip:
            found = side_data(clip.stored, _MASTERING, _LIGHT)
        light = struct.unpack_from("2I", found[_LIGHT]) if _LIGHT in found else ()
        *terms, has_primaries, has_luminance = struct.unpack_from("22i", found.get(_MASTERING, bytes(88)))
        if not (has_primaries and has_luminance):
            return cls((), light)
        red_x, red_y, *others, least, most = map(Fraction, terms[::2], terms[1::2])
        return cls((*others[:4], red_x, red_y, *others[4:], most, least), light)

    def parameters(self, names: tuple[str, str], in_units: bool) -> dict[str, str]:
        """`names` are an encoder's for the two parts. x264 and x265 take whole units, and SVT-AV1 takes decimals."""
        units = (50_000,) * 8 + (10_000,) * 2
        values = [
            round(v * unit) if in_units else f"{float(v):.5f}" for v, unit in zip(self.display, units, strict=False)
        ]
        display = "G({},{})B({},{})R({},{})WP({},{})L({},{})".format(*values) if values else ""
        texts = display, ",".join(map(str, self.light))
        return {name: text for name, text in zip(names, texts, strict=True) if text}
