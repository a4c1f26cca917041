"""The no-reference measures of a clip, and the overall quality metric of Caviedes and Jung (eq. 1)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PositiveFloat

from analysis.messages import listed, log
from analysis.metrics.frames import Features, Frame, Result
from analysis.metrics.no_reference.artifacts import Artifacts, find_artifacts, held
from analysis.support.arrays import Array, Floats
from analysis.support.saved_files import Measured

IN_OQM = ("blocking", "ringing", "corner_outliers")
_INKS = np.array([(0, 0, 0), (230, 159, 0), (86, 180, 233), (255, 60, 200)], np.uint8)


class Factors(Measured):
    """How much of each measure is one JND. Those that no viewers have set are `provisional`.

    The defaults are the measures of `impair`'s clips when blended down to a PSNR of 45 dB, as means over four clips.
    """

    kind: Literal["factors"] = "factors"
    blocking: PositiveFloat = 0.2
    ringing: PositiveFloat = 9.0
    corner_outliers: PositiveFloat = 1.2
    noise: PositiveFloat = 1.4
    provisional: tuple[str, ...] = (*IN_OQM, "noise")

    @property
    def feature(self) -> str:
        return "artifacts" if self.ringing_version == 2 else "artifacts 1"

    def note_provisional(self) -> None:
        if self.ringing_version == 1:
            log.info("Ringing is measured by version 1, as your file was. For version 2, make that file again.")
        if unset := [name for name in IN_OQM if name in self.provisional]:
            log.info(f"OQM's factors for {listed(unset)} are provisional. `viewlab factors` sets them with viewers.")

    def jnds(self, artifacts: Floats) -> dict[str, Floats]:
        """`oqm`, and each measure that has a factor, in JNDs. The last axis runs over the fields of `Artifacts`."""
        parts = {
            name: artifacts[..., Artifacts._fields.index(name)] / getattr(self, name) for name in (*IN_OQM, "noise")
        }
        return {"oqm": np.sqrt(sum(parts[name] ** 2 for name in IN_OQM)), **parts}


def no_reference(features: Features, factors: Factors | None = None) -> Result:
    factors = factors or Factors()
    found = held(features[factors.feature], factors.ringing_version)
    result = Result.of_means(dict(zip(Artifacts._fields, found.T, strict=True)))
    pooled = float(factors.jnds(found.mean(axis=0))["oqm"])
    return Result(result.values | {"oqm": pooled}, result.per_frame | {"oqm": factors.jnds(found)["oqm"]})


def mark_artifacts(frame: ArrayLike) -> Array:
    """Draw the coding artifacts that the no-reference measures find in a frame.

    Parameters
    ----------
    frame : array
        One frame, as luma or RGB.

    Returns
    -------
    array
        The frame in grey, as RGB. Blocking is orange, ringing is blue, and corner outliers have a pink outline.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> viewlab.mark_artifacts(frames[0]).shape
    (256, 256, 3)

    References
    ----------
    Caviedes and Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/measures.md.
    """
    from scipy import ndimage

    luma = Frame.of(frame).luma
    find_artifacts(luma, marks := np.zeros(luma.shape, np.uint8))
    corners = marks == len(_INKS) - 1
    marks[ndimage.maximum_filter(corners, 7)] = len(_INKS) - 1
    marks[ndimage.maximum_filter(corners, 5)] = 0
    return np.where(marks[..., None] > 0, _INKS[marks], np.clip(luma, 0, 255).astype(np.uint8)[..., None])
