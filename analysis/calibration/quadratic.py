"""JND = a·d + b·d², where d is a metric's distance from perfect (Watson and Kreslake, section 5.5)."""

import math

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.calibration.matching import LEAST_STIMULI, is_psnr, matched
from analysis.labels import marked
from analysis.messages import InputError, log
from analysis.metrics.its import PERFECT_SCORE

_PERFECT = {"its_score": PERFECT_SCORE, "m1": 0.0, "m2": 0.0, "m3": 0.0, "ssim": 1.0, "vmaf": 100.0}


def distance(metric: str, values: Floats, perfect: float | None = None) -> tuple[Floats, str]:
    """The values on a scale that is zero for no impairment, and the formula that gives it."""
    if perfect is None and is_psnr(metric):
        return 255 * 10 ** (-values / 20), f"255 * 10^(-{metric} / 20)"
    perfect = _PERFECT.get(metric.casefold(), 0.0) if perfect is None else perfect
    if len(values) and np.median(values) < perfect and perfect != 0:
        return perfect - values, f"{perfect:g} - {metric}"
    return values - perfect, f"{metric} - {perfect:g}" if perfect else metric


def calibrate(jnds: pd.DataFrame, metrics: pd.DataFrame, *, perfect: float | None = None) -> pd.DataFrame:
    """`a` and `b` for each metric, by least squares, with the formula for `d` and the fit's `rmse` in JNDs.

    `perfect` is the metrics' value for an unimpaired clip: zero, except for PSNR, SSIM, VMAF and the ITS
    score. A fit holds only from `d_min` to `d_max`, and `note` says where it should not be trusted at all.
    """
    if perfect is not None and not math.isfinite(perfect):
        raise InputError("The perfect value must be a finite number.")
    rows = []
    for metric, values, jnd in matched(jnds, metrics):
        d, formula = distance(metric, values, perfect)
        row: dict[str, object] = {"metric": metric, "n": len(d), "d": formula}
        row |= dict.fromkeys(["a", "b", "rmse", "pearson", "d_min", "d_max"], math.nan)
        if len(d) < LEAST_STIMULI or len(np.unique(d[d != 0])) < 2 or np.ptp(jnd) == 0:
            note = f"no fit: it takes {LEAST_STIMULI} clips whose values and JNDs vary"
        elif (pearson := float(np.corrcoef(d, jnd)[0, 1])) <= 0:
            note = "no fit: d does not rise with the JNDs"
            if perfect is None and formula == metric and metric.casefold() not in _PERFECT:
                note += "; if higher is better, give its perfect value"
        else:
            unit = np.abs(d).max()
            a, b = np.linalg.lstsq(np.column_stack([d / unit, (d / unit) ** 2]), jnd)[0] / [unit, unit**2]
            rmse = math.sqrt(np.sum((jnd - a * d - b * d * d) ** 2) / (len(d) - 2))
            row |= {"a": a, "b": b, "rmse": rmse, "pearson": pearson, "d_min": d.min(), "d_max": d.max()}
            rises = min(a + 2 * b * d.min(), a + 2 * b * d.max()) >= 0
            note = "" if rises else "the curve falls over part of its range"
        if note:
            log.warning(f"{metric}: {note}.")
        rows.append({**row, "note": note})
    table = pd.DataFrame(rows)
    if table.empty or table["a"].isna().all():
        raise InputError(
            f"No metric could be calibrated. That takes JNDs for at least {LEAST_STIMULI} clips, and a metric "
            "that grows with them from zero, or from the value given with --perfect."
        )
    return marked(table, jnds)
