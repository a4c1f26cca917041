"""What is known of a metric from its name: where perfect lies, and so which way is better."""

import re
from collections.abc import Iterable

import numpy as np

from analysis.metrics.full_reference.its import PERFECT_FALSE_MOTION_SCORE, PERFECT_SCORE
from analysis.metrics.full_reference.psnr_ssim import IDENTICAL_DB
from analysis.support.arrays import Floats

IDENTICAL_VMAF = 97.4
"""VMAF gives identical clips 97.43 if they are still, and up to 100 if they move."""
_DISTANCES = "m1 m2 m3 false_motion td1 td2 jerkiness st_distance delta_e delta_uv blocking ringing corner_outliers oqm"
_DISTANCES += " cambi"
_PERFECT = dict.fromkeys([*_DISTANCES.split(), *(f"sd{band}" for band in range(1, 9))], 0.0)
_PERFECT |= {"its_score": PERFECT_SCORE, "false_motion_score": PERFECT_FALSE_MOTION_SCORE}
_OTHERS = {"(ms|iw|cw)?ssim": 1.0, "vmaf": IDENTICAL_VMAF, "ssimulacra2": 100.0, "cvvdp|hdrvdp3q?": 10.0}
_OTHERS |= {r"vif(scale\d)?": 1.0, "vmafv14kfar": 110.0, "vmafv1": 100.0}
# Words that leave a metric on its own scale. Any other, as in "SSIM mapped" or "vmaf:sd", makes it another thing.
_BESIDE = r"(float|y|u|v|cb|cr|luma|avg|average|mean|harmonic|pooled|min|max|p\d+|score|neg|phone|hd|4k|\d|hvsm?|jod"
_BESIDE += "|weighted|own)*"


def _is_named(metric: str, pattern: str) -> bool:
    bare = re.sub(r"[\W_]", "", metric.casefold())
    return len(bare) < 40 and bool(re.fullmatch(f"{_BESIDE}({pattern}){_BESIDE}", bare))


def is_psnr(metric: str) -> bool:
    return _is_named(metric, "(w|ws|x)?psnr" + _BESIDE + "(db)?")


def uses_ringing(metrics: Iterable[str]) -> bool:
    return any(metric.partition(":")[0] in ("ringing", "oqm") for metric in metrics)


def perfect_value(metric: str) -> float | None:
    """For an unimpaired clip, if the name says. A PSNR has none."""
    others = (value for pattern, value in _OTHERS.items() if _is_named(metric, pattern))
    return _PERFECT.get(metric.casefold(), next(others, None))


def rises_with_quality(metric: str) -> bool | None:
    perfect = perfect_value(metric)
    return True if is_psnr(metric) else None if perfect is None else perfect > 0


def distance(values: Floats, perfect: float | None, falls: bool) -> Floats:
    """From perfect, and never below zero. With no `perfect`, the values are PSNRs and this is their RMS error."""
    if perfect is None:
        return np.where(values >= IDENTICAL_DB, 0, 255 * 10 ** (-np.clip(values, -100, 100) / 20))
    return np.maximum(0, perfect - values if falls else values - perfect)
