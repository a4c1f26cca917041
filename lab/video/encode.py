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
                stream.width, stream.height, stream.pix_fmt = frame.width, frame.height, frame.format.name
                stream.codec_context.colorspace = frame.colorspace
                stream.codec_context.color_range = frame.color_range
                stream.codec_context.color_trc = frame.color_trc
            frame.pts, frame.time_base = index, 1 / Fraction(rate)
            frame.pict_type = av.video.frame.PictureType.NONE  # a decoded frame's type would bind the encoder
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
