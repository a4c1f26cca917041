"""Calibrate metrics to JNDs (Watson and Kreslake, section 5.5), and test each law on sources that it has not seen."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

from analysis.arrays import Floats, Ints
from analysis.calibration.matching import LEAST_STIMULI, Matched, matched
from analysis.labels import is_simulated, marked
from analysis.messages import InputError, log, require_one_of
from analysis.metrics.fitted import Calibration, Interval, Law
from analysis.metrics.scales import distance, is_psnr, perfect_value

_COLUMNS = ["metric", "n", "d", "a", "b", "rmse", "pearson", "d_min", "d_max", "note"]
_COLUMNS += ["form", "c", "held_out_rmse", "held_out_by", "covered"]
_NO_LAW = Law(a=0, b=0, d_max=None)
MOST_FOLDS = 40


def calibrate(
    jnds: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    perfect: float | None = None,
    form: str = "quadratic",
    intercept: bool = False,
    save: str | Path | None = None,
) -> pd.DataFrame:
    """For each metric, a rising JND = a·d + b·d², weighted by the JNDs' `se`, with the formula for its distance `d`.

    `held_out_rmse` is on sources left out of the fit, and `covered` the share of those within the prediction interval.
    A fit holds only from `d_min` to `d_max`, and `note` says where it should not be trusted at all.
    perfect: the metrics' value for an unimpaired clip: zero, except for PSNR, SSIM, VMAF and the ITS scores.
    form: "quadratic", or "power" for a·d^b.
    intercept: add a constant `c`, for a measure such as DMOS that is still zero at a visible impairment.
    save: a file for the calibration with the lowest held-out error.
    """
    table, laws = calibrations(matched(jnds, metrics), perfect, form, intercept)
    if save:
        best = laws[table.set_index("metric")["held_out_rmse"].astype(float).fillna(np.inf)[list(laws)].idxmin()]
        best.model_copy(update={"simulated": is_simulated(jnds) or is_simulated(metrics)}).save(save)
        log.info(
            f"Saved {best.metric}'s calibration to {save}." + " It has the lowest held-out error." * (len(laws) > 1)
        )
    return marked(table, jnds, metrics)


def convert(metrics: pd.DataFrame, calibration: str | Path) -> pd.DataFrame:
    """Add `jnd`, `jnd_low`, `jnd_high` and `extrapolated`, by a saved calibration, "watson-dmos" or "watson-dvq"."""
    law = Calibration.named(calibration)
    names = {str(column).casefold(): column for column in metrics}
    require_one_of(law.metric.casefold(), names, "column for this calibration's metric,")
    law = law.model_copy(update={"metric": law.metric if law.metric in metrics else names[law.metric.casefold()]})
    if calibration == "watson-dmos" and metrics[law.metric].max() <= 6:
        log.warning("This mapping is for DSCQS differences from 0 to 100, and these look like five-grade scores.")
    return law.applied(metrics).assign(**{"simulated": True} if law.simulated else {})


def calibrations(
    both: Matched, perfect: float | None = None, form: str = "quadratic", intercept: bool = False
) -> tuple[pd.DataFrame, dict[str, Calibration]]:
    require_one_of(form, ["quadratic", "power"], "form")
    if perfect is not None and not math.isfinite(perfect):
        raise InputError("The perfect value must be a finite number.")
    rows, laws = [], dict[str, Calibration]()
    for metric in both.values:
        row, law = _calibration(metric, both.of(metric), perfect, _Fitter(form, intercept))
        if row["note"]:
            log.warning(f"{metric}: {row['note']}.")
        rows.append(row)
        laws |= {metric: law} if law else {}
    if not laws:
        raise InputError(
            f"No metric could be calibrated. That takes JNDs for at least {LEAST_STIMULI + intercept} clips, and a "
            "metric that grows with them from zero, or from the value given with --perfect."
        )
    return pd.DataFrame(rows).reindex(columns=_COLUMNS), laws


@dataclass(frozen=True)
class _Fitter:
    form: str
    intercept: bool

    def can_fit(self, d: Floats) -> bool:
        return len(np.unique(d[d > 0])) >= 2 + self.intercept

    def weighted(self, d: Floats, y: Floats, weight: Floats) -> Law:
        root, top = np.sqrt(weight), d.max()

        def solved(*curves: Floats) -> tuple[Floats, float]:
            design = np.column_stack([*curves, np.full(len(d), float(self.intercept))])
            solution, misfit = optimize.nnls(design * root[:, None], y * root)
            return solution, misfit

        u, ends = d / top, {"d_min": d.min(), "d_max": top}
        if self.form == "power":
            b = math.exp(optimize.minimize_scalar(lambda p: solved(u ** math.exp(p))[1], bounds=(-2, 2)).x)
            a, c = solved(u**b)[0]
            return Law(form="power", a=a / top**b, b=b, c=c, **ends)
        first, last, c = solved(u - u * u / 2, u * u / 2)[0]  # the slopes at both ends, neither of them negative
        return Law(a=first / top, b=(last - first) / 2 / top**2, c=c, **ends)

    def fit(self, d: Floats, y: Floats, se: Floats) -> Law:
        """A clip's variance is its JND's own, plus the metric's misfit, which is estimated (Paule and Mandel 1982)."""
        law = self.weighted(d, y, np.ones(len(d)))
        for _ in range(3 if se.any() else 0):
            squares, freedom = (y - law.jnds(d)) ** 2, max(1, len(d) - 2 - self.intercept)
            misfit = least = 1e-3 * np.median(se[se > 0]) ** 2
            if np.sum(squares / (se**2 + least)) > freedom:
                misfit = optimize.brentq(
                    lambda v, e=squares, f=freedom: np.sum(e / (se**2 + v)) - f, least, squares.sum() + least
                )
            law = self.weighted(d, y, 1 / (se**2 + misfit))
        return law


