"""JNDs of a panel: for each clip, system or source (Watson and Kreslake, sections 5.2 and 5.3)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.arrays import Floats
from analysis.labels import marked
from analysis.messages import require_one_of
from analysis.scaling.blends import (
    AIMED_AT_ONE,
    BELOW_ONE,
    FEW_TRIALS,
    POOR_FIT_P,
    ViewerScale,
    viewer_scales,
    viewer_table,
)
from analysis.scaling.impairment import nearest_shape, weight_at


def jnd_table(pairs: pd.DataFrame, *, by: str = "viewer", estimator: str | None = None) -> pd.DataFrame:
    """JNDs from EASE trials: the functional estimate `M`, `T`, `Q`, and the sampled estimate `J`.

    `low` and `high` are a 95% interval for `M`. What the answers leave unbounded is NaN, and `note` says why.
    by: "viewer" (a row for each clip and viewer), "clip" (pooled over viewers), "hrc" or "source".
    estimator: "bayes" or "ml". By default, the one that goes with the way in which the pairs were chosen.
    """
    require_one_of(by, ["viewer", "clip", "hrc", "source"], "grouping")
    scales = viewer_scales(pairs, estimator)
    if by == "viewer":
        return viewer_table(scales, pairs)
    clips = clip_table(panel_scales(scales), pairs)
    if by == "clip":
        return clips
    each = clips.groupby(by, sort=False)["M"]
    return marked(each.agg(clips="count", M="mean", min="min", max="max").reset_index(), pairs)


@dataclass(frozen=True)
class PanelScale:
    """One clip's scale: the mean of its viewers', with a standard `error` and a 95% band from `low` to `high`."""

    members: list[ViewerScale]
    curve: Floats
    error: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, members: list[ViewerScale]) -> "PanelScale":
        used = [member for member in members if member.finite] or members
        curves, errors = np.array([m.curve for m in used]), np.array([m.error for m in used])
        # A few viewers may agree by luck, but their mean is no surer than their own trials make it.
        within, between = (errors**2).mean(axis=0), curves.var(axis=0, ddof=len(used) > 1)
        curve, error = curves.mean(axis=0), np.sqrt(np.maximum(within, between) / len(used))
        reach = 1.96 * error
        if len(used) > 1:
            reach = np.maximum(reach, special.stdtrit(len(used) - 1, 0.975) * np.sqrt(between / len(used)))
        return cls(members, curve, error, np.maximum(0, curve - reach), curve + reach)

    def row(self) -> dict[str, object]:
        first, used = self.members[0], [member for member in self.members if member.finite]
        ms, m = pd.Series([member.fit.m for member in used], dtype=float), self.curve[-1]
        t, q = nearest_shape(self.curve, self.error) if m > 0 else (math.nan, math.nan)
        low, high = (used[0].fit.low, used[0].fit.high) if len(used) == 1 else (self.low[-1], self.high[-1])
        # Fisher's way of joining independent tests.
        fit_p = special.chdtrc(2 * len(used), -2 * sum(math.log(member.fit_p) for member in used)) if used else math.nan
        few = any(member.few_trials for member in used)
        notes = {
            f"runs low: {len(self.members) - len(used)} with no finite M left out": len(used) < len(self.members),
            BELOW_ONE: m < 1 and not all(member.few_trials for member in used),
            FEW_TRIALS: few,
            AIMED_AT_ONE: first.aimed_at_one and m >= 1,
            "poor fit": fit_p < POOR_FIT_P,
            "one viewer": len(used) == 1,
        }
        return (
            {"source": first.source, "hrc": first.hrc, "viewers": len(used)}
            | {"trials": sum(member.trials for member in used), "M": m, "T": t, "Q": q}
            | {"J": pd.Series([member.sampled.j for member in used], dtype=float).mean()}
            | {"low": low, "high": high, "se": self.error[-1], "sd": ms.std(), "cv": ms.std() / m if m else math.nan}
            | {"stimulus": first.stimulus, "note": "; ".join(note for note, holds in notes.items() if holds)}
            | {"weight_1jnd": weight_at(self.curve, 1), "weight_low": weight_at(self.high, 1)}
            | {"weight_high": weight_at(self.low, 1), "fit_p": fit_p}
        )


def panel_scales(scales: list[ViewerScale]) -> dict[str, PanelScale]:
    """By stimulus."""
    clips: dict[str, list[ViewerScale]] = {}
    for scale in scales:
        clips.setdefault(scale.stimulus, []).append(scale)
    return {stimulus: PanelScale.of(members) for stimulus, members in clips.items()}


def clip_table(panels: dict[str, PanelScale], pairs: pd.DataFrame) -> pd.DataFrame:
    return marked(pd.DataFrame(panel.row() for panel in panels.values()).replace(math.inf, math.nan), pairs)
