"""From a table of EASE trials to a scale function for each clip and viewer."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.arrays import Floats
from analysis.labels import marked, natural_key
from analysis.messages import InputError, counted, log, require_one_of
from analysis.scaling.impairment import (
    CURVE_WEIGHTS,
    SampledScale,
    ScaleFit,
    Tally,
    fit_scale,
    sample_scale,
    scale_function,
    weight_at,
)
from analysis.scaling.kinds import answers, blend_trials
from analysis.scaling.posterior import Posterior

LEAST_TRIALS_PER_JND = 20
"""Watson and Kreslake report no estimate with fewer."""
FEW_TRIALS, BELOW_ONE, AIMED_AT_ONE = "few trials", "below 1 JND", "M is extrapolated"
POOR_FIT_P = 0.01
_SIMULATIONS = 999


@dataclass(frozen=True)
class ViewerScale:
    """One viewer's scale for one clip. `curve` and its standard `error` have a value for each of `CURVE_WEIGHTS`."""

    source: str
    hrc: str
    viewer: str
    trials: int
    estimator: str
    aimed_at_one: bool
    fit: ScaleFit
    curve: Floats
    error: Floats
    sampled: SampledScale
    fit_p: float

    @property
    def stimulus(self) -> str:
        return f"{self.source}/{self.hrc}"

    @property
    def finite(self) -> bool:
        return math.isfinite(self.fit.m)

    @property
    def few_trials(self) -> bool:
        if self.estimator == "ml":
            return self.finite and self.trials < LEAST_TRIALS_PER_JND * max(self.fit.m, 1)
        vague = self.fit.high - self.fit.low > max(self.fit.m, 2) and not self.aimed_at_one
        return vague or self.trials < LEAST_TRIALS_PER_JND

    def row(self) -> dict[str, object]:
        fit = self.fit
        notes = {
            "no finite M: the answers set no upper limit": not self.finite,
            BELOW_ONE: fit.m < 1 and not self.few_trials,
            FEW_TRIALS: self.few_trials,
            AIMED_AT_ONE: self.aimed_at_one and fit.m >= 1,
            "poor fit": self.fit_p < POOR_FIT_P,
            "J rests on a prior": self.finite and self.sampled.used_prior and not math.isnan(self.sampled.j),
        }
        return (
            {"source": self.source, "hrc": self.hrc, "viewer": self.viewer, "trials": self.trials}
            | {"M": fit.m, "T": fit.t, "Q": fit.q, "J": self.sampled.j if self.finite else math.nan}
            | {"low": fit.low, "high": fit.high, "stimulus": self.stimulus}
            | {"note": "; ".join(note for note, holds in notes.items() if holds)}
            | {"weight_1jnd": weight_at(self.curve, 1), "fit_p": self.fit_p}
            | {"se": self.error[-1], "estimator": self.estimator}
        )


def viewer_scales(pairs: pd.DataFrame, estimator: str | None = None) -> list[ViewerScale]:
    """By default, trials that a posterior chose are estimated by one, and others by maximum likelihood."""
    if estimator is not None:
        require_one_of(estimator, ["bayes", "ml"], "estimator")
    if pairs.empty:
        raise InputError("There are no EASE answers yet. Run a viewer with --method ease first.")
    if (trials := blend_trials(pairs)) is None or "viewer" not in trials:
        raise InputError(
            "JND scales need EASE trials: viewer, source, hrc, first and second (blend weights from 0 to 1) and "
            "chosen. For other pair comparisons, use `viewlab scale`."
        )
    groups = trials[trials["first"] != trials["second"]].groupby(["source", "hrc", "viewer"])
    ordered = sorted(groups, key=lambda group: list(map(natural_key, group[0])))
    if not (scales := [_estimate(names, own, estimator) for names, own in ordered]):
        raise InputError("Every trial shows the same weight twice, so there is nothing to scale.")
    if unbounded := sum(not scale.finite for scale in scales):
        log.warning(
            f"M is left blank in {counted(unbounded, 'row')}: the answers are too nearly unanimous to have a "
            "finite maximum likelihood. More trials will settle it; `low` is the least that it can be."
        )
    if few := sum(scale.few_trials for scale in scales):
        log.warning(
            f"M rests on few trials in {counted(few, 'row')}, so it and whatever is worked out from it are provisional."
        )
    return scales


def viewer_table(scales: list[ViewerScale], pairs: pd.DataFrame) -> pd.DataFrame:
    return marked(pd.DataFrame(scale.row() for scale in scales).replace(math.inf, math.nan), pairs)


def _estimate(names: tuple[str, str, str], trials: pd.DataFrame, estimator: str | None) -> ViewerScale:
    given, procedures = answers(trials), set(trials.get("procedure", ()))
    tally = Tally.of(*given)
    estimator = estimator or ("bayes" if procedures & {"bayes", "one-jnd"} else "ml")
    if estimator == "bayes":
        posterior = Posterior.of(tally)
        fit, curve, error = posterior.summary()
        expected = posterior.p_correct(tally.low, tally.high) @ posterior.share
    else:
        fit = fit_scale(*given)
        shape = CURVE_WEIGHTS if math.isnan(fit.t) else scale_function(CURVE_WEIGHTS, 1, fit.t, fit.q)
        curve = shape * (fit.m if math.isfinite(fit.m) else math.nan)
        error = shape * (min(fit.high - fit.low, 2 * (fit.m - fit.low) + fit.m) / 3.92 if curve[-1] >= 0 else math.nan)
        gaps = np.interp(tally.high, CURVE_WEIGHTS, curve) - np.interp(tally.low, CURVE_WEIGHTS, curve)
        expected = special.ndtr(gaps / math.sqrt(2))
    aimed, sampled = "one-jnd" in procedures, sample_scale(*given)
    if aimed:  # the few trials above 1 JND are all right, and say only that J is large
        sampled = replace(sampled, j=math.nan)
    return ViewerScale(*names, len(trials), estimator, aimed, fit, curve, error, sampled, _fit_p(tally, expected))


def _fit_p(tally: Tally, expected: Floats) -> float:
    """How often a viewer who followed the fitted scale would stray from it as far, by the deviance."""
    if np.isnan(expected).any():
        return math.nan
    trials, expected = tally.right + tally.wrong, np.minimum(expected, 1 - 1e-12)
    simulated = np.random.default_rng(0).binomial(trials.astype(int), expected, (_SIMULATIONS, len(trials)))
    right = np.vstack([tally.right, simulated])
    deviance = special.rel_entr(right, trials * expected) + special.rel_entr(trials - right, trials * (1 - expected))
    totals = deviance.sum(axis=1)
    return float(np.mean(totals >= totals[0] - 1e-9))
