"""Write frames through a real codec."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from itertools import count
from pathlib import Path

import av
from av.video.stream import VideoStream

from analysis.messages import InputError
from lab.video import pass_statistics


def encode(
    path: Path,
    frames: Iterable[av.VideoFrame],
    rate: Fraction | int,
    codec: str = "ffv1",
    options: Mapping[str, str] | None = None,
    times: Sequence[float] | None = None,
    pixel_aspect: Fraction = Fraction(1),
    statistics: bytes = b"",
) -> None:
    with encoder(path, rate, codec, options, times, pixel_aspect, statistics) as write:
        for frame in frames:
            write(frame)


def first_pass(frames: Iterable[av.VideoFrame], rate: Fraction | int, codec: str, options: Mapping[str, str]) -> bytes:
    """The `statistics` for a second pass, of an encoder that does not keep them in a file."""
    context = av.CodecContext.create(codec, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.options, context.framerate = {**options, "flags": "+pass1"}, Fraction(rate)
    for number, frame in enumerate(frames):
        _hand_over(context, frame, number, 1 / Fraction(rate))
        context.encode(frame)
    context.encode()
    return pass_statistics.written(context)


def _hand_over(context: av.VideoCodecContext, frame: av.VideoFrame, pts: int, tick: Fraction) -> None:
    frame.pts, frame.time_base = pts, tick
    frame.pict_type = av.video.frame.PictureType.NONE  # a decoded frame's type would bind the encoder
    if not context.is_open:
        context.time_base = tick
        context.width, context.height, context.pix_fmt = frame.width, frame.height, frame.format.name
        context.colorspace, context.color_range = frame.colorspace, frame.color_range
        context.color_trc, context.color_primaries = frame.color_trc, frame.color_primaries


@contextmanager
def encoder(
    path: Path,
    rate: Fraction | int,
    codec: str = "ffv1",
    options: Mapping[str, str] | None = None,
    times: Sequence[float] | None = None,
    pixel_aspect: Fraction = Fraction(1),
    statistics: bytes = b"",
) -> Iterator[Callable[[av.VideoFrame], None]]:
    """The file takes its size and pixel format from the first frame, and its container from its name.

    Whatever ends the block, the frames written so far make a whole file. `times` are for frames that are not even.
    """
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        container = av.open(f"file:{path.absolute()}", "w", container_options={"strict": "-1"})  # for deep Y4M
    passes = {"flags": "+pass2"} if statistics else {}
    stream, numbers = container.add_stream(codec, rate=rate, options={**(options or {}), **passes}), count()
    assert isinstance(stream, VideoStream)
    context = stream.codec_context
    if pixel_aspect != 1:
        context.sample_aspect_ratio = pixel_aspect

    def write(frame: av.VideoFrame) -> None:
        number, tick = next(numbers), 1 / Fraction(rate) if times is None else Fraction(1, 90_000)
        _hand_over(context, frame, number if times is None else round(times[number] / tick), tick)
        with _explained(path), pass_statistics.given(context, statistics) if statistics else nullcontext():
            container.mux(stream.encode(frame))

    try:
        yield write
    finally:
        with _explained(path), container:
            if stream.codec_context.is_open:
                container.mux(stream.encode())


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, av.FFmpegError) as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check that its folder has space, and that this kind of "
            "file can hold the picture; .mkv holds any."
        ) from None
