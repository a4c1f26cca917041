"""Decode a clip from its start, and note all that decides whether and how it can be shown."""

import hashlib
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from av.video.stream import VideoStream

from analysis.arrays import Array
from analysis.messages import InputError
from lab.video.colour import MATRIX_TAGS
from lab.video.planes import Unpacker, planar_format
from lab.video.source import Source

MAX_SIDE = 8192
_UNTAGGED = (0, 2, 3)  # RGB, unspecified, reserved
_HDR = {16: "PQ", 18: "HLG"}
_THUMBNAIL = (18, 32)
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


def probe(source: Source, enough: Callable[[Fraction], int] | None = None) -> Probe:
    """`enough` says how many frames to decode at a given rate. Without it, all are."""
    stamp, began = source.stamp(), time.perf_counter()
    with source.open() as (container, stream):
        frames = islice(container.decode(stream), enough(max(_stated_rates(stream))) if enough else None)
        if (first := next(frames, None)) is None:
            raise InputError(f"{source.path}: cannot be decoded: it has no frames. Replace the file.")
        if max(first.width, first.height) > MAX_SIDE:
            raise InputError(f"{source.path}: has a side over the limit of {MAX_SIDE} pixels. Scale it down.")
        if re.search(r"f\d\d|bayer|xyz", first.format.name):
            raise InputError(f"{source.path}: {first.format.name} pixels cannot be shown. Convert it to YUV.")
        layout = planar_format(first.format.name)
        bits, unpack = layout.components[0].bits, Unpacker(first.format.name)
        stamps, thumbnails, interlaced = [], [], False
        for index, frame in enumerate(chain([first], frames)):
            if _shape(frame) != _shape(first):
                raise InputError(f"{source.path}: changes its size or format at frame {index}. Encode it anew.")
            luma = unpack(frame).plane(0)
            if frame.is_corrupt or (8 < bits < 16 and luma.max() >> bits):
                raise InputError(
                    f"{source.path}: frame {index} is damaged, or is not {first.format.name}. "
                    "Replace the file, or correct its format."
                )
            stamps.append(frame.pts)
            interlaced |= bool(frame.interlaced_frame)
            if index < _THUMBNAILS:
                thumbnails.append(_thumbnail(luma) / 2 ** (bits - 8))
        rate, steady = _rate(stream, stamps)
        still = len(stamps) == 1 and re.search("image2|_pipe|gif|apng", container.format.name) is not None
        aspect = stream.sample_aspect_ratio or Fraction(1)
    frame_cost_s = (time.perf_counter() - began) / len(stamps)
    kind = "rgb" if layout.is_rgb else "grey" if len(layout.components) < 3 else None
    if source.raw and not layout.is_rgb:
        full_range = source.raw.range == "full"
    else:
        full_range = first.color_range == 2 or "yuvj" in layout.name or (bool(kind) and first.color_range != 1)
    return Probe(
        sha256=file_hash(source.path),
        stamp=stamp,
        width=first.width,
        height=first.height,
        rate=source.raw.rate if source.raw else rate,
        frames=len(stamps),
        still=still,
        pixel_format=first.format.name,
        bits=bits,
        matrix=kind or MATRIX_TAGS.get(first.colorspace),
        full_range=full_range,
        interlaced=interlaced,
        pixel_aspect=Fraction(aspect.numerator, aspect.denominator),
        faults=_faults(first, steady, is_yuv=kind is None),
        frame_cost_s=frame_cost_s,
        thumbnails=np.array(thumbnails, dtype=np.float32),
    )


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _shape(frame: av.VideoFrame) -> tuple[int, int, str]:
    return frame.width, frame.height, frame.format.name


def _faults(frame: av.VideoFrame, steady: bool, is_yuv: bool) -> tuple[str, ...]:
    faults = []
    if not steady:
        faults.append("has a variable frame rate. Convert it to a constant rate")
    if frame.color_trc in _HDR:
        faults.append(f"is HDR ({_HDR[frame.color_trc]}), and the window is SDR. Tone-map it first")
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


def _stated_rates(stream: VideoStream) -> list[Fraction]:
    stated = (stream.guessed_rate, stream.average_rate, stream.base_rate)
    rates = [Fraction(rate.numerator, rate.denominator) for rate in stated if rate]
    return [rate for rate in rates if rate <= 1000] or [Fraction(25)]  # more is a clock's tick, not a rate


def _rate(stream: VideoStream, stamps: list[int | None]) -> tuple[Fraction, bool]:
    """The stated rate that best fits the time stamps, and whether every frame keeps to it."""
    rates = _stated_rates(stream)
    indices = np.array([index for index, stamp in enumerate(stamps) if stamp is not None])
    if len(indices) < 2 or not stream.time_base:
        return rates[0], True
    # Sorted, since AVI stamps frames in decoding order.
    times = np.sort([stamp for stamp in stamps if stamp is not None]) * float(stream.time_base)
    # In frames. Half a frame allows for millisecond clocks, yet catches one frame left out.
    misfits = [float(np.ptp(times * float(rate) - indices)) for rate in rates]
    best = int(np.argmin(np.round(misfits, 6)))
    return rates[best], misfits[best] < 0.5


def _thumbnail(luma: Array) -> Array:
    """Block means on a fixed grid, so that clips of different sizes can be compared."""
    for axis, cells in enumerate(_THUMBNAIL):
        edges = np.arange(cells + 1) * luma.shape[axis] // cells
        sums = np.add.reduceat(luma, edges[:-1], axis=axis, dtype=np.float32)
        luma = sums / np.expand_dims(np.maximum(1, np.diff(edges)), 1 - axis)
    return luma
