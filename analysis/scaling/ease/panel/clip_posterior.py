"""What the posterior says of one clip: its scale for the mean viewer, the median viewer and the pooled panel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from analysis.scaling.ease import priors
from analysis.scaling.ease.model import PROBIT_PER_JND, p_correct
from analysis.scaling.ease.panel.hierarchy import FAINT_JND, Hierarchy
from analysis.scaling.ease.panel.shape import FreeShape
from analysis.scaling.ease.trials import Cell
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS
from analysis.scaling.trial_kinds import ADAPTIVE_BLENDS
from analysis.support.arrays import Floats, Ints

_BAND_WEIGHTS = CURVE_WEIGHTS[::4]
_MOST_WEIGHTS, _EVEN_WEIGHTS = 25, np.linspace(0, 1, 11)
_POOLED_EVERY = 5
"""The pooled scale takes a fit for each draw, so it uses only every fifth draw."""
_GAPS = np.append(0, np.geomspace(0.02, 100, 47))
"""The differences, in JNDs, at which the panel's chance of a right answer is tabulated."""
_MOST_VIEWERS, _ALL = 200, slice(None)
_NOTABLE_ERRORS = np.array([0.05, 0.25])
"""Smaller relative sampling errors on M and on its upper limit never cause a warning."""


@dataclass(frozen=True)
class Band:
    """A scale's median and 95% band at each of `CURVE_WEIGHTS`."""

    low: Floats
    curve: Floats
    high: Floats

    @classmethod
    def of(cls, weights: Floats, curves: Floats, tilt: Floats) -> "Band":
        """From one row a weight and one column a draw. A lower end that is all but 0 is 0."""
        ends = priors.band(curves, np.ones(len(tilt)), tilt).T
        low, curve, high = (np.interp(CURVE_WEIGHTS, weights, end) for end in ends)
        return cls(low * (low[-1] >= priors.UNSEEN), curve, high)

    @property
    def error(self) -> Floats:
        return (self.high - self.low) / 3.92


@dataclass(frozen=True)
class ClipPosterior:
    """Each array has one entry or row a draw."""

    median_m: Floats
    spread: Floats
    shape_scores: Floats
    tilt: Floats
    free_shape: FreeShape | None
    sampling_errors: Floats
    """The relative standard errors that sampling adds to M and to its upper end."""

    @classmethod
    def of_each_clip(
        cls, model: Hierarchy, free_shapes: Mapping[str, FreeShape] | None = None
    ) -> dict[str, "ClipPosterior"]:
        draws, found = model.draws, {}
        for k, (tilt, error) in enumerate(zip(model.tilts(draws), model.sampling_errors(draws).T, strict=True)):
            name, own = model.stimuli[k], draws.clips[:, k].astype(float)
            found[name] = cls(np.exp(own[:, 0]), draws.spread, own[:, 1:], tilt, (free_shapes or {}).get(name), error)
        return found

    @property
    def mean_m(self) -> Floats:
        return np.asarray(self.median_m * np.exp(self.spread**2 / 2))

    @property
    def unsettled(self) -> bool:
        """True if a sampling error is large in itself, and also beside the uncertainty that the answers leave."""
        posterior_sd = np.log(self.mean_m + FAINT_JND).std()
        return bool(np.any(self.sampling_errors > np.maximum(_NOTABLE_ERRORS, posterior_sd * np.array([0.25, 0.75]))))

    def with_mean_m(self, mean_m: Floats) -> "ClipPosterior":
        return replace(self, median_m=self.median_m * mean_m / self.mean_m)

    def interval(self, values: Floats) -> Floats:
        """The 2.5%, 50% and 97.5% points of a quantity that rises with M."""
        return priors.band(values, np.ones(len(values)), self.tilt)

    @cached_property
    def mean(self) -> Band:
        return Band.of(_BAND_WEIGHTS, self.mean_m * self._unit_scales(_BAND_WEIGHTS), self.tilt)

    @cached_property
    def median(self) -> Band:
        return Band.of(_BAND_WEIGHTS, self.median_m * self._unit_scales(_BAND_WEIGHTS), self.tilt)

    def pooled(self, panel_chances: Floats, cells: Sequence[Cell]) -> Band:
        """The scale that `thurstone_scale` estimates from these cells, fitted to the answers that the model predicts.

        That makes it usable where each pair has only a few answers. `panel_chances` come from `chances_of_a_panel`.
        """
        used, (weights, lower, higher, times) = slice(None, None, _POOLED_EVERY), _design(cells)
        curves = self.median_m[used] * self._unit_scales(weights, used=used)
        gaps = (curves[higher] - curves[lower]).T
        right = np.array([np.interp(own, _GAPS, chances) for own, chances in zip(gaps, panel_chances, strict=True)])
        design = (np.eye(len(weights))[higher] - np.eye(len(weights))[lower])[:, 1:]
        scales = np.vstack([np.zeros(len(right)), _probit_fits(design, right, times).T / PROBIT_PER_JND])
        return Band.of(weights, np.maximum.accumulate(scales, axis=0), self.tilt[used])

    def satisfied_user_ratio(self) -> Floats:
        """The share of viewers for whom the whole clip is below 1 JND, with its 95% interval: low, estimate, high."""
        return np.round(1 - self.interval(special.ndtr(np.log(self.median_m) / self.spread))[::-1], 4)

    def weight_for_satisfied(self, ratio: float) -> float:
        """The blend weight that is below 1 JND for this share of viewers. NaN if the whole clip is, for more."""
        noise = np.random.default_rng(0).standard_normal(self.shape_scores.shape)
        own = self._unit_scales(_BAND_WEIGHTS, self.shape_scores + priors.VIEWER_SHAPE_SD * noise)
        noticing = special.ndtr(np.log(np.maximum(self.median_m * own, 1e-9)) / self.spread) @ self.tilt
        return float(np.interp(1 - ratio, noticing / self.tilt.sum(), _BAND_WEIGHTS, right=np.nan))

    def _unit_scales(self, weights: Floats, scores: Floats | None = None, used: slice = _ALL) -> Floats:
        places = self.free_shape.drawn_at(weights, len(self.tilt))[:, used] if self.free_shape else weights
        return priors.unit_scales(places, (self.shape_scores if scores is None else scores)[used])


