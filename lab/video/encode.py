"""Write frames through a real codec."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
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
    """The file takes its size and pixel format from the first frame, and its container from its name."""
    with av.open(f"file:{path.absolute()}", "w") as container:
        stream = container.add_stream(codec, rate=rate, options=dict(options or {}))
        assert isinstance(stream, VideoStream)
        for index, frame in enumerate(frames):
            if index == 0:
                context = stream.codec_context
                context.width, context.height, context.pix_fmt = frame.width, frame.height, frame.format.name
                context.colorspace, context.color_range = frame.colorspace, frame.color_range
                context.color_trc = frame.color_trc
            frame.pts, frame.time_base = index, 1 / Fraction(rate)
            frame.pict_type = av.video.frame.PictureType.NONE  # a decoded frame's type would bind the encoder
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