def _calibration(
    metric: str, points: pd.DataFrame, given: float | None, fitter: _Fitter
) -> tuple[dict[str, object], Calibration | None]:
    x, y = points["x"].to_numpy(), points["score"].to_numpy()
    perfect = given if given is not None else None if is_psnr(metric) else perfect_value(metric) or 0.0
    falls = bool(perfect and len(x) and np.median(x) < perfect)
    d, anchor = distance(x, perfect, falls), Calibration(metric=metric, perfect=perfect, falls=falls, law=_NO_LAW)
    row: dict[str, object] = {"metric": metric, "n": len(d), "d": anchor.formula}
    if len(d) < LEAST_STIMULI + fitter.intercept or not fitter.can_fit(d) or np.ptp(y) == 0:
        return row | {
            "note": f"no fit: it takes {LEAST_STIMULI + fitter.intercept} clips whose values and JNDs vary"
        }, None
    if (pearson := float(np.corrcoef(d, y)[0, 1])) <= 0:
        unknown = given is None and perfect == 0 and perfect_value(metric) is None
        return row | {
            "note": "no fit: d does not rise with the JNDs" + "; if higher is better, give its perfect value" * unknown
        }, None
    se = points["se"].fillna(points["se"].max()).fillna(0).to_numpy()
    law = fitter.fit(d, y, se)
    rmse = math.sqrt(np.sum((y - law.jnds(d)) ** 2) / (len(d) - 2 - fitter.intercept))
    row |= law.model_dump() | {"rmse": rmse, "pearson": pearson}
    by_source = "source" in points and points["source"].nunique() > 1
    fold = (pd.factorize(points["source"], sort=True)[0] if by_source else np.argsort(np.argsort(d))) % MOST_FOLDS
    if not all(fitter.can_fit(d[fold != k]) for k in np.unique(fold)):
        return row | {"note": "too few clips to hold any out, so no prediction interval"}, anchor.model_copy(
            update={"law": law}
        )
    predicted = np.empty(len(d))
    for out in (fold == k for k in np.unique(fold)):
        predicted[out] = fitter.fit(d[~out], y[~out], se[~out]).jnds(d[out])
    interval, error = _interval(predicted, y - predicted, fold), math.sqrt(np.mean((y - predicted) ** 2))
    row |= {"held_out_rmse": error, "held_out_by": "source" if by_source else "clip"}
    row["covered"] = np.mean(np.abs(y - predicted) <= interval.reach(predicted) + 1e-9)
    notes = {
        "on held-out clips it does no better than their mean": error >= y.std(ddof=1),
        "tested on one source or on unnamed ones, so it may do worse on another": not by_source,
    }
    found = {"law": law, "interval": interval, "clips": len(d), "held_out_rmse": error}
    return row | {"note": "; ".join(note for note, holds in notes.items() if holds)}, anchor.model_copy(update=found)


def _interval(predicted: Floats, error: Floats, fold: Ints) -> Interval:
    """From held-out errors, whose SD may grow with the JNDs. A source's errors go together, so count for less."""
    level = max(1e-9, math.sqrt(np.mean(predicted**2)))
    mixes = np.linspace(0, 0.95, 20)[:, None]
    shapes = 1 - mixes + mixes * (predicted / level) ** 2
    sizes = np.maximum(1e-24, (error**2 / shapes).mean(axis=1))
    best = int(np.argmin(np.log(sizes) + np.log(shapes).mean(axis=1)))
    scaled, n, groups = error / np.sqrt(shapes[best] * sizes[best]), len(error), len(np.unique(fold))
    between = min(1.0, float(np.mean(pd.Series(scaled).groupby(fold).transform("mean") ** 2)))
    freedom = 1 / (between**2 / (groups - 1) + (1 - between) ** 2 / max(1, n - groups))  # Satterthwaite
    reach = float(special.stdtrit(min(freedom, max(1, n - 2)), 0.975)) * math.sqrt(sizes[best])
    return Interval(fixed=reach * math.sqrt(1 - mixes[best, 0]), share=reach * math.sqrt(mixes[best, 0]) / level)
