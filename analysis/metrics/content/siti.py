"""Spatial and temporal information, after ITU-T P.910 as siti-tools implements it."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import InputError, log, require_one_of
from analysis.metrics.content.motion import edges_and_change
from analysis.metrics.frames import cores, in_threads, packed
from analysis.support.arrays import Array, Floats

TRANSFERS = ("sdr", "hlg", "pq")
_SDR_NITS, _HLG_NITS = (0.1, 300.0), (0.01, 1000.0)
"""The black and white of P.910's reference displays, in cd/m²."""


def siti_frames(
    frames: Iterable[ArrayLike], *, legacy: bool = False, bits: int = 8, full_range: bool = False, transfer: str = "sdr"
) -> tuple[Floats, Floats]:
    """Measure each frame's spatial information (SI) and temporal information (TI).

    Both definitions stretch black to white over 0 to 255, and clip what lies beyond.

    Parameters
    ----------
    frames : iterable of arrays
        Each frame's luma, as whole code values.
    legacy : bool, default False
        Use the definition from before 2022, which works on code values. The 2022 definition works on the light that a
        display gives.
    bits : int, default 8
        The bit depth, from 8 to 16.
    full_range : bool, default False
        Whether black is 0 and white is the largest code value.
    transfer : str, default "sdr"
        The transfer function: "sdr", "hlg" or "pq".

    Returns
    -------
    tuple of two arrays
        SI and TI. The first frame's TI is NaN.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> si, ti = viewlab.siti_frames([frames[0], frames[0]])
    >>> ti.tolist()
    [nan, 0.0]

    References
    ----------
    ITU-T P.910, Subjective video quality assessment methods for multimedia applications.
    The manual: docs/methods/measures.md.
    """
    require_one_of(transfer, TRANSFERS, "transfer")
    if not 8 <= bits <= 16:
        raise InputError(f"The depth must be from 8 to 16 bits, not {bits}.")
    black, white = (0, 2**bits - 1) if full_range else (16 << bits - 8, 235 << bits - 8)
    if legacy or transfer == "pq":
        measure, gain = partial(edges_and_change, limits=(black, white)), 255 / (white - black)
    else:
        signal = np.clip((np.arange(2**16 if bits > 8 else 2**8) - black) / (white - black), 0, 1)
        measure, gain = partial(edges_and_change, table=_perceived(signal, transfer).astype(np.float32)), 255
    rows = list(in_threads(lambda pair: measure(*pair), _with_previous(frames, bits, black, white), cores()))
    if not rows:
        raise InputError("The clip has no frames.")
    si, _, ti = gain * np.array(rows).T
    ti[0] = np.nan
    return si, ti


def _with_previous(frames: Iterable[ArrayLike], bits: int, black: int, white: int) -> Iterator[tuple[Array, Array]]:
    before, kind = None, np.uint16 if bits > 8 else np.uint8
    for frame in frames:
        samples = np.asarray(frame)
        if samples.dtype != kind and samples.size and not 0 <= samples.min() <= samples.max() < 2**bits:
            raise InputError(f"A frame has values that do not fit {bits} bits. Give its depth as `bits`.")
        if samples.dtype != kind or samples.flags.writeable:  # the caller may fill it again
            samples = (np.rint(samples) if samples.dtype.kind == "f" else samples).astype(kind)
        luma = packed(samples, [kind])
        if before is None and (beyond := np.mean((luma < black) | (luma > white))) > 0.01:
            log.warning(
                f"{beyond:.0%} of the first frame lies beyond black or white, and is clipped. Is it full range?"
            )
        if before is not None and luma.shape != before.shape:
            raise InputError(f"Frames must all be of one size, not {before.shape} and {luma.shape}.")
        yield luma, luma if before is None else before
        before = luma


def _perceived(signal: Floats, transfer: str) -> Floats:
    if transfer == "sdr":
        (dark, bright), light = _SDR_NITS, signal**2.4
    else:  # BT.2100, on luma alone
        scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
        (dark, bright), light = _HLG_NITS, scene**1.2
    power = ((dark + (bright - dark) * light) / 10_000) ** (2610 / 16384)
    return np.asarray(((3424 + 77216 * power) / (4096 + 76544 * power)) ** (2523 / 32))
