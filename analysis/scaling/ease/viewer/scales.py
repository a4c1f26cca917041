"""A scale function for each clip and viewer, from that viewer's own EASE trials."""

import math
import os
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.messages import counted, listed, log, worker_pool
from analysis.scaling.ease.model import p_correct, scale_function
from analysis.scaling.ease.panel.clip_posterior import Band, ClipPosterior
from analysis.scaling.ease.panel.hierarchy import Hierarchy
from analysis.scaling.ease.panel.shape import POOR_FIT_P
from analysis.scaling.ease.trials import Cell, unreliable_viewers
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS, ScaleFit, fit_scale, nearest_shape, weight_at
from analysis.scaling.trial_kinds import ADAPTIVE_BLENDS
from analysis.support.arrays import Floats
from analysis.support.progress import progress
from analysis.tidy.labels import marked
from analysis.tidy.layouts import labelled

LEAST_TRIALS_PER_JND = 20
"""Watson and Kreslake report no estimate with fewer."""
FEW_TRIALS, BELOW_ONE, AIMED_AT_ONE = "few trials", "below 1 JND", "M is extrapolated"
ALL_RIGHT = "every answer is right, so M has no upper limit"
UNSETTLED = "the sampler did not converge"
_NO_FIT = ScaleFit(*[math.nan] * 5)


@dataclass(frozen=True)
class ViewerScale:
    """One viewer's scale for one clip. `curve` has a value for each of `CURVE_WEIGHTS`."""

    cell: Cell
    estimator: str
    fit: ScaleFit
    curve: Floats
    fit_p: float = math.nan
    order_bias: float = math.nan
    unsettled: bool = False

    @property
    def finite(self) -> bool:
        return math.isfinite(self.fit.m)

    @property
    def few_trials(self) -> bool:
        if self.estimator == "ml":
            return self.finite and self.cell.trials < LEAST_TRIALS_PER_JND * max(self.fit.m, 1)
        vague = self.fit.high - self.fit.low > max(self.fit.m, 2) and not self.cell.aimed_at_one
        return self.finite and (vague or self.cell.trials < LEAST_TRIALS_PER_JND)

    def row(self) -> dict[str, object]:
        cell, fit, attention = self.cell, self.fit, self.cell.attention
        j = cell.j if self.finite else math.nan
        guesses = "guesses often, so M runs low" if self.estimator == "ml" else "guesses often"
        high = math.inf if cell.all_right else fit.high
        notes = {
            "no M: this viewer guessed on most trials": attention.mostly_guesses,
            "no finite M: the answers set no upper limit": math.isinf(fit.m),
            ALL_RIGHT: self.finite and cell.all_right,
            BELOW_ONE: fit.m < 1 and not self.few_trials,
            FEW_TRIALS: self.few_trials,
            AIMED_AT_ONE: cell.aimed_at_one and fit.m >= 1,
            guesses: attention.guesses and not attention.mostly_guesses,
            "not sure counts half, so M runs low": self.estimator == "ml" and cell.unsure.any(),
            "poor fit": self.fit_p < POOR_FIT_P,
            UNSETTLED: self.unsettled,
            "J rests on a prior": not math.isnan(j) and cell.sampled.used_prior,
        }
        return (
            {"source": cell.source, "hrc": cell.hrc, "viewer": cell.viewer, "trials": cell.trials}
            | {"M": fit.m, "T": fit.t, "Q": fit.q, "J": j, "low": fit.low, "high": high, "stimulus": cell.stimulus}
            | {"note": "; ".join(note for note, holds in notes.items() if holds)}
            | {"weight_1jnd": weight_at(self.curve, 1), "fit_p": self.fit_p}
            | {"se": (fit.high - fit.low) / 3.92, "estimator": self.estimator}
            | {"lapse": attention.lapse, "order_bias": self.order_bias}
        )


