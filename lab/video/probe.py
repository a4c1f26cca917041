"""Decode a clip from its start, and note all that decides whether and how it can be shown."""

import hashlib
import re
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from av.video.stream import VideoStream

from analysis.arrays import Array
from analysis.messages import InputError
from lab.video.alignment import THUMBNAIL, thumbnail
from lab.video.colour import MATRIX_TAGS, Colour
from lab.video.file import VideoFile
from lab.video.planes import Unpacker, planar_format
from protocols.study.material import Raw

MAX_SIDE = 8192
_UNTAGGED = (0, 2, 3)  # RGB, unspecified, reserved
_HDR = {16: "pq", 18: "hlg"}
_THUMBNAILS = 900


@dataclass(frozen=True)
class Probe:
    sha256: str
    stamp: tuple[int, int]
    width: int
    height: int
    rate: Fraction
    frames: int
    """How many frames were decoded: all of them, or as many as were asked for."""
    still: bool
    pixel_format: str
    bits: int
    matrix: str | None
    full_range: bool
    transfer: str
    interlaced: bool
    pixel_aspect: Fraction
    faults: tuple[str, ...]
    """Reasons for which the clip is never shown."""
    frame_cost_s: float
    """How long a frame took to decode here."""
    thumbnails: Array

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height


class Scan:
    """A clip's frames from its start, each checked as it is decoded. `enough` is as for `probe`."""

    def __init__(
        self, file: VideoFile, enough: Callable[[Fraction], int] | None = None, thumbnails: bool = True
    ) -> None:
        self._file, self._most_thumbnails = file, _THUMBNAILS * thumbnails
        self._frames = self._decode(enough)
        self._probe: Probe | None = None
        self.frames = 0

    def __iter__(self) -> Iterator[av.VideoFrame]:
        return self._frames

    def __enter__(self) -> "Scan":
        return self

    def __exit__(self, *_: object) -> None:
        self._frames.close()

    def finish(self) -> Probe:
        """Decode what is left, and say what was found. The file is not hashed."""
        deque(self._frames, maxlen=0)
        assert self._probe
        return self._probe

    def _decode(self, enough: Callable[[Fraction], int] | None) -> Generator[av.VideoFrame, None, None]:
        file, stamp, began = self._file, self._file.stamp(), time.perf_counter()
        with file.open() as (container, stream):
            frames = islice(container.decode(stream), enough(max(stated_rates(stream))) if enough else None)
            first = first_frame(file.path, frames)
            bits, unpack = planar_format(first.format.name).components[0].bits, Unpacker(first.format.name)
            # In one piece: many small arrays between the frames' large ones would keep the heap from being reused.
            thumbnails = np.empty((self._most_thumbnails, *THUMBNAIL), np.float32)
            stamps, interlaced = [], False
            for frame in chain([first], frames):
                if _shape(frame) != _shape(first):
                    raise InputError(f"{file.path}: changes its size or format at frame {self.frames}. Encode it anew.")
                planes = unpack(frame)
                if frame.is_corrupt or (8 < bits < 16 and planes.plane(0).max() >> bits):
                    raise InputError(
                        f"{file.path}: frame {self.frames} is damaged, or is not {first.format.name}. "
                        "Replace the file, or correct its format."
                    )
                stamps.append(frame.pts)
                interlaced |= bool(frame.interlaced_frame)
                if self.frames < self._most_thumbnails:
                    thumbnails[self.frames] = thumbnail(planes) / 2 ** (bits - 8)
                self.frames += 1
                yield frame
            rate, steady = _rate(stream, stamps)
            still = self.frames == 1 and re.search("image2|_pipe|gif|apng", container.format.name) is not None
            aspect = stream.sample_aspect_ratio or Fraction(1)
        colour = tagged_colour(first, file.raw)
        self._probe = Probe(
            sha256="",
            stamp=stamp,
            width=first.width,
            height=first.height,
            rate=file.raw.rate if file.raw else rate,
            frames=self.frames,
            still=still,
            pixel_format=first.format.name,
            bits=bits,
            matrix=colour.matrix or None,
            full_range=colour.full_range,
            transfer=_HDR.get(first.color_trc, "sdr"),
            interlaced=interlaced,
            pixel_aspect=Fraction(aspect.numerator, aspect.denominator),
            faults=_faults(first, steady, is_yuv=colour.matrix not in ("rgb", "grey")),
            frame_cost_s=(time.perf_counter() - began) / self.frames,
            thumbnails=thumbnails[: self.frames].copy(),
        )


