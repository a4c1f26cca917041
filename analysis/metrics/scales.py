"""What is known of a metric from its name: where perfect lies, and so which way is better."""

import numpy as np

from analysis.arrays import Floats
from analysis.metrics.fidelity import IDENTICAL_DB
from analysis.metrics.its import PERFECT_FALSE_MOTION_SCORE, PERFECT_SCORE

_DISTANCES = "m1 m2 m3 false_motion td1 td2 jerkiness st_distance delta_e delta_uv blocking ringing corner_outliers oqm"
_PERFECT = dict.fromkeys([*_DISTANCES.split(), *(f"sd{band}" for band in range(1, 9))], 0.0)
_PERFECT |= {"its_score": PERFECT_SCORE, "false_motion_score": PERFECT_FALSE_MOTION_SCORE}


def is_psnr(metric: str) -> bool:
    return "psnr" in metric.casefold()


def perfect_value(metric: str) -> float | None:
    """For an unimpaired clip, if the name says. A PSNR has none."""
    name = metric.casefold()
    if "ssim" in name and "dssim" not in name and "db" not in name and "ssimulacra" not in name:
        return 1.0
    return 100.0 if "vmaf" in name else _PERFECT.get(name)


def rises_with_quality(metric: str) -> bool | None:
    perfect = perfect_value(metric)
    return True if is_psnr(metric) else None if perfect is None else perfect > 0


def distance(values: Floats, perfect: float | None, falls: bool) -> Floats:
    """From perfect, and never below zero. With no `perfect`, the values are PSNRs and this is their RMS error."""
    if perfect is None:
        return np.where(values >= IDENTICAL_DB, 0, 255 * 10 ** (-np.clip(values, -100, 100) / 20))
    return np.maximum(0, perfect - values if falls else values - perfect)
