"""Decode a clip from its start, and note all that decides whether and how it can be shown."""

import hashlib
import math
import re
import time
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain

import av
import numpy as np
from av.video.stream import VideoStream

from analysis.messages import InputError
from analysis.support.arrays import Array
from lab.video.align.frame_signatures import THUMBNAIL, thumbnail
from lab.video.align.timeline import Timeline
from lab.video.read.decoding import Decoding, decoding
from lab.video.read.file import VideoFile
from lab.video.read.packet_summary import Census
from lab.video.read.planes import Unpacker, planar_format
from lab.video.render.colour import HDR_TAGS, MATRIX_TAGS, PRIMARIES_TAGS, Colour
from lab.video.repair_commands import Fault
from protocols.study.clips import Raw

MOST_THUMBNAILS = 3600
_UNTAGGED = (0, 2, 3)  # RGB, unspecified, reserved
_TICK_S = 0.001
"""The coarsest clock of a usual container."""
_IMAGE_BRANDS = ("avif", "heic", "heix", "mif1")
_FLATTEN = "format=rgba,split[a][b];[a]lutrgb=128:128:128:255[g];[g][b]overlay=format=rgb,format=rgb24"


@dataclass(frozen=True)
class Probe:
    """Of the frames as `Decoding` gives them."""

    stamp: str
    width: int
    height: int
    timeline: Timeline
    """Of the frames that were decoded: all of them, or as many as were asked for."""
    first_stamp_s: float
    still: bool
    pixel_format: str
    bits: int
    matrix: str | None
    full_range: bool
    transfer: str | None
    primaries: str | None
    profile: str
    """A hash of its ICC profile, if it has one that is not sRGB."""
    turn: str
    interlaced: bool
    deinterlaced: bool
    pixel_aspect: Fraction
    faults: tuple[Fault, ...]
    frame_cost_s: float
    """How long a frame took to decode here."""
    census: Census = field(default_factory=Census)

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def hdr(self) -> str | None:
        return None if self.transfer == "sdr" else self.transfer


@dataclass(frozen=True)
class Reach:
    """How far to decode: past `skip` frames, for `seconds`, and then a `margin` of frames."""

    seconds: float = math.inf
    skip: int = 0
    margin: int = 2

    def met(self, stamps: list[float | None], rate: Fraction) -> bool:
        if len(stamps) - self.skip - self.margin < self.seconds * rate:
            return False
        first, last = stamps[self.skip], stamps[-self.margin]
        return first is None or last is None or not 0 <= last - first < self.seconds - 0.002


class Scan:
    """A clip's frames from its start, each checked as it is decoded."""

    def __init__(self, file: VideoFile, reach: Reach | None = None, thumbnails: bool = False) -> None:
        self._file, self._reach = file, reach or Reach()
        # In one piece: many small arrays between the frames' large ones would keep the heap from being reused.
        self._thumbnails = np.empty((MOST_THUMBNAILS * thumbnails, *THUMBNAIL), np.float32)
        self._frames = self._decode()
        self._probe: Probe | None = None
        self.frames = 0

    def __iter__(self) -> Iterator[av.VideoFrame]:
        return self._frames

    def __enter__(self) -> "Scan":
        return self

    def __exit__(self, *_: object) -> None:
        self._frames.close()

    @property
    def thumbnails(self) -> Array:
        return self._thumbnails[: self.frames]

    def finish(self) -> Probe:
        """Decode what is left, and say what was found. It has no census."""
        deque(self._frames, maxlen=0)
        assert self._probe
        return self._probe

    def _decode(self) -> Generator[av.VideoFrame, None, None]:
        file, stamp, aside_s, began = self._file, self._file.stamp(), 0.0, time.perf_counter()
        with decoding(file) as clip:
            rates = [file.raw.rate] if file.raw else stated_rates(clip.stream)
            rates = [rate * factor for factor in ((2, 1) if clip.deinterlaced else (1,)) for rate in rates]
            first, stamps, interlaced = next(clip.frames), list[float | None](), clip.interlaced ^ clip.deinterlaced
            bits, unpack = planar_format(first.format.name).components[0].bits, Unpacker(first.format.name)
            for frame in chain([first], clip.frames):
                planes, decoded = unpack(frame), time.perf_counter()
                if 8 < bits < 16 and planes.plane(0).max() >> bits:
                    raise InputError(
                        f"{file.path}: frame {self.frames} is damaged, or is not {first.format.name}. "
                        "Replace the file, or correct its format."
                    )
                stamps.append(frame.time if frame.time_base else None)
                interlaced |= bool(frame.interlaced_frame)
                if self.frames < len(self._thumbnails):
                    self._thumbnails[self.frames] = thumbnail(planes) / 2 ** (bits - 8)
                self.frames += 1
                aside_s += (time.perf_counter() - decoded) * (self.frames == 1)  # kernels are loaded then
                yield frame
                if self._reach.met(stamps, max(rates)):
                    break
            cost_s = (time.perf_counter() - began - aside_s) / self.frames
            if clip.container.format.name == "avi" and None not in stamps:  # they are in decoding order
                stamps.sort(key=lambda stamp: stamp or 0)
            if file.rate_from_stamps:
                rates += rate_of_stamps(stamps, rates)
            timeline = Timeline.stamped(stamps, rates, float((frame.duration or 0) * (frame.time_base or 0)))
            image = clip.container.metadata.get("major_brand") in _IMAGE_BRANDS
            still = self.frames == 1 and (image or bool(re.search("image2|_pipe|gif|apng", clip.container.format.name)))
            colour, aspect = tagged_colour(first, file.raw), Fraction(clip.stream.sample_aspect_ratio or 1)
            self._probe = Probe(
                stamp=stamp,
                width=first.width,
                height=first.height,
                timeline=timeline,
                first_stamp_s=stamps[0] or 0,
                still=still,
                pixel_format=first.format.name,
                bits=bits,
                matrix=colour.matrix or None,
                full_range=colour.full_range,
                transfer=None if first.color_trc in _UNTAGGED else HDR_TAGS.get(first.color_trc, "sdr"),
                primaries=PRIMARIES_TAGS.get(first.color_primaries),
                profile=hashlib.sha256(clip.profile).hexdigest()[:12] if clip.profile else "",
                turn=clip.turn,
                interlaced=interlaced,
                deinterlaced=clip.deinterlaced,
                pixel_aspect=1 / aspect if clip.sideways else aspect,
                faults=(*clip.faults, *_faults(clip, timeline), *(_layer_faults(file) if image and still else ())),
                frame_cost_s=cost_s,
            )