def probe(file: VideoFile, enough: Callable[[Fraction], int] | None = None) -> Probe:
    """`enough` says how many frames to decode at a given rate. Without it, all are."""
    return replace(Scan(file, enough).finish(), sha256=file_hash(file.path))


def first_frame(name: Path, frames: Iterator[av.VideoFrame]) -> av.VideoFrame:
    if (first := next(frames, None)) is None:
        raise InputError(f"{name}: cannot be decoded: it has no frames. Replace the file.")
    if max(first.width, first.height) > MAX_SIDE:
        raise InputError(f"{name}: has a side over the limit of {MAX_SIDE} pixels. Scale it down.")
    if re.search(r"f\d\d|bayer|xyz", first.format.name):
        raise InputError(f"{name}: {first.format.name} pixels cannot be shown. Convert it to YUV.")
    return first


def tagged_colour(frame: av.VideoFrame, raw: Raw | None) -> Colour:
    """Its `matrix` is empty if the frame has no tag."""
    layout = planar_format(frame.format.name)
    kind = "rgb" if layout.is_rgb else "grey" if len(layout.components) < 3 else None
    if raw and not layout.is_rgb:
        full_range = raw.range == "full"
    else:
        full_range = frame.color_range == 2 or "yuvj" in layout.name or (bool(kind) and frame.color_range != 1)
    return Colour(kind or MATRIX_TAGS.get(frame.colorspace, ""), full_range, layout.components[0].bits)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _shape(frame: av.VideoFrame) -> tuple[int, int, str]:
    return frame.width, frame.height, frame.format.name


def _faults(frame: av.VideoFrame, steady: bool, is_yuv: bool) -> tuple[str, ...]:
    faults = []
    if not steady:
        faults.append("has a variable frame rate. Convert it to a constant rate")
    if _turns(frame):
        faults.append("is tagged to be rotated or mirrored. Encode it the right way up")
    if is_yuv and frame.colorspace not in (*MATRIX_TAGS, *_UNTAGGED):
        faults.append(f"has colour matrix number {frame.colorspace}. Convert it to BT.601, 709 or 2020")
    has_alpha = frame.format.has_palette or any(part.is_alpha for part in frame.format.components)
    if has_alpha and frame.to_ndarray(format="rgba")[..., 3].min() < 255:
        faults.append("has transparent pixels. Flatten it onto a background")
    return tuple(faults)


def _turns(frame: av.VideoFrame) -> bool:
    if (tag := frame.side_data.get("DISPLAYMATRIX")) is None:
        return False
    matrix = np.frombuffer(bytes(tag), np.int32)
    return bool(matrix[0] <= 0 or matrix[4] <= 0 or matrix[1] or matrix[3])


def stated_rates(stream: VideoStream) -> list[Fraction]:
    stated = (stream.guessed_rate, stream.average_rate, stream.base_rate)
    rates = [Fraction(rate.numerator, rate.denominator) for rate in stated if rate]
    return [rate for rate in rates if rate <= 1000] or [Fraction(25)]  # more is a clock's tick, not a rate


def _rate(stream: VideoStream, stamps: list[int | None]) -> tuple[Fraction, bool]:
    """The stated rate that best fits the time stamps, and whether every frame keeps to it."""
    rates = stated_rates(stream)
    indices = np.array([index for index, stamp in enumerate(stamps) if stamp is not None])
    if len(indices) < 2 or not stream.time_base:
        return rates[0], True
    # Sorted, since AVI stamps frames in decoding order.
    times = np.sort([stamp for stamp in stamps if stamp is not None]) * float(stream.time_base)
    # In frames. Half a frame allows for millisecond clocks, yet catches one frame left out.
    misfits = [float(np.ptp(times * float(rate) - indices)) for rate in rates]
    best = int(np.argmin(np.round(misfits, 6)))
    return rates[best], misfits[best] < 0.5