def chances_of_a_panel(model: Hierarchy, unreliable: int) -> Floats:
    """The share of right answers in a whole panel: one row a draw, and one column a gap that the median viewer sees.

    "Not sure" is half right. Each draw resamples the viewers, among them so many `unreliable` ones, who guess.
    """
    draws, habits, random = model.draws, model.habits(model.draws), np.random.default_rng(0)
    cell = np.unique(model.viewer, return_index=True)[1]
    shifts = habits.order_bias[cell] + np.array([[-1], [1]]) * habits.criterion[cell]
    shifts = np.concatenate([shifts, -shifts])[:, None, :]
    seats = max(32, min(len(cell), _MOST_VIEWERS))
    scores, found = special.ndtri((np.arange(seats) + 0.5) / seats), []
    for spread, lapses in zip(draws.spread[::_POOLED_EVERY], draws.lapses[::_POOLED_EVERY], strict=True):
        viewers = random.choice(len(cell), seats, p=random.dirichlet(np.ones(len(cell))))
        gaps = _GAPS[:, None] * np.exp(spread * scores)
        right = p_correct(gaps, lapses[viewers], shifts[..., viewers]).mean(axis=(0, 2))
        guessing = random.beta(unreliable, len(cell)) if unreliable else 0
        found.append(guessing / 2 + (1 - guessing) * right)
    return np.array(found)


def _design(cells: Sequence[Cell]) -> tuple[Floats, Ints, Ints, Floats]:
    """The weights, each pair's lower and higher one, and how much each pair counts.

    Pairs count as often as they were shown. If they were chosen adaptively, all pairs count alike.
    """
    rows = np.concatenate([cell.rows for cell in cells])
    weights = np.union1d([0, 1], rows[:, :2])
    as_shown = len(weights) <= _MOST_WEIGHTS and not any(cell.procedures & ADAPTIVE_BLENDS for cell in cells)
    weights = weights if len(weights) <= _MOST_WEIGHTS else _EVEN_WEIGHTS
    times = np.full((len(weights), len(weights)), 1e-6)  # enough to link a weight that was never shown
    if as_shown:
        np.add.at(times, tuple(np.searchsorted(weights, rows[:, :2].T)), rows[:, 3:].sum(axis=1))
    lower, higher = np.triu_indices(len(weights), 1)
    return weights, lower, higher, times[lower, higher]


def _probit_fits(design: Floats, right: Floats, times: Floats) -> Floats:
    """The Thurstone scale of each row of shares of right answers, by Fisher scoring."""
    right = np.clip(right, 1e-3, 1 - 1e-3)
    z, size = special.ndtri(right), design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    for _ in range(6):
        p, density = special.ndtr(z), np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        weight = times * density**2 / (p * (1 - p))
        pull = (weight * (z + (right - p) / density)) @ design
        scales = np.linalg.solve((weight @ products).reshape(-1, size, size), pull[..., None])[..., 0]
        z = np.clip(scales @ design.T, -5, 5)
    return np.asarray(scales)
