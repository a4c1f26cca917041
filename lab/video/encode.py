"""Write frames through a real codec."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from pathlib import Path

import av
from av.video.stream import VideoStream


def encode(
    path: Path,
    frames: Iterable[av.VideoFrame],
    rate: Fraction | int,
    codec: str = "ffv1",
    options: Mapping[str, str] | None = None,
) -> None:
    with encoder(path, rate, codec, options) as write:
        for frame in frames:
            write(frame)


@contextmanager
def encoder(
    path: Path, rate: Fraction | int, codec: str = "ffv1", options: Mapping[str, str] | None = None
) -> Iterator[Callable[[av.VideoFrame], None]]:
    """The file takes its size and pixel format from the first frame, and its container from its name."""
    with av.open(f"file:{path.absolute()}", "w") as container:
        stream, numbers = container.add_stream(codec, rate=rate, options=dict(options or {})), count()
        assert isinstance(stream, VideoStream)

        def write(frame: av.VideoFrame) -> None:
            frame.pts, frame.time_base = next(numbers), 1 / Fraction(rate)
            if frame.pts == 0:
                context = stream.codec_context
                context.width, context.height, context.pix_fmt = frame.width, frame.height, frame.format.name
                context.colorspace, context.color_range = frame.colorspace, frame.color_range
                context.color_trc = frame.color_trc
            frame.pict_type = av.video.frame.PictureType.NONE  # a decoded frame's type would bind the encoder
            container.mux(stream.encode(frame))

        yield write
        container.mux(stream.encode())
