"""A table of EASE trials, cut into cells: one viewer's answers on one clip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from analysis.messages import InputError, listed, log
from analysis.scaling.ease.viewer.lapse import Attention, attention
from analysis.scaling.ease.viewer.mle import SampledScale, sample_scale
from analysis.scaling.trial_kinds import answers, blend_trials
from analysis.support.arrays import Floats
from analysis.tidy.labels import natural_key
from analysis.tidy.layouts import one_layout

MOST_CELLS = 20_000
_SIMULATIONS = 999


@dataclass(frozen=True)
class Cell:
    source: str
    hrc: str
    viewer: str
    procedures: frozenset[str]
    rows: Floats
    """For each pair as shown: the lower and higher weight, the order, and the counts of right and wrong answers.

    The order is 1 if the higher came first, −1 if second, and 0 if the table does not tell. "Not sure" is half of each.
    """
    attention: Attention
    unsure: Floats
    """How many of each row's answers were "not sure"."""

    @property
    def stimulus(self) -> str:
        return f"{self.source}/{self.hrc}"

    @property
    def trials(self) -> int:
        return int(self.rows[:, 3:].sum())

    @property
    def aimed_at_one(self) -> bool:
        return "one-jnd" in self.procedures

    @property
    def of_a_panel(self) -> bool:
        """Its few trials were chosen for what they add to other viewers'."""
        return "panel" in self.procedures

    @property
    def all_right(self) -> bool:
        """Then the answers set no upper limit on M."""
        return not self.rows[:, 4].any()

    @property
    def answers(self) -> tuple[Floats, Floats, Floats]:
        """One entry a trial: its lower and higher weight, and whether it was right."""
        times = np.column_stack([self.rows[:, 3:], self.rows[:, 3] % 1 > 0]).astype(int).ravel()
        return (
            self.rows[:, 0].repeat(3).repeat(times),
            self.rows[:, 1].repeat(3).repeat(times),
            np.tile([1, 0, 0.5], len(self.rows)).repeat(times),
        )

    @cached_property
    def sampled(self) -> SampledScale:
        return sample_scale(*self.answers)

    @property
    def j(self) -> float:
        """Where the rule aims at 1 JND, the few trials above that are all right, and say only that J is large."""
        return math.nan if self.aimed_at_one or self.of_a_panel else self.sampled.j

    def fit_p(self, expected: Floats) -> float:
        """How often a viewer with these chances of a right answer would stray from them as far, by the deviance."""
        if np.isnan(expected).any():
            return math.nan
        trials, expected = self.rows[:, 3:].sum(axis=1), np.minimum(expected, 1 - 1e-12)
        # The two orders of a pair are taken together, since most are seen too seldom to show much alone.
        pair = np.unique(self.rows[:, :2], axis=0, return_inverse=True)[1]
        right, expected, trials = (
            np.bincount(pair, values).astype(float) for values in (self.rows[:, 3], trials * expected, trials)
        )
        simulated = np.random.default_rng(0).binomial(
            trials.astype(int), expected / trials, (_SIMULATIONS, len(trials))
        )
        hits = np.vstack([right, simulated])
        totals = (special.rel_entr(hits, expected) + special.rel_entr(trials - hits, trials - expected)).sum(axis=1)
        return float(np.mean(totals >= totals[0] - 1e-9))


def cells_of(pairs: pd.DataFrame) -> list[Cell]:
    """In the natural order of source, system and viewer, whatever the order of the rows."""
    if pairs.empty:
        raise InputError("There are no EASE answers yet. Run a viewer with --method ease first.")
    if (trials := blend_trials(pairs)) is None or "viewer" not in trials:
        raise InputError(
            "JND scales need EASE trials: viewer, source, hrc, first and second (blend weights from 0 to 1) and "
            "chosen. For other pair comparisons, use `viewlab scale`."
        )
    if (trials := trials[trials["first"] != trials["second"]].dropna(subset=["source", "hrc", "viewer"])).empty:
        raise InputError("Every trial shows the same weight twice, so there is nothing to scale.")
    one_layout(trials)
    low, high, correct = answers(trials)
    if not ((low >= 0) & (high <= 1)).all():
        raise InputError("In EASE, `first` and `second` must be blend weights from 0 to 1.")
    if len(groups := trials.groupby(["source", "hrc", "viewer"]).indices) > MOST_CELLS:
        raise InputError(f"{len(groups):,} scales are over the limit of {MOST_CELLS:,}. Use a part of the table.")
    # A table may list the heavier blend first, or the chosen one, and then does not tell the order shown.
    sides = pd.DataFrame({"order": np.sign(trials["first"] - trials["second"]), "chosen": trials["chosen"]})
    order = (
        sides["order"] * (sides.groupby(trials["viewer"].to_numpy()).transform("nunique") > 1).all(axis=1).to_numpy()
    ).to_numpy()
    shown, viewers, cells = np.column_stack([low, high, order]), attention(trials), []
    procedures = trials["procedure"].to_numpy() if "procedure" in trials else np.full(len(trials), "")
    for (source, hrc, viewer), own in sorted(groups.items(), key=lambda group: list(map(natural_key, group[0]))):
        distinct, row = np.unique(shown[own], axis=0, return_inverse=True)
        rows = np.column_stack([distinct, np.bincount(row, correct[own]), np.bincount(row, 1 - correct[own])])
        unsure = np.bincount(row, correct[own] == 0.5).astype(float)
        cells.append(Cell(source, hrc, viewer, frozenset(procedures[own]), rows, viewers[viewer], unsure))
    if untested := [name for name, viewer in viewers.items() if not (viewer.prior.tested or viewer.unreliable)]:
        log.info(f"{listed(untested)} had no easy pairs, so guessing cannot be ruled out.")
    return cells


def unreliable_viewers(cells: Sequence[Cell]) -> dict[str, str]:
    """The viewers whose answers are left out of a panel's M, each with the reason."""
    found = {cell.viewer: cell.attention.unreliable for cell in cells if cell.attention.unreliable}
    return {viewer: found[viewer] for viewer in sorted(found, key=natural_key)}
