"""What a report shows of the clips themselves."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.support.arrays import Floats

_WIDTH, _HEIGHT, _LEFT = 190, 96, 30


@dataclass(frozen=True)
class Image:
    address: str
    caption: str

    @classmethod
    def of(cls, content: bytes, kind: str, caption: str) -> "Image":
        return cls(f"data:image/{kind};base64,{base64.b64encode(content).decode()}", caption)


@dataclass(frozen=True)
class Gallery:
    caption: str
    images: Sequence[Image]


def plot_over_time(values: Floats, times: Floats, ends: tuple[float, float], name: str) -> Image:
    """A small plot of a metric against time. It is drawn by hand, since there is one for every clip."""
    low, high = ends if ends[1] > ends[0] else (ends[0] - 1, ends[0] + 1)
    known, end = np.flatnonzero(np.isfinite(values)), max(float(times[-1]), 1e-9)
    parts = np.array_split(known, min(len(known), 2 * _WIDTH) or 1)
    shown = sorted({part[pick(values[part])] for part in parts if len(part) for pick in (np.argmin, np.argmax)})
    x, y = _LEFT + (_WIDTH - _LEFT - 2) * times[shown] / end, 6 + 74 * (high - values[shown]) / (high - low)
    line = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))
    labels = [(26, 10, "end", f"{high:.3g}"), (26, 82, "end", f"{low:.3g}"), (_LEFT, 94, "start", "0")]
    labels.append((_WIDTH - 2, 94, "end", f"{end:.3g} s"))
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" font-family="sans-serif" '
        f'font-size="10" fill="#4c5661"><path d="M{_LEFT} 4V82H{_WIDTH}" fill="none" stroke="#ccd2d8"/>'
        f'<polyline points="{line}" fill="none" stroke="#0072b2" stroke-width="1.2"/>'
        + "".join(f'<text x="{a}" y="{b}" text-anchor="{side}">{text}</text>' for a, b, side, text in labels)
        + "</svg>"
    )
    return Image.of(svg.encode(), "svg+xml", f"{name} over time")
