"""Write frames through a real codec."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from pathlib import Path

import av
from av.video.stream import VideoStream

from analysis.messages import InputError


def encode(
    path: Path,
    frames: Iterable[av.VideoFrame],
    rate: Fraction | int,
    codec: str = "ffv1",
    options: Mapping[str, str] | None = None,
    times: Sequence[float] | None = None,
) -> None:
    with encoder(path, rate, codec, options, times) as write:
        for frame in frames:
            write(frame)


@contextmanager
def encoder(
    path: Path,
    rate: Fraction | int,
    codec: str = "ffv1",
    options: Mapping[str, str] | None = None,
    times: Sequence[float] | None = None,
) -> Iterator[Callable[[av.VideoFrame], None]]:
    """The file takes its size and pixel format from the first frame, and its container from its name.

    Whatever ends the block, the frames written so far make a whole file. `times` are for frames that are not even.
    """
    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        container = av.open(f"file:{path.absolute()}", "w", container_options={"strict": "-1"})  # for deep Y4M
    stream, numbers = container.add_stream(codec, rate=rate, options=dict(options or {})), count()
    assert isinstance(stream, VideoStream)

    def write(frame: av.VideoFrame) -> None:
        number, tick = next(numbers), 1 / Fraction(rate) if times is None else Fraction(1, 90_000)
        frame.pts, frame.time_base = number if times is None else round(times[number] / tick), tick
        if number == 0:
            context = stream.codec_context
            context.time_base = tick
            context.width, context.height, context.pix_fmt = frame.width, frame.height, frame.format.name
            context.colorspace, context.color_range = frame.colorspace, frame.color_range
            context.color_trc, context.color_primaries = frame.color_trc, frame.color_primaries
        frame.pict_type = av.video.frame.PictureType.NONE  # a decoded frame's type would bind the encoder
        with _explained(path):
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