def tagged_colour(frame: av.VideoFrame, raw: Raw | None) -> Colour:
    """Its `matrix` is empty if the frame has no tag."""
    layout = planar_format(frame.format.name)
    kind = "rgb" if layout.is_rgb else "grey" if len(layout.components) < 3 else None
    if raw and not layout.is_rgb:
        full_range = raw.range == "full"
    else:
        full_range = frame.color_range == 2 or "yuvj" in layout.name or (bool(kind) and frame.color_range != 1)
    return Colour(kind or MATRIX_TAGS.get(frame.colorspace, ""), full_range, layout.components[0].bits)


def stated_rates(stream: VideoStream) -> list[Fraction]:
    stated = (stream.guessed_rate, stream.average_rate, stream.base_rate)
    rates = [Fraction(rate.numerator, rate.denominator) for rate in stated if rate]
    return [rate for rate in rates if rate <= 1000] or [Fraction(25)]  # more is a clock's tick, not a rate


def rate_of_stamps(stamps: Sequence[float | None], stated: Sequence[Fraction]) -> list[Fraction]:
    """The usual frame rate that fits the time stamps, if none of the `stated` rates does. Otherwise nothing.

    Matroska keeps time in whole milliseconds. So a header may say 42 ms a frame (23.81 a second) for 23.976.
    """
    if len(stamps) < 3 or None in stamps or not (span := float(np.ptp(times := np.sort(np.array(stamps, float))))):
        return []

    def misfit_s(rate: Fraction) -> float:
        return float(np.ptp(times - np.arange(len(times)) / float(rate)))

    measured = (len(times) - 1) / span
    whole = max(1, round(measured))
    best = min([Fraction(whole), Fraction(whole * 1000, 1001), Fraction(max(1, round(2 * measured)), 2)], key=misfit_s)
    return [best] if misfit_s(best) <= 1.1 * _TICK_S and min(map(misfit_s, stated)) > 1.5 * _TICK_S else []


def _faults(clip: Decoding, timeline: Timeline) -> Iterator[Fault]:
    frame, lasts = clip.stored, np.diff(timeline.times)
    if (back := np.flatnonzero(lasts <= 0)).size:
        even = f"setpts=N/({timeline.rate})/TB,fps={timeline.rate}"
        yield Fault(f"its time stamps stand still or go back at frame {back[0] + 1}", even)
    if tagged_colour(frame, None).matrix == "" and frame.colorspace not in _UNTAGGED:
        yield Fault(f"has colour matrix number {frame.colorspace}, not BT.601, 709 or 2020", "zscale=matrix=709")
    has_alpha = frame.format.has_palette or any(part.is_alpha for part in frame.format.components)
    if has_alpha and frame.to_ndarray(format="rgba")[..., 3].min() < 255:
        yield Fault("has transparent pixels", _FLATTEN)


def _layer_faults(file: VideoFile) -> Iterator[Fault]:
    """AVIF and HEIF keep tiles and transparency as further streams, and the first alone is then not the picture."""
    with file.open() as (container, main):
        shape = main.width, main.height
        others = [one for one in container.streams.video if one != main and (one.width, one.height) == shape]
        for frame in container.decode(*others) if others else ():
            if len(frame.format.components) > 1:
                yield Fault("is stored in tiles. FFmpeg 8.1 or later joins them")
                return
            if frame.to_ndarray(format="gray").min() < 255:
                yield Fault("has transparent pixels, which this shows as opaque")
                return
