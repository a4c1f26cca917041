"""An estimate of VMAF without the reference: a small network on a picture's signs, and on what its stream tells.

`benchmarks.monitor_fit` makes its weights.
"""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from scipy import special

from analysis.support.arrays import Floats

CODECS = ("h264", "hevc", "vp9", "av1", "mpeg2video")
_QUANTISERS: dict[str, Callable[[float], float]] = {
    "h264": lambda qp: (qp - 32) / 8,
    "vp9": lambda qp: (qp - 130) / 60,
    "mpeg2video": lambda qp: math.log(max(qp, 1) / 16),
}
Network = dict[str, Floats]
STREAM_INPUTS = len(CODECS) + len(_QUANTISERS) + 4


@dataclass(frozen=True)
class Coded:
    """What a stream says of one frame. `qp` is its mean quantiser, in the codec's own scale."""

    bits: int
    key: bool
    qp: float = math.nan


def stream_inputs(codec: str, frames: Sequence[Coded], pixels: int) -> Floats:
    """All zero where the stream is of a kind whose rate says nothing, as an unknown or an all-intra one's."""
    between = [frame.bits for frame in frames if not frame.key]
    qps = [frame.qp for frame in frames if not math.isnan(frame.qp)]
    if codec not in CODECS or 2 * len(between) < len(frames) or (codec in _QUANTISERS and not qps):
        return np.zeros(STREAM_INPUTS)
    sizes = np.mean([frame.bits for frame in frames]), np.mean(between), np.median(between)
    return np.array(
        [
            *(codec == name for name in CODECS),
            *(scale(float(np.mean(qps))) if codec == name else 0 for name, scale in _QUANTISERS.items()),
            *((math.log(size / pixels + 1e-4) + 4) / 2 for size in sizes),
            len(between) < len(frames),
        ],
        np.float64,
    )


def estimate(signs: Floats, stream: Floats | None = None, net: Network | None = None) -> float:
    """From 0 to 100. A sign beyond those that it was fitted to counts as the furthest of them."""
    net = net or _network()
    inputs = np.append(standard(signs, net), np.zeros(STREAM_INPUTS) if stream is None else np.clip(stream, -3, 3))
    hidden = np.tanh(inputs @ net["inner"] + net["inner_bias"])
    return float(100 * special.expit(hidden @ net["outer"] + net["outer_bias"]))


def standard(signs: Floats, net: Network | None = None) -> Floats:
    net = net or _network()
    return np.asarray((np.clip(signs, net["least"], net["most"]) - net["mean"]) / net["sd"])


@cache
def _network() -> Network:
    stored = json.loads(files(__package__).joinpath("quality.json").read_bytes())
    return {name: np.array(values) for name, values in stored.items()}
