"""Each clip's scale for a whole panel, from one model of all viewers' answers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from analysis.messages import counted, listed, log
from analysis.scaling.ease.panel.clip_posterior import Band, ClipPosterior, chances_of_a_panel
from analysis.scaling.ease.panel.hierarchy import Hierarchy, in_sampling_order
from analysis.scaling.ease.panel.shape import POOR_FIT_P, FreeShape, Habits, check_power_law
from analysis.scaling.ease.panel.shrinkage import LEAST_CLIPS, borrowed, moved_draws
from analysis.scaling.ease.priors import UNSEEN
from analysis.scaling.ease.trials import Cell, unreliable_viewers
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS, nearest_shape, weight_at
from analysis.scaling.ease.viewer.scales import (
    AIMED_AT_ONE,
    ALL_RIGHT,
    BELOW_ONE,
    FEW_TRIALS,
    LEAST_TRIALS_PER_JND,
    UNSETTLED,
    likeliest,
    warn_of_unsettled,
)
from analysis.support.arrays import Floats
from analysis.support.progress import progress
from analysis.tidy.labels import indexed, natural_key

_USUAL_SATISFIED = 0.75
"""The satisfied user ratio at which JND data sets such as VideoSet report a threshold."""
ABOUT_VIEWERS = [f"{name}{end}" for name in ("M_median", "M_pooled", "sur") for end in ("", "_low", "_high")]
ABOUT_VIEWERS += ["weight_sur75", "spread", "sampling_error"]
_NO_BAND = Band(*[CURVE_WEIGHTS * math.nan] * 3)


@dataclass(frozen=True)
class PanelScale:
    """One clip's scale, with the `sd` of M among those of its viewers' `cells` that are `used`."""

    cells: list[Cell]
    used: list[Cell]
    band: Band = _NO_BAND
    sd: float = math.nan
    fit_p: float = math.nan
    posterior: ClipPosterior | None = None
    panel_chances: Floats | None = None
    alone: float | None = None
    """M by its own trials, where the band borrows from other clips."""
    paper_median: float | None = None
    """The median of the viewers' own estimates, where the band is the paper's mean of those."""

    def band_of(self, kind: str) -> Band:
        """The scale for one of `JND_KINDS`."""
        if kind == "M" or self.posterior is None or self.panel_chances is None:
            return self.band
        return self.posterior.median if kind == "M_median" else self._pooled

    @cached_property
    def _pooled(self) -> Band:
        assert self.posterior and self.panel_chances is not None
        return self.posterior.pooled(self.panel_chances, self.cells)

    @property
    def free_shape(self) -> FreeShape | None:
        return self.posterior.free_shape if self.posterior and self.paper_median is None else None

    def row(self) -> dict[str, object]:
        first, used, band, m = self.cells[0], self.used, self.band, self.band.curve[-1]
        t, q = nearest_shape(band.curve, band.error) if m > 0 and not self.free_shape else (math.nan, math.nan)
        row: dict[str, object] = {
            "source": first.source,
            "hrc": first.hrc,
            "viewers": len(used),
            "trials": self._trials,
        }
        row |= {"M": m, "T": t, "Q": q, "J": pd.Series([cell.j for cell in used], dtype=float).mean()}
        row |= {"low": band.low[-1], "high": band.high[-1], "se": band.error[-1]}
        row |= {"sd": self.sd, "cv": self.sd / m if band.low[-1] > 0 else math.nan}
        row |= {"stimulus": first.stimulus, "note": self._note(), "weight_1jnd": weight_at(band.curve, 1)}
        row |= {"weight_low": weight_at(band.high, 1), "weight_high": weight_at(band.low, 1), "fit_p": self.fit_p}
        row |= dict.fromkeys(ABOUT_VIEWERS, math.nan) | self._about_viewers()
        if self._all_right:
            row |= dict.fromkeys(["high", "M_median_high", "M_pooled_high"], math.inf)
        return row if self.alone is None else row | {"M_alone": self.alone}

    @property
    def _trials(self) -> int:
        return sum(cell.trials for cell in self.used)

    @property
    def _all_right(self) -> bool:
        return bool(self.used) and all(cell.all_right for cell in self.used)

    def _about_viewers(self) -> dict[str, float]:
        if (posterior := self.posterior) is None:
            return {}
        pooled = self.band_of("M_pooled")
        found = {"M_pooled": pooled.curve[-1], "M_pooled_low": pooled.low[-1], "M_pooled_high": pooled.high[-1]}
        found |= {"spread": float(np.median(posterior.spread)), "sampling_error": posterior.sampling_errors[0]}
        if self.paper_median is not None:
            return found | {"M_median": self.paper_median}
        low, median, high = posterior.interval(posterior.median_m)
        found |= {"M_median": median, "M_median_low": low * (low >= UNSEEN), "M_median_high": high}
        found |= dict(zip(["sur_low", "sur", "sur_high"], posterior.satisfied_user_ratio(), strict=True))
        return found | {"weight_sur75": posterior.weight_for_satisfied(_USUAL_SATISFIED)}

    def _note(self) -> str:
        m, unreliable, free = self.band.curve[-1], len(unreliable_viewers(self.cells)), self.free_shape
        few = bool(self.used) and self._trials < LEAST_TRIALS_PER_JND * np.clip(m, 1, 4)
        unbounded = len(self.cells) - len(self.used) - unreliable
        notes = {
            f"runs low: {unbounded} with no finite M left out": unbounded > 0,
            f"M leaves out {counted(unreliable, 'viewer')} who guessed": unreliable > 0,
            ALL_RIGHT: self._all_right,
            BELOW_ONE: m < 1 and not few,
            FEW_TRIALS: few,
            AIMED_AT_ONE: any(cell.aimed_at_one for cell in self.cells) and m >= 1,
            "poor fit": self.fit_p < POOR_FIT_P and not free,
            "poor fit of the power law, so the curve has a free shape": bool(free),
            "some heavier blends look less impaired": bool(free and not free.rises),
            UNSETTLED: bool(self.posterior and self.posterior.unsettled),
            "one viewer": len(self.used) == 1,
        }
        return "; ".join(note for note, holds in notes.items() if holds)


def panel_scales(cells: list[Cell], estimator: str | None = None) -> dict[str, PanelScale]:
    """By stimulus. With "ml", a curve is the mean of the viewers' own, as in the paper, in the model's band."""
    panels: dict[str, PanelScale] = {}
    for cell in cells:
        panels.setdefault(cell.stimulus, PanelScale([], [])).cells.append(cell)
    unreliable = unreliable_viewers(cells)
    used = in_sampling_order(cell for cell in cells if not cell.attention.unreliable)
    if not used:
        log.warning(f"There is no M, because every viewer guessed or failed the checks: {listed(unreliable)}.")
        return panels
    guessers = sorted({cell.viewer for cell in used if cell.attention.guesses}, key=natural_key)
    if guessers:
        allowance = "The intervals allow for that, but M runs low" if estimator == "ml" else "M allows for that"
        log.warning(f"{listed(guessers)} guessed often. {allowance}.")
    power_law_ps, free_shapes = _checked_shapes(used)
    model = Hierarchy(used, pooled=True, free_shapes=free_shapes)
    posteriors, own_fit_ps = ClipPosterior.of_each_clip(model, free_shapes), model.fit_ps()
    chances = chances_of_a_panel(model, len(unreliable))
    for number, (name, posterior) in enumerate(posteriors.items()):
        own = np.flatnonzero(model.clip == number)
        sd = np.median(np.exp(model.draws.cells[:, own]).std(axis=1, ddof=1)) if len(own) > 1 else math.nan
        # The viewers' own tests, joined by Fisher's method, find answers that no scale of any shape explains.
        fit_p = np.fmin(power_law_ps[name], special.chdtrc(2 * len(own), -2 * np.log(own_fit_ps[own]).sum()))
        panel = PanelScale(panels[name].cells, [used[k] for k in own], posterior.mean, sd, fit_p, posterior, chances)
        panels[name] = _as_in_the_paper(panel) if estimator == "ml" else panel
    warn_of_unsettled([name for name, posterior in posteriors.items() if posterior.unsettled])
    if unreliable:
        most_impaired = max(posteriors, key=lambda name: posteriors[name].mean.curve[-1])
        _warn_of_unreliable(unreliable, model, panels[most_impaired])
    return panels


def _checked_shapes(cells: list[Cell]) -> tuple[dict[str, float], dict[str, FreeShape]]:
    """By stimulus: the p-value of the power law, and a free shape for each clip on which the power law fails."""
    model, ps, free_shapes = Hierarchy(cells, pooled=True), {}, {}
    habits = model.habits(model.pilot())
    for number, name in enumerate(progress(model.stimuli, "Testing the shape of each scale")):
        own = np.flatnonzero(model.clip == number)
        ps[name], free = check_power_law([cells[k] for k in own], Habits(*(values[own] for values in habits)))
        if free:
            free_shapes[name] = free
    return ps, free_shapes


def _warn_of_unreliable(unreliable: dict[str, str], model: Hierarchy, most_impaired: PanelScale) -> None:
    screened = replace(most_impaired, panel_chances=chances_of_a_panel(model, unreliable=0))
    rise = screened.band_of("M_pooled").curve[-1] - most_impaired.band_of("M_pooled").curve[-1]
    viewers = counted(len(unreliable) + model.viewer.max() + 1, "viewer")
    log.warning(
        f"The answers of {len(unreliable):,} of {viewers} are unreliable: {listed(unreliable)}. M is that of the other "
        f"viewers. M_pooled still counts all answers, and `viewlab jnd --screen` would raise it by up to "
        f"{rise:.2f}."
    )


def borrowing(panels: dict[str, PanelScale], votes: pd.DataFrame | None) -> dict[str, PanelScale]:
    known = {name: panel.posterior for name, panel in panels.items() if panel.posterior}
    if len(known) < LEAST_CLIPS:
        log.info(f"Borrowing takes {LEAST_CLIPS} clips, so each clip's M rests on its own trials.")
        return panels
    ratings, own = pd.DataFrame(index=list(known)), [panels[name] for name in known]
    if votes is not None and len(votes := votes[votes["role"] == "test"] if "role" in votes else votes):
        methods = votes.get("method", pd.Series("", votes.index))
        means = votes["vote"].astype(float).groupby([votes["stimulus"], methods]).mean()
        ratings = means.unstack().reindex(ratings.index)
    rated = int(ratings.notna().any(axis=1).sum())
    from_ratings = f", and from the ratings of {rated}" if rated else ""
    log.info(f"M borrows from the clips of the same source or system{from_ratings}.")
    groups = [indexed(np.array([getattr(panel.cells[0], key) for panel in own]))[0] for key in ("source", "hrc")]
    draws, found = np.array([posterior.mean_m for posterior in known.values()]), dict(panels)
    bands = borrowed([panel.band for panel in own], draws, groups, ratings)
    for (name, posterior), panel, band in zip(known.items(), own, bands, strict=True):
        moved = posterior.with_mean_m(moved_draws(posterior.mean_m, panel.band, band))
        found[name] = replace(panel, band=band, posterior=moved, alone=panel.band.curve[-1])
    return found


def _as_in_the_paper(panel: PanelScale) -> PanelScale:
    fits = [(cell, curve) for cell in panel.used if np.isfinite(curve := likeliest(cell)[1]).all()]
    curves = pd.DataFrame([curve for _, curve in fits], columns=CURVE_WEIGHTS, dtype=float)
    curve = curves.mean().to_numpy()
    band = Band(np.fmin(panel.band.low, curve), curve, np.maximum(panel.band.high, curve))
    used = [cell for cell, _ in fits]
    return replace(panel, used=used, band=band, sd=curves[1.0].std(), paper_median=curves[1.0].median())
