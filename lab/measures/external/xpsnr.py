"""XPSNR (Helmrich et al. 2020), from FFmpeg's filter."""

from fractions import Fraction

import av
import numpy as np

from analysis.metrics.frames import Frame
from analysis.support.arrays import Floats
from lab.measures.external.ffmpeg_filter import Comparison, stored_frames

LEAST_SIDE = 32


class Xpsnr:
    """Its weights depend on the rate. They come from the filter's first input, which must so be the reference."""

    def __init__(self, bits: int, peak: float, rate: Fraction) -> None:
        self._bits, self._peak, self._rate, self._count = bits, peak, rate, 0
        self._filter: Comparison | None = None

    def add(self, reference: Frame, test: Frame) -> None:
        self._count += 1
        if min(test.luma.shape) >= LEAST_SIDE:
            frames = list(map(_unpadded, stored_frames(reference, test, self._bits, self._peak, with_chroma=True)))
            self._filter = self._filter or Comparison("xpsnr", {}, frames[0], self._rate)
            self._filter.push(frames)

    def scores(self) -> dict[str, Floats]:
        if self._filter is None:
            return {"xpsnr": np.full((self._count, 3), np.nan)}
        self._filter.push([None, None])
        self._filter.close()
        return {"xpsnr": np.array([[float(n[f"lavfi.xpsnr.xpsnr.{c}"]) for c in "yuv"] for n in self._filter.notes])}


def _unpadded(frame: av.VideoFrame) -> av.VideoFrame:
    """Beyond 8 bits, the filter takes rows to lie end to end, and gives nonsense if they do not."""
    if frame.format.components[0].bits == 8:
        return frame
    rows = (np.frombuffer(memoryview(p), "<u2").reshape(p.height, -1)[:, : p.width] for p in frame.planes)
    reader = av.CodecContext.create("rawvideo", "r")
    assert isinstance(reader, av.VideoCodecContext)
    reader.width, reader.height, reader.pix_fmt = frame.width, frame.height, frame.format.name
    return reader.decode(av.Packet(b"".join(plane.tobytes() for plane in rows)))[0]
