"""An FFmpeg filter that sets two clips against each other, fed frame by frame."""

import gc
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import av
import numpy as np

from analysis.metrics.frames import Frame, chromas
from analysis.support.arrays import Array

_SAMPLING = {(1, 1): "444", (1, 2): "422", (2, 2): "420", (1, 4): "411", (2, 1): "440", (4, 4): "410"}


def stored_frames(a: Frame, b: Frame, bits: int, peak: float, with_chroma: bool) -> list[av.VideoFrame]:
    """As code values of this depth, in which `peak` is the largest. Without chroma, those planes hold anything."""
    (height, width), gain = a.luma.shape, (2**bits - 1) / peak
    sides: Sequence[Sequence[Array]] = chromas(a, b) if with_chroma else [[], []]
    steps = (round(height / len(sides[0][0])), round(width / sides[0][0].shape[1])) if with_chroma else (2, 2)
    frames = []
    for luma, chroma in zip((a.luma, b.luma), sides, strict=True):
        frames.append(av.VideoFrame(width, height, f"yuv{_SAMPLING[steps]}p" + (f"{bits}le" if bits > 8 else "")))
        for plane, samples, middle in zip(frames[-1].planes, (luma, *chroma), (0, 0.5, 0.5), strict=False):
            if bits > 8 or samples.dtype != np.uint8:
                samples = np.rint((samples - np.float32(256 * middle)) * np.float32(gain) + middle * 2**bits).clip(
                    0, 2**bits - 1
                )
            stored = np.frombuffer(memoryview(plane), "<u2" if bits > 8 else np.uint8)
            stored.reshape(plane.height, -1)[:, : plane.width] = samples
    return frames


class Comparison:
    """`notes` has the metadata of each frame that has come out."""

    def __init__(self, name: str, settings: Mapping[str, str], like: av.VideoFrame, rate: Fraction) -> None:
        self._graph: Any = av.filter.Graph()
        self._graph.threads, self._count, self._step = 1, 0, 1 / rate
        stage = self._graph.add(name, None, **settings)
        form = (
            f"video_size={like.width}x{like.height}:pix_fmt={like.format.name}:time_base={self._step}:frame_rate={rate}"
        )
        self._inputs = [self._graph.add("buffer", form) for _ in range(2)]
        for index, feed in enumerate(self._inputs):
            feed.link_to(stage, 0, index)
        stage.link_to(self._graph.add("buffersink"))
        self._graph.configure()
        self.notes: list[dict[str, str]] = []

    def push(self, frames: Sequence[av.VideoFrame | None]) -> None:
        """One for each input, or at the end None for each."""
        for feed, frame in zip(self._inputs, frames, strict=True):
            if frame:
                frame.pts, frame.time_base = self._count, self._step
            feed.push(frame)
        self._count += 1
        try:
            while True:
                self.notes.append(dict(self._graph.pull().metadata))
        except (av.BlockingIOError, av.EOFError):
            pass

    def close(self) -> None:
        """A filter writes its log when it is freed. PyAV's graph lists its filters, which refer back to it, and waiting
        for a collection of that garbage takes longer than measuring a still.
        """
        for holder in gc.get_referents(self._graph):
            if isinstance(holder, dict | list):
                holder.clear()
        self._graph, self._inputs = None, []
