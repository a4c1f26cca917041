"""VMAF, from the libvmaf in PyAV's FFmpeg, with its default model."""

import gc
import json
import os
import tempfile
import time
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Array, Floats
from analysis.messages import InputError
from analysis.metrics.frames import Frame, cores, in_step

LEAST_SIDE = 32
"""libvmaf halves a picture four times, and reads outside a much smaller one."""


def _plain_folder() -> str:
    """On Windows, libvmaf cannot open a path beyond ASCII, which the usual one is for a user named José."""
    folders = [tempfile.gettempdir(), *(os.environ.get(name, "") for name in ("PUBLIC", "PROGRAMDATA"))]
    return next((folder for folder in folders if folder.isascii() and os.access(folder, os.W_OK)), folders[0])


class Vmaf:
    """Takes luma on the scale of 8-bit code values, which is all that the model looks at. Use it in a `with` block."""

    def __init__(self, bits: int, threads: int) -> None:
        self._bits, self._threads = min(depth for depth in (8, 10, 12, 16) if depth >= bits), threads
        self._graph: Any = None
        self._inputs: list[Any] = []
        self._count = 0

    def __enter__(self) -> "Vmaf":
        self._folder = tempfile.TemporaryDirectory(dir=_plain_folder())
        self._log = Path(self._folder.name, "vmaf.json")
        return self

    def __exit__(self, *_: object) -> None:
        self._free()
        self._folder.cleanup()

    def add(self, reference: Array, test: Array) -> None:
        self._count += 1
        if min(test.shape) < LEAST_SIDE:
            return
        frames = [self._frame(luma) for luma in (test, reference)]
        self._graph = self._graph or self._build(frames[0])
        for feed, frame in zip(self._inputs, frames, strict=True):
            feed.push(frame)
        self._drain()

    def scores(self) -> Floats:
        """Each frame's, or NaN for pictures that are too small."""
        if self._graph is None:
            return np.full(self._count, np.nan)
        for index in range(2):
            self._inputs[index].push(None)
        self._drain()
        self._free(wait=True)
        return np.array([frame["metrics"]["vmaf"] for frame in json.loads(self._log.read_bytes())["frames"]])

    def _free(self, wait: bool = False) -> None:
        """The log is written when the filter is freed, and PyAV's graphs refer to themselves."""
        if self._graph is not None:
            self._graph, self._inputs = None, []
            for _ in range(100):  # a collection is skipped while another thread's is under way
                gc.collect()
                if not wait or (self._log.exists() and self._log.read_bytes().rstrip().endswith(b"\n}")):
                    break
                time.sleep(0.05)

    def _frame(self, luma: Array) -> av.VideoFrame:
        deep = self._bits > 8
        frame = av.VideoFrame(luma.shape[1], luma.shape[0], "yuv420p" + f"{self._bits}le" * deep)
        if deep or luma.dtype != np.uint8:
            luma = np.clip(np.rint(luma * np.float32(2 ** (self._bits - 8))), 0, 2**self._bits - 1)
        stored = np.frombuffer(memoryview(frame.planes[0]), "<u2" if deep else np.uint8)
        stored.reshape(len(luma), -1)[:, : luma.shape[1]] = luma
        frame.pts, frame.time_base = self._count, Fraction(1, 25)
        return frame

    def _build(self, like: av.VideoFrame) -> Any:
        graph = av.filter.Graph()
        settings = {
            "log_fmt": "json",
            "log_path": str(self._log),
            "n_threads": str(self._threads * (self._threads > 1)),
        }
        scorer = graph.add("libvmaf", None, **settings)
        for index in range(2):
            self._inputs.append(
                graph.add_buffer(width=like.width, height=like.height, format=like.format, time_base=like.time_base)
            )
            self._inputs[-1].link_to(scorer, 0, index)
        scorer.link_to(graph.add("buffersink"))
        graph.configure()
        return graph

    def _drain(self) -> None:
        try:
            while True:
                self._graph.pull()
        except (av.BlockingIOError, av.EOFError):
            pass


def vmaf_frames(reference: Iterable[ArrayLike], test: Iterable[ArrayLike]) -> Floats:
    """Each frame's VMAF, from frames as `analysis.metrics.measure_frames` takes them, rounded to 8 bits."""
    with Vmaf(8, cores()) as vmaf:
        shape = None
        for a, b in in_step(map(Frame.of, reference), map(Frame.of, test)):
            if not a.luma.shape == b.luma.shape == (shape := shape or a.luma.shape) or min(shape) < LEAST_SIDE:
                raise InputError(f"VMAF takes frames of one size, with sides of at least {LEAST_SIDE} pixels.")
            vmaf.add(a.luma, b.luma)
        return vmaf.scores()
