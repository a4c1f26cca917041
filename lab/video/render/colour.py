"""From stored code values to R'G'B' and to 8-bit luma."""

from dataclasses import dataclass

import numpy as np

from analysis.support.arrays import Array, Floats
from lab.video.read.planes import Planes

_LUMA_SHARES = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
"""Kr and Kb, from each ITU-R Recommendation."""
MATRIX_TAGS = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020"}
"""FFmpeg's numbers for the matrices, as in ITU-T H.273."""
HDR_TAGS = {16: "pq", 18: "hlg"}
PRIMARIES_TAGS = {
    1: "bt709",
    4: "bt470m",
    5: "bt470bg",
    6: "smpte170m",
    7: "smpte170m",
    8: "film",
    9: "bt2020",
    10: "smpte428",
    11: "smpte431",
    12: "smpte432",
    22: "jedec-p22",
}


def matrix_for_height(height: int) -> str:
    return "bt601" if height <= 576 else "bt709"


@dataclass(frozen=True)
class Colour:
    """How to read a clip's samples. `matrix` is a BT matrix's name, "rgb" or "grey"."""

    matrix: str
    full_range: bool
    bits: int

    def _levels(self) -> tuple[float, float, float]:
        """Black, the span from black to white, and the span of a chroma signal, in code values."""
        unit = 2.0 ** (self.bits - 8)
        peak = 2.0**self.bits - 1
        return (0.0, peak, peak) if self.full_range else (16 * unit, 219 * unit, 224 * unit)

    def to_rgb(self) -> Floats:
        """The 3×4 affine map from the three planes to R, G and B on a scale of 0 to 255."""
        black, luma_span, chroma_span = self._levels()
        if self.matrix == "rgb":
            mix, zero = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]]) / luma_span, [black] * 3
        elif self.matrix == "grey":
            mix, zero = np.array([[1, 0, 0]] * 3) / luma_span, [black] * 3
        else:
            kr, kb = _LUMA_SHARES[self.matrix]
            kg = 1 - kr - kb
            green = [1, -2 * kb * (1 - kb) / kg, -2 * kr * (1 - kr) / kg]
            mix = np.array([[1, 0, 2 * (1 - kr)], green, [1, 2 * (1 - kb), 0]])
            mix, zero = mix / [luma_span, chroma_span, chroma_span], [black, *[2.0 ** (self.bits - 1)] * 2]
        return np.asarray(255 * np.column_stack([mix, -mix @ zero]))

    def coded_luma(self, planes: Planes, like: "Colour") -> Array:
        """Luma in the clip's own code values. RGB is mixed by the matrix of `like`."""
        if self.matrix != "rgb":
            return planes.plane(0)
        kr, kb = _shares(like)
        return np.asarray((1 - kr - kb) * planes.plane(0) + kb * planes.plane(1) + kr * planes.plane(2))

    def luma(self, planes: Planes, like: "Colour") -> Array:
        """Luma as 8-bit code values in the range of `like`. Deeper video is scaled, not rounded."""
        luma = self.coded_luma(planes, like)
        if (self.bits, self.full_range) == (8, like.full_range):
            return luma
        black, span, _ = self._levels()
        new_black, new_span, _ = Colour(like.matrix, like.full_range, 8)._levels()
        return np.asarray((luma - np.float32(black)) * np.float32(new_span / span) + np.float32(new_black))

    def chroma(self, planes: Planes, like: "Colour") -> tuple[Array, Array]:
        """Cb and Cr as 8-bit code values in the range of `like`. RGB has them at every pixel."""
        gain = np.float32(Colour(like.matrix, like.full_range, 8)._levels()[2] / self._levels()[2])
        if self.matrix == "grey":
            level = np.full((-(-planes.height // 2), -(-planes.width // 2)), 128, np.uint8)
            return level, level
        if self.matrix == "rgb":
            (kr, kb), luma = _shares(like), self.coded_luma(planes, like)
            gain *= np.float32(self._levels()[2] / self._levels()[1])
            cb, cr = ((planes.plane(index) - luma) / (2 * (1 - k)) for index, k in ((1, kb), (2, kr)))
        elif (self.bits, self.full_range) == (8, like.full_range):
            return planes.plane(1), planes.plane(2)
        else:
            cb, cr = (planes.plane(index) - np.float32(2 ** (self.bits - 1)) for index in (1, 2))
        return cb * gain + 128, cr * gain + 128

    def peak(self) -> float:
        """The largest code value, on the scale that `luma` returns."""
        return 255.0 if self.full_range else (2.0**self.bits - 1) / 2.0 ** (self.bits - 8)


def _shares(colour: Colour) -> tuple[float, float]:
    return _LUMA_SHARES.get(colour.matrix, _LUMA_SHARES["bt601"])
