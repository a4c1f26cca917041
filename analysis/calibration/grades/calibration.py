"""Calibrate metrics to the share of viewers who give each grade."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.calibration.grades.cross_validation import HeldOutGrades, root_mean_square
from analysis.calibration.grades.model import GradeCalibration
from analysis.calibration.grades.probit import ProbitCurve, shares_between
from analysis.calibration.jnds.cross_validation import Folds
from analysis.calibration.matching import APART, matched
from analysis.calibration.sampling_units import Units
from analysis.messages import InputError, counted, listed, log
from analysis.metrics.viewing_conditions import ByStimulus, distinct_conditions
from analysis.ratings.scores import MOST_GRADES, grades_of
from analysis.ratings.vote_arrays import Panel, scored
from analysis.support.arrays import Floats
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.labels import is_simulated, marked
from analysis.tidy.layouts import labelled, one_layout

LEAST_CLIPS = 6
_LEAST_SOURCES = 3
"""Testing an interval takes one source to fit the curve, one to set the interval, and one to test it."""
_BENDS = (0, 10, -10, 100, -100)
"""The curves to try. The first is linear. The others are logarithmic, for metrics that saturate at one end."""
_COLUMNS = ["metric", "n", "held_out_rmse", "no_metric_rmse", "covered", "mos_rmse", "mos_covered", "rmse"]
_COLUMNS += ["direction", "bend", "min", "max", "held_out_by", "note"]


@dataclass(frozen=True)
class _Fit:
    row: dict[str, object]
    curve: ProbitCurve
    held_out: HeldOutGrades


@per_dimension
def calibrate_grades(
    votes: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    grades: Sequence[float] | None = None,
    save: str | Path | None = None,
    viewing: ByStimulus | None = None,
) -> pd.DataFrame:
    """Map each metric to the share of viewers who give each grade, and test the mapping on held-out sources.

    The mapping function is a cumulative probit model. `convert` applies a saved calibration to new clips.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    metrics : DataFrame, Study or path, optional for a study
        One row for each clip, with the column `stimulus` and a column for each metric. One of the two tables should
        also have the column `source`.
    grades : list of float, optional
        All grades of the scale. The default is 1 to 5 if the votes fit that scale. Otherwise the scale runs from the
        lowest vote to the highest vote.
    save : str or Path, optional
        A JSON file for the calibration of the metric with the lowest held-out error.
    viewing : dict, optional
        The viewing conditions of each stimulus, such as {"park/low": {"size": "1920x1080", "distance_h": 3}}. The
        other keys are `peak_cd_m2`, `transfer` and `fit`. A study gives its own. They are saved with the calibration.

    Returns
    -------
    DataFrame
        One row for each metric, with these columns:

        - `metric`, and `n`, the number of clips.
        - `held_out_rmse`: the root mean square error (RMSE) of the shares on held-out sources.
        - `no_metric_rmse`: the same error when every clip is given the mean shares of the other sources.
        - `covered`: the fraction of the held-out shares that lie within their 95% intervals.
        - `mos_rmse`, `mos_covered`: the held-out error and coverage of the mean opinion score (MOS).
        - `rmse`: the error of the shares on the clips that the curve was fitted to.
        - `direction`: "rises" or "falls", for what the metric does as the grades rise.
        - `bend`: 0 for a curve that is linear in the metric. A positive bend stretches the low values of the metric,
          and a negative bend stretches the high values.
        - `min`, `max`: the range of metric values in which the calibration holds.
        - `held_out_by`: "source", or "clip" if fewer than three sources are named.
        - `note`: why the row should not be trusted, if there is a reason.
        - `simulated`: marks results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.calibrate_grades("votes.csv", "metrics.csv")
    >>> table.sort_values("held_out_rmse")["metric"].iloc[0]
    'psnr_y'

    References
    ----------
    Voran and Wolf (1992), Objective measures of video impairment: analysis of 128 scenes.
    The manual: docs/methods/calibration.md.
    """
    counts = _grade_counts(votes, grades)
    scale = counts.columns.to_numpy(float)
    clips = Panel.of(votes).stimuli
    mos = counts @ scale / counts.sum(axis=1)
    both = matched(clips.assign(score=mos[clips["stimulus"]].to_numpy()), metrics).on_common_set()

    rows, fits = list[dict[str, object]](), dict[str, _Fit]()
    for metric in both.values:
        points = both.of(metric)
        own_counts = counts.loc[points.index].to_numpy(float)
        if obstacle := _obstacle(points["x"], own_counts):
            rows.append({"metric": metric, "n": len(points), "note": f"no fit: {obstacle}"})
        else:
            fits[metric] = _fitted(points, own_counts, scale, metric in both.apart)
            rows.append({"metric": metric, **fits[metric].row})
    if not fits:
        causes = listed((f"{row['metric']} has {row['note']}" for row in rows), 3) or "The table has no metric"
        raise InputError(f"No metric could be calibrated against the grades. {causes}.")

    ranked = [metric for metric in fits if metric not in both.apart] or list(fits)[:1]
    place, held_out = HeldOutGrades.best_of([fits[metric].held_out for metric in ranked])
    best = ranked[place]
    if note := fits[best].row["note"]:
        log.warning(f"{best}: {note}.")
    if save:
        calibration = GradeCalibration(
            simulated=is_simulated(votes) or is_simulated(metrics),
            metric=best,
            grades=tuple(scale),
            curve=fits[best].curve,
            spread=held_out.spread(),
            panel_size=round(np.median(held_out.counts.sum(axis=1))),
            clips=len(held_out.counts),
            held_out_rmse=held_out.rmse,
            layout=one_layout(votes),
            viewing=distinct_conditions(viewing, scored(votes)["stimulus"].unique()),
        )
        calibration.save(save)
        log.info(
            f"Saved the calibration of {best} to {save}. It predicts the shares of the grades {scale[0]:g} to "
            f"{scale[-1]:g}. Its intervals are for a panel of {counted(calibration.panel_size, 'viewer')}."
        )
        if len(ranked) > 1:
            log.info(
                f"{best} has the lowest held-out error of {len(ranked)} metrics. The best of several metrics is partly "
                f"lucky, so expect a root mean square error of {held_out.rmse:.3f} in the shares on new sources. The "
                "saved intervals allow for that."
            )
    return marked(labelled(pd.DataFrame(rows).reindex(columns=_COLUMNS), votes), votes, metrics)


def _grade_counts(votes: pd.DataFrame, grades: Sequence[float] | None) -> pd.DataFrame:
    """The number of votes, with a row for each stimulus and a column for each grade."""
    rows = scored(votes)
    if rows.groupby("stimulus", observed=True).size().median() < 2:
        raise InputError(
            "Most clips have only one vote or one mean score, so the share of each grade is unknown. Give the votes of "
            "several viewers for each clip."
        )
    if grades is None:
        is_stepped = (rows["vote"] % 0.5 == 0).all()
        grades = grades_of(votes) if is_stepped else None
    if grades is None or len(grades) > MOST_GRADES:
        raise InputError(
            f"These votes run from {rows['vote'].min():g} to {rows['vote'].max():g} on a continuous scale, so they "
            f"have no grades. Calibrating against grades needs a scale with at most {MOST_GRADES} steps. To map a "
            "metric to the mean scores, use `viewlab correlate` or `viewlab fit`."
        )
    scale = np.unique(np.asarray(grades, float))
    if len(strays := np.setdiff1d(rows["vote"], scale)):
        raise InputError(
            f"Some votes ({listed(f'{vote:g}' for vote in strays)}) are not among the grades "
            f"({listed((f'{grade:g}' for grade in scale), MOST_GRADES)}). Correct the votes or the grades."
        )
    return (
        rows.groupby(["stimulus", "vote"], observed=True)
        .size()
        .unstack(fill_value=0)
        .reindex(columns=scale, fill_value=0)
    )


def _obstacle(values: pd.Series, counts: Floats) -> str:
    """Why no curve can be fitted, or an empty text."""
    if len(values) < LEAST_CLIPS:
        return f"at least {LEAST_CLIPS} clips need both votes and a usable metric value, and only {len(values)} do"
    if values.nunique() < 2:
        return "the metric has the same value for every clip"
    if np.count_nonzero(counts.sum(axis=0)) < 2:
        return "all votes are the same grade"
    return ""


def _fitted(points: pd.DataFrame, counts: Floats, grades: Floats, is_apart: bool) -> _Fit:
    """Fit each curve to one metric, and choose among the curves on held-out sources."""
    has_sources = "source" in points and points["source"].nunique() >= _LEAST_SOURCES
    units = Units.of(points if has_sources else points[["x"]])
    values, folds = points["x"].to_numpy(), Folds(units.fold, units.unit)
    curves = [ProbitCurve.fitted(values, counts, bend) for bend in _BENDS]
    rivals = [HeldOutGrades.of(curve, values, counts, grades, folds) for curve in curves]
    no_metric_rmse = rivals[0].no_metric_rmse
    place, held_out = HeldOutGrades.best_of(rivals, prefer_first=True)
    curve, (covered, mos_covered) = curves[place], held_out.coverage()

    notes = []
    if held_out.rmse >= no_metric_rmse:
        notes.append("on held-out clips, this metric predicts the shares no better than no metric")
    if not has_sources:
        notes.append("fewer than three sources are named, so the intervals may be too narrow for a new source")
    if is_apart:
        notes.append(APART)
    row: dict[str, object] = {
        "n": len(values),
        "held_out_rmse": held_out.rmse,
        "no_metric_rmse": no_metric_rmse,
        "covered": covered,
        "mos_rmse": held_out.mos_rmse,
        "mos_covered": mos_covered,
        "rmse": root_mean_square(held_out.observed - shares_between(curve.cuts(values))),
        "direction": "rises" if curve.slope >= 0 else "falls",
        "bend": curve.bend,
        "min": curve.min,
        "max": curve.max,
        "held_out_by": "source" if has_sources else "clip",
        "note": "; ".join(notes),
    }
    return _Fit(row, curve, held_out)
