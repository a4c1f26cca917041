"""ColorVideoVDP (Mantiuk et al. 2024), from its authors' package, on the pixels that a viewer is shown."""

import math
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

import numpy as np

from analysis.messages import InputError, suggestion
from analysis.support.arrays import Array
from lab.video.align.pairing import Pair, Showing, Size
from protocols.study import Study

USUAL_DISPLAY = "standard_4k"
HDR_DISPLAYS = {"pq": "standard_hdr_pq", "hlg": "standard_hdr_hlg"}
_SPACES = {"sdr": "sRGB", "pq": "BT.2020-PQ", "hlg": "BT.2020-HLG"}
_ONE_AT_A_TIME = threading.Lock()
"""It takes all cores, and much memory."""


@dataclass(frozen=True)
class Viewing:
    """A study's display and room. `box` is what pictures are fitted into."""

    distance_h: float
    peak_cd_m2: float
    contrast: float
    ambient_lux: float
    transfer: str
    box: Size | None

    @classmethod
    def of(cls, study: Study, screen: Size | None) -> "Viewing":
        room, display, sdr = study.room, study.display, study.display.transfer == "sdr"
        if room.distance_h is None:
            raise InputError(f"{study.file}: cvvdp depends on the viewing distance. Give [room] distance_h.")
        if display.fit == "screen" and screen is None:
            raise InputError(
                f'{study.file}: cvvdp depends on the size shown. Give [display] size, such as "1920x1080".'
            )
        light = room.peak_cd_m2 or (200 if sdr else 1000), room.contrast or (1e3 if sdr else 1e6)
        ambient_lux = 10 if room.ambient_lux is None else room.ambient_lux
        return cls(room.distance_h, *light, ambient_lux, display.transfer, display.box(screen))

    def __str__(self) -> str:
        light = f"{self.peak_cd_m2:g} cd/m2 at {self.contrast:g}:1 in {self.ambient_lux:g} lux"
        return f"{_SPACES[self.transfer]}, {light}, from {self.distance_h:g} picture heights"


def version() -> str:
    try:
        return metadata.version("cvvdp")
    except metadata.PackageNotFoundError:
        raise InputError('cvvdp needs the extra of that name. In the checkout, run: pip install ".[cvvdp]"') from None


def jod(pair: Pair, viewing: Viewing | str) -> float:
    """Of a pair that is in step: 10 if they look alike. `viewing` may name one of ColorVideoVDP's own displays."""
    from lab.video.render.blending import pictures

    size = pair.shown_size(None if isinstance(viewing, str) else viewing.box)
    bits, line = 10 if max(pair.reference.colour.bits, pair.test.colour.bits) > 8 else 8, pair.test.timeline
    sides = [
        Showing(weight, ((replace(track, size=size), 1),)) for weight, track in enumerate((pair.reference, pair.test))
    ]
    with _ONE_AT_A_TIME, ExitStack() as stack:
        metric = _metric(viewing, size)
        frames = stack.enter_context(closing(pictures(sides, lambda w, h: np.empty((h, w), np.uint32), bits)))
        source = _Source(frames, bits, (*size[::-1], len(line)), float(line.rate), metric.display_photometry)
        try:
            return float(metric.predict_video_source(source)[0])
        except (RuntimeError, IndexError, ValueError) as error:  # torch's, as for a picture of a few pixels
            raise InputError(f"{pair.test.file.path}: cvvdp failed on it ({error}).") from None


def _metric(viewing: Viewing | str, size: Size) -> Any:
    try:
        import pycvvdp
    except (ImportError, RuntimeError) as error:
        raise InputError(f"cvvdp is installed, but cannot be loaded ({error}). Install it again.") from None
    if isinstance(viewing, str):
        known = pycvvdp.utils.json2dict(pycvvdp.utils.config_files.find("display_models.json", []))
        if viewing not in known:
            raise InputError(f"ColorVideoVDP has no display '{viewing}'. {suggestion(viewing, known)}")
        return pycvvdp.cvvdp(display_name=viewing, quiet=True)
    light = pycvvdp.vvdp_display_photo_eotf(
        viewing.peak_cd_m2, viewing.contrast, _SPACES[viewing.transfer], E_ambient=viewing.ambient_lux
    )
    per_degree = 1 / math.degrees(2 * math.atan(0.5 / (size[1] * viewing.distance_h)))
    geometry = pycvvdp.vvdp_display_geometry(size, ppd=per_degree)
    return pycvvdp.cvvdp(display_photometry=light, display_geometry=geometry, quiet=True)


class _Source:
    """ColorVideoVDP's `video_source`. It asks for frames in order, so only one is held."""

    def __init__(
        self, frames: Iterator[list[Array]], bits: int, shape: tuple[int, ...], rate: float, light: Any
    ) -> None:
        self._frames, self._bits, self._shape, self._rate, self._light = frames, bits, shape, rate, light
        self._number, self._held = -1, list[Array]()

    def get_video_size(self) -> tuple[int, ...]:
        return self._shape

    def get_batch_size(self) -> int:
        return 1

    def get_frames_per_second(self) -> float:
        return self._rate

    def get_reference_frame(self, frame: int, device: Any, colorspace: str) -> Any:
        return self._frame(0, frame, device, colorspace)

    def get_test_frame(self, frame: int, device: Any, colorspace: str) -> Any:
        return self._frame(1, frame, device, colorspace)

    def _frame(self, side: int, number: int, device: Any, colorspace: str) -> Any:
        import torch

        if number < self._number:
            raise ValueError("this release of it reads frames out of order")
        while self._number < number:
            self._number, self._held = self._number + 1, next(self._frames)
        top, shifts = 2**self._bits - 1, np.array([2, 1, 0], np.uint32)[:, None, None] * self._bits
        rgb = (self._held[side] >> shifts & top).astype(np.float32) / top
        return self._light.source_2_target_colorspace(torch.from_numpy(rgb)[None, :, None].to(device), colorspace)