def viewer_scales(cells: list[Cell], estimator: str | None = None) -> list[ViewerScale]:
    """By default, trials that a posterior chose get its median, and others the paper's maximum likelihood.

    Every interval is the posterior's, since the likelihood alone allows for no guessing.
    """
    by_viewer: dict[str, list[Cell]] = {}
    for cell in cells:
        by_viewer.setdefault(cell.viewer, []).append(cell)
    with worker_pool(os.cpu_count()) as pool:  # the sampler lets other threads run
        each = pool.map(partial(_own_scales, estimator), by_viewer.values())
        each = progress(each, "Scaling viewers", len(by_viewer))
        found = {(scale.cell.viewer, scale.cell.stimulus): scale for own in each for scale in own}
    scales = [found[cell.viewer, cell.stimulus] for cell in cells]
    if unreliable := unreliable_viewers(cells):
        log.warning(
            f"The answers of {listed(unreliable)} are unreliable: they guessed, or could not see what the others saw "
            "plainly. `viewlab jnd --screen` leaves out their rows."
        )
    warn_of_unsettled([scale.cell.stimulus for scale in scales if scale.unsettled])
    if unbounded := sum(math.isinf(scale.fit.m) for scale in scales):
        log.warning(
            f"M is left blank in {counted(unbounded, 'row')}: the answers are too nearly unanimous to have a "
            "finite maximum likelihood. More trials will settle it; `low` is the least that it can be."
        )
    if any(cell.of_a_panel for cell in cells):
        log.warning("In a panel, one viewer has only a few trials on a clip. For the panel's JNDs, add --by clip.")
    elif few := sum(scale.few_trials for scale in scales):
        log.warning(
            f"M rests on few trials in {counted(few, 'row')}, so it and whatever is worked out from it are provisional."
        )
    return scales


def viewer_table(scales: list[ViewerScale], pairs: pd.DataFrame) -> pd.DataFrame:
    return marked(labelled(pd.DataFrame(scale.row() for scale in scales).replace(math.inf, math.nan), pairs), pairs)


def likeliest(cell: Cell) -> tuple[ScaleFit, Floats]:
    """The paper's estimate, and its curve."""
    fit = fit_scale(*cell.answers)
    shape = CURVE_WEIGHTS if math.isnan(fit.t) else scale_function(CURVE_WEIGHTS, 1, fit.t, fit.q)
    return fit, shape * (fit.m if math.isfinite(fit.m) else math.nan)


def warn_of_unsettled(stimuli: list[str]) -> None:
    if stimuli:
        log.warning(
            f"The sampler did not converge for {listed(dict.fromkeys(stimuli))}, so M and its interval are rough "
            "there. This can happen where the answers leave M wide open. More trials usually cure it."
        )


def _own_scales(estimator: str | None, cells: list[Cell]) -> list[ViewerScale]:
    """Of one viewer."""
    kinds = [estimator or ("bayes" if c.procedures & ADAPTIVE_BLENDS or c.unsure.any() else "ml") for c in cells]
    blanks = [ViewerScale(c, kind, _NO_FIT, CURVE_WEIGHTS * math.nan) for c, kind in zip(cells, kinds, strict=True)]
    if (attention := cells[0].attention).mostly_guesses:
        return blanks
    posteriors = ClipPosterior.of_each_clip(model := Hierarchy(cells, pooled=False))
    bands = {name: posterior.mean for name, posterior in posteriors.items()}
    if worst := attention.prior.at_worst():
        guessing = Hierarchy([replace(cell, attention=replace(attention, prior=worst)) for cell in cells], pooled=False)
        for name, posterior in ClipPosterior.of_each_clip(guessing).items():
            bands[name] = replace(bands[name], high=np.maximum(bands[name].high, posterior.mean.high))
    scales = []
    for blank, order_bias, fit_p in zip(blanks, model.order_biases(), model.fit_ps(), strict=True):
        name = blank.cell.stimulus
        scale = replace(blank, order_bias=order_bias, fit_p=fit_p, unsettled=posteriors[name].unsettled)
        scales.append(_filled(scale, bands[name]))
    return scales


def _filled(scale: ViewerScale, band: Band) -> ViewerScale:
    cell = scale.cell
    if scale.estimator == "bayes":
        fit = ScaleFit(band.curve[-1], *nearest_shape(band.curve, band.error), band.low[-1], band.high[-1])
        return replace(scale, fit=fit, curve=band.curve)
    fit, curve = likeliest(cell)
    fit = replace(fit, low=min(fit.m, band.low[-1]), high=max(fit.m, band.high[-1]))
    low, high = np.interp(cell.rows[:, :2].T, CURVE_WEIGHTS, curve)
    return replace(scale, fit=fit, curve=curve, fit_p=cell.fit_p(p_correct(high - low)))
