"""Calibrate metrics to JNDs (Watson and Kreslake, section 5.5), and test each mapping on held-out sources."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from analysis.calibration.jnds.cross_validation import Folds, Tried
from analysis.calibration.jnds.mapping_functions import FORMS, Candidate, candidates
from analysis.calibration.jnds.shared_error import with_shared_error
from analysis.calibration.matching import APART, LEAST_STIMULI, Matched, matched
from analysis.calibration.sampling_units import Units
from analysis.messages import InputError, listed, log, require_one_of
from analysis.metrics.saved_models import Calibration, Interval
from analysis.metrics.viewing_conditions import ByStimulus, distinct_conditions
from analysis.support.arrays import Floats
from analysis.support.ties import least
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.labels import is_simulated, marked
from analysis.tidy.layouts import labelled, one_layout

_COLUMNS = ["metric", "n", "d", "a", "b", "rmse", "pearson", "d_min", "d_max", "note"]
_COLUMNS += ["form", "c", "held_out_rmse", "held_out_by", "covered", "held_out_rmse_low", "held_out_rmse_high"]
_LEAD = 0.01
"""Another mapping function must beat the paper's by this share of the JNDs' SD."""
_WEAK = ("m1", "m2", "m3", "its_score", "oqm")
"""These follow people far less well than PSNR, SSIM and VMAF. Each further rival also widens the interval."""
Perfect = float | Mapping[str, float] | None


@per_dimension
def calibrate(
    jnds: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    perfect: Perfect = None,
    form: str = "quadratic",
    intercept: bool = False,
    save: str | Path | None = None,
    viewing: ByStimulus | None = None,
) -> pd.DataFrame:
    """Map each metric to just-noticeable differences (JNDs), and test the mapping on held-out sources.

    The mapping function is JND = a·d + b·d², where d is the metric's distance from the value at which it reaches 0 JND.
    That value, the metric's direction and the curvature are chosen on held-out sources.

    Parameters
    ----------
    jnds : DataFrame, Study or path
        One row for each clip, with its JNDs. Their standard error `se` sets the clip's weight. It also widens the
        prediction interval, because all clips of a panel may share that error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.
    perfect : float or dict, optional
        The value at which a metric reaches 0 JND: one number for all metrics, or one for each metric that is named.
    form : str, default "quadratic"
        "quadratic", "power" for a·d^b, or "any" for whichever predicts better.
    intercept : bool, default False
        Add a constant `c`. This suits a measure that is still zero at a visible impairment.
    save : str or Path, optional
        A JSON file for the calibration with the lowest held-out error. Its interval allows for that choice.
    viewing : dict, optional
        The viewing conditions of each stimulus, such as {"park/low": {"size": "1920x1080", "distance_h": 3}}. The
        other keys are `peak_cd_m2`, `transfer` and `fit`. A study gives its own. They are saved with the calibration.

    Returns
    -------
    DataFrame
        One row for each `metric`. `n` counts the clips, `d` is the formula of the distance, and `a`, `b` and `c` are
        the coefficients of the `form`. `rmse` (the root mean square error) and `pearson` describe the fit, which holds
        only from `d_min` to `d_max`. `held_out_rmse` is the error on sources that were left out of the fit and of every
        choice. Its 95% interval is from `held_out_rmse_low` to `held_out_rmse_high`. `held_out_by` says whether sources
        or single clips were left out. `covered` is the share of their clips within the prediction interval, before that
        is widened by `se`. `note` says why a row should not be trusted. `jnd_kind` is kept if `jnds` has it.
        `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> viewlab.calibrate("jnds.csv", "metrics.csv").loc[0, ["metric", "d"]].tolist()
    ['psnr_y', '255 * 10^(-psnr_y / 20)']

    References
    ----------
    Watson and Kreslake (2001), Measurement of visual impairment scales for digital video.
    The manual: docs/methods/calibration.md.
    """
    layout, both = one_layout(jnds), matched(jnds, metrics)
    found = calibrations(both, perfect, form, intercept)
    kinds = jnds["jnd_kind"].unique() if "jnd_kind" in jnds else [None]
    if len(kinds) > 1:
        raise InputError(f"These JNDs are of the kinds {listed(kinds)}, which cannot be mixed. Calibrate one kind.")
    if save:
        about = {"simulated": is_simulated(jnds) or is_simulated(metrics), "layout": layout, "jnd_kind": kinds[0]}
        about["viewing"] = distinct_conditions(viewing, both.scores.index)
        found.best.model_copy(update=about).save(save)
        log.info(f"Saved {found.best.metric}'s calibration to {save}.")
        if found.best.held_out_rmse_after_choice is not None:
            log.info(
                f"It has the lowest held-out error of {found.rivals}. Allowing for that choice, expect an RMSE of "
                f"{found.best.held_out_rmse_after_choice:.2f} JND. That is saved as held_out_rmse_after_choice, and it "
                "sets the interval."
            )
        if not (both.scores["se"] > 0).any():
            log.info(
                "These JNDs have no standard errors. So the saved interval holds for this panel only, and leaves out "
                "the error that all its clips share."
            )
    table = found.table.assign(jnd_kind=kinds[0]) if kinds[0] else found.table
    return marked(labelled(table, jnds), jnds, metrics)


def without_weak_metrics(metrics: pd.DataFrame) -> pd.DataFrame:
    """Leave out the weak metrics. They stay if there are no other metrics, as for clips without a reference."""
    rest = metrics.drop(columns=list(_WEAK), errors="ignore")
    return (
        rest if rest.select_dtypes("number").drop(columns="frames", errors="ignore").notna().any(axis=None) else metrics
    )


@dataclass(frozen=True)
class Calibrations:
    """`best` is the calibration to use, whose interval allows for its choice among so many `rivals`."""

    table: pd.DataFrame
    by_metric: dict[str, Calibration]
    best: Calibration
    rivals: int


@dataclass(frozen=True)
class _Outcome:
    row: dict[str, object]
    fitted: Calibration | None = None
    tried: Tried | None = None


def calibrations(
    both: Matched, perfect: Perfect = None, form: str = "quadratic", intercept: bool = False
) -> Calibrations:
    require_one_of(form, FORMS, "form")
    given = dict(perfect) if isinstance(perfect, Mapping) else dict.fromkeys(both.values, perfect)
    for name, value in given.items():
        require_one_of(name, both.values, "metric")
        if value is not None and not math.isfinite(value):
            raise InputError("The perfect value must be a finite number.")
    both = both.on_common_set()
    outcomes = {name: _calibrated(name, both.of(name), given.get(name), form, intercept) for name in both.values}
    table = pd.DataFrame(outcome.row for outcome in outcomes.values()).reindex(columns=_COLUMNS)
    table["note"] = table["note"].mask(
        table["metric"].isin(both.apart), (table["note"] + f"; {APART}").str.lstrip("; ")
    )
    notes = table.set_index("metric")["note"]
    if not (by_metric := {name: outcome.fitted for name, outcome in outcomes.items() if outcome.fitted}):
        raise InputError(
            f"No metric could be calibrated. That takes JNDs for at least {LEAST_STIMULI + intercept} clips, and a "
            "metric that moves away from its perfect value as they grow. "
            + " ".join(f"{name}: {note}." for name, note in notes.head(3).items())
        )
    ranked = [name for name in by_metric if name not in both.apart] or list(by_metric)[:1]
    if rivals := {name: tried for name in ranked if (tried := outcomes[name].tried)}:
        place, choosing = Tried.best_of(list(rivals.values()))
        best = by_metric[list(rivals)[place]]
        if len(rivals) > 1:
            interval = _prediction_interval(choosing, both.of(best.metric))
            best = best.model_copy(update={"interval": interval, "held_out_rmse_after_choice": choosing.rmse})
    else:
        best = by_metric[ranked[least(table.set_index("metric")["rmse"][ranked])]]
    if notes[best.metric]:  # the other metrics' notes are in the table, and nobody will use their calibrations
        log.warning(f"{best.metric}: {notes[best.metric]}.")
    return Calibrations(table, by_metric, best, len(rivals or ranked))


def _calibrated(metric: str, points: pd.DataFrame, perfect: float | None, form: str, intercept: bool) -> _Outcome:
    x, y = points["x"].to_numpy(), points["score"].to_numpy()
    row: dict[str, object] = {"metric": metric, "n": len(x)}
    if len(x) < LEAST_STIMULI + intercept or len(np.unique(x)) < 2 + intercept or np.ptp(y) == 0:
        return _Outcome(
            row | {"note": f"no fit: it takes {LEAST_STIMULI + intercept} clips whose values and JNDs vary"}
        )
    if not (possible := candidates(metric, x, y, perfect, form, intercept)):
        return _Outcome(row | {"note": "no fit: it does not move away from its perfect value as the JNDs grow"})
    possible = [each for each in possible if 2 * each.parameters <= len(x)] or possible[:1]
    weight = _weights(possible[0], x, y, points["se"].fillna(points["se"].max()).fillna(0).to_numpy())
    units, place, tried = Units.of(points), 0, None
    folds = Folds(units.fold, units.unit)
    if all(len(np.unique(x[folds.fold != k])) >= 2 + intercept for k in range(folds.count)):
        each = (folds.held_out(c.predictions(x, y, folds.trainings * weight)) for c in possible)
        place, tried = Tried.best_of([Tried(folds, y, predicted) for predicted in each], _LEAD * y.std())
    fitted = possible[place].fitted(metric, x, y, weight)
    if len(np.unique(d := fitted.distances(x))) < 2:
        return _Outcome(row | {"note": "no fit: it is at or beyond its perfect value throughout"})
    rmse = math.sqrt(np.sum((y - fitted.law.jnds(d)) ** 2) / max(1, len(d) - possible[place].parameters))
    row |= fitted.law.model_dump() | {"d": fitted.formula, "rmse": rmse, "pearson": float(np.corrcoef(d, y)[0, 1])}
    if tried is None:
        return _Outcome(row | {"note": "too few clips to hold any out, so no prediction interval"}, fitted)
    row |= {"held_out_rmse": tried.rmse, "held_out_by": "source" if units.are_sources else "clip"}
    low, high = tried.rmse_interval(units)
    row |= {"held_out_rmse_low": low, "held_out_rmse_high": high}
    notes = {
        "on held-out clips it does no better than their mean": tried.rmse >= y.std(ddof=1),
        "tested on one source or on unnamed ones, so it may do worse on another": not units.are_sources,
        "two sources are too few to test the interval": folds.count < 3,
    }
    row |= {"covered": tried.covered(), "note": "; ".join(note for note, holds in notes.items() if holds)}
    tested = {"interval": _prediction_interval(tried, points), "clips": len(y), "held_out_rmse": tried.rmse}
    return _Outcome(row, fitted.model_copy(update=tested), tried)


def _prediction_interval(tried: Tried, points: pd.DataFrame) -> Interval:
    return with_shared_error(tried.interval(), tried.y, points["se"].to_numpy(float))


def _weights(candidate: Candidate, x: Floats, y: Floats, se: Floats) -> Floats:
    """A clip's variance is its JND's own, plus the metric's misfit, which is estimated (Paule and Mandel 1982)."""
    weight, degrees_of_freedom = np.ones(len(x)), max(1, len(x) - candidate.parameters)
    for _ in range(3 if se.any() else 0):
        squares = (y - candidate.predictions(x, y, weight[None])[0]) ** 2
        misfit = floor = 1e-3 * np.median(se[se > 0]) ** 2
        if np.sum(squares / (se**2 + floor)) > degrees_of_freedom:
            misfit = scipy.optimize.brentq(
                lambda v, e=squares: np.sum(e / (se**2 + v)) - degrees_of_freedom, floor, squares.sum() + floor
            )
        weight = 1 / (se**2 + misfit)
    return weight
