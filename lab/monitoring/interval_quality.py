"""What an interval's frames and packets say of its quality, whatever the codec."""

import math
from collections import deque
from dataclasses import dataclass

import av
import numpy as np

from analysis.metrics.frames import packed
from analysis.monitoring import quality
from analysis.monitoring.picture_features import LEAST_SIDE, SHOWN, signs
from analysis.monitoring.quality import Coded
from analysis.monitoring.scenes import Scenes
from analysis.support.arrays import Array, Floats
from lab.video.align.frame_signatures import thumbnail
from lab.video.read.planes import Unpacker
from lab.video.read.probe import tagged_colour

_LEAST_WINDOW_S, _SIGNS_APART = 0.5, 3
"""The estimate rests on at least this many seconds, and on the statistics of every third frame."""
_BLANK_SD = 2.0
"""Of a thumbnail. A picture that is as even as this, as in a fade to black, has no quality to judge."""


@dataclass
class Seen:
    """One frame. It has the frame `before` it, if its signs are to be found."""

    time_s: float
    coded: Coded
    pixels: int
    cut: bool
    frozen_s: float
    blank_s: float = 0.0
    before: av.VideoFrame | None = None
    signs: Floats | None = None

    def look_at(self, frame: av.VideoFrame) -> None:
        """The slow part, which may be done in any thread."""
        if self.before is not None:
            self.signs, self.before = signs(luma_of(frame), luma_of(self.before)), None


class Judge:
    def __init__(self, codec: str, rate: float) -> None:
        self._codec, self._rate, self._scenes = codec, rate, Scenes()
        self._window: deque[Seen] = deque()
        self._last: av.VideoFrame | None = None
        self._since_signs = _SIGNS_APART
        self._blank_from: float | None = None

    def see(self, time_s: float, frame: av.VideoFrame, coded: Coded, measured: bool) -> Seen:
        """Each frame in turn. Only one that is `measured` can be chosen for its signs."""
        small = thumbnail(Unpacker(frame.format.name)(frame)) / 2 ** max(0, frame.format.components[0].bits - 8)
        seen = Seen(time_s, coded, frame.width * frame.height, *self._scenes.update(time_s, small))
        last, self._last, self._since_signs = self._last, frame, self._since_signs + 1
        follows = last is not None and (last.width, last.height) == (frame.width, frame.height) and not seen.cut
        if small.std() > _BLANK_SD:
            self._blank_from = None
        else:
            self._blank_from = time_s if self._blank_from is None else self._blank_from
            seen.blank_s = time_s - self._blank_from + 1 / self._rate
        fit = min(frame.width, frame.height) >= LEAST_SIDE and not seen.blank_s
        if measured and follows and fit and self._since_signs >= _SIGNS_APART:
            seen.before, self._since_signs = last, 0
        self._window.append(seen)
        return seen

    def verdict(self, count: int) -> dict[str, float]:
        """On the last so many frames. An estimate rests on at least half a second."""
        while len(self._window) > count and self._window[-1].time_s - self._window[0].time_s > _LEAST_WINDOW_S - 1e-3:
            self._window.popleft()
        own, found = list(self._window)[-count:], [seen.signs for seen in self._window if seen.signs is not None]
        row = dict.fromkeys(["quality", "picture", *SHOWN], math.nan)
        if found:
            mean = np.mean(found, axis=0)
            told = quality.stream_inputs(self._codec, [seen.coded for seen in self._window], own[-1].pixels)
            row = {"quality": quality.estimate(mean, told), "picture": quality.estimate(mean)}
            row |= {name: float(mean[place]) for name, place in SHOWN.items()}
        qps = [seen.coded.qp for seen in own if not math.isnan(seen.coded.qp)]
        lasted_s = own[-1].time_s - own[0].time_s + 1 / self._rate
        return row | {
            "frozen_s": round(max(seen.frozen_s for seen in own), 3),
            "blank_s": round(max(seen.blank_s for seen in own), 3),
            "cuts": sum(seen.cut for seen in own),
            "qp": float(np.mean(qps)) if qps else math.nan,
            "kbps": math.nan if self._codec == "rawvideo" else sum(seen.coded.bits for seen in own) / lasted_s / 1000,
        }


def luma_of(frame: av.VideoFrame) -> Array:
    colour = tagged_colour(frame, None)  # only its depth and its planes matter, and a stream may change those
    return packed(colour.luma(Unpacker(frame.format.name)(frame), colour))
