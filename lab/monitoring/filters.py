"""The post-processing that the control loop can call on, from FFmpeg."""

from collections.abc import Mapping
from typing import Any

import av

_FILTERS = {  # in the order applied, each with its settings from level 1 up
    "despeckle": ("removegrain", ["m0=1", "m0=2"]),
    "deblock": (
        "deblock",
        [
            f"filter=strong:block=8:alpha={a}:beta={b}:gamma={b}:delta={b}"
            for a, b in ((0.04, 0.02), (0.1, 0.05), (0.2, 0.1))
        ],
    ),
    "dering": (
        "bilateral",
        [f"sigmaS={space}:sigmaR={span}:planes=1" for space, span in ((1, 0.04), (2, 0.06), (3, 0.1))],
    ),
    "denoise": ("fftdnoiz", [f"sigma={sigma}:planes=1" for sigma in (4, 8, 16)]),
}


class PostProcessor:
    """Each filter gives one frame for one, with no delay."""

    def __init__(self, levels: Mapping[str, int]) -> None:
        self.levels = dict(levels)
        self._graph: Any = None

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        if not any(self.levels.values()):
            return frame
        if self._graph is None:
            graph = self._graph = av.filter.Graph()
            feed = graph.add(
                "buffer",
                f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base=1/25"
                f":colorspace={int(frame.colorspace)}:range={int(frame.color_range)}:pixel_aspect=1/1",
            )
            stages = [
                graph.add(name, settings[level - 1])
                for module, (name, settings) in _FILTERS.items()
                if (level := self.levels[module])
            ]
            graph.link_nodes(feed, *stages, graph.add("format", frame.format.name), graph.add("buffersink")).configure()
        self._graph.push(frame)
        filtered: av.VideoFrame = self._graph.pull()
        return filtered
