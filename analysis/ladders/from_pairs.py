"""Ladders from answers to pairs of real encodes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analysis.ladders.grouping import each_ladder
from analysis.ladders.levels import Axis
from analysis.ladders.model import REFERENCE, Counts, fitted_scales
from analysis.ladders.pair_sides import Comparisons
from analysis.ladders.rungs import Aim, Ladder, Rung, out_of_order
from analysis.messages import InputError, counted, listed, log
from analysis.scaling.trial_kinds import answers
from analysis.scaling.viewers import PairViewers
from analysis.tidy.labels import indexed

_LEAST_TRIALS, _LEAST_VIEWERS, _MOST_LADDERS = 10, 6, 500
_REVERSED_P = 0.01
"""For all of a ladder's pairs together."""


def ladders_of_pairs(comparisons: Comparisons, aim: Aim) -> list[Ladder]:
    trials = comparisons.trials
    unreliable = PairViewers.of_blends(_as_blends(comparisons)).unreliable
    if unreliable:
        viewers = counted(trials["viewer"].nunique(), "viewer")
        log.warning(f"The rungs leave out {len(unreliable):,} of {viewers} as unreliable: {listed(unreliable)}.")
    clips = {(source, codec): own for source, codec, own in each_ladder(comparisons.clips)}
    if len(clips) > _MOST_LADDERS:
        raise InputError(f"{len(clips):,} ladders are over the limit of {_MOST_LADDERS}. Choose some with --where.")
    ladders: list[Ladder] = []
    to_fit: dict[int, tuple[Axis, Counts]] = {}
    for source, codec, own in each_ladder(trials):
        reliable = own[~own["viewer"].isin(list(unreliable))]
        levels = clips[source, codec].set_index("name")["level"].to_dict()
        found = _counted(reliable, comparisons)
        if not isinstance(found, Rung):
            to_fit[len(ladders)] = found
        blank = [found] if isinstance(found, Rung) else []
        ladders.append(Ladder(source, codec, blank, reliable["viewer"].nunique(), levels))
    scales = fitted_scales(list(to_fit.values()), aim.satisfied)
    for number, scale in zip(to_fit, scales, strict=True):
        rungs = list(scale.rungs(aim.step))
        ladders[number] = replace(ladders[number], rungs=rungs, notes=_notes(*to_fit[number]))
    return ladders


def _as_blends(comparisons: Comparisons) -> pd.DataFrame:
    """The trials with each level's rank in its ladder as a weight from 0 to 1, which is what screening takes."""
    parts = []
    for _, codec, own in each_ladder(comparisons.trials):
        axis = _axis(own, comparisons)
        weights = {side: (_numbers(own[side], axis) + 1) / len(axis.levels) for side in ("first", "second")}
        parts.append(own.assign(hrc=codec, **weights))
    trials = pd.concat(parts, ignore_index=True)
    return trials.loc[trials.index.repeat(trials["count"].round().astype(int))].drop(columns="count")


def _counted(trials: pd.DataFrame, comparisons: Comparisons) -> tuple[Axis, Counts] | Rung:
    """Or a blank rung that says why the answers cannot be fitted."""
    if trials["count"].sum() < _LEAST_TRIALS:
        return Rung(notes=(f"a ladder needs at least {_LEAST_TRIALS} answers of reliable viewers",))
    axis = _axis(trials, comparisons)
    if len(axis.levels) < 2:
        return Rung(notes=("only one level was shown",))
    counts = _counts(trials, axis)
    reversed_pair = _reversed_pair(counts, axis)
    return out_of_order(*reversed_pair) if reversed_pair else (axis, counts)


def _notes(axis: Axis, counts: Counts) -> tuple[str, ...]:
    notes = []
    if len(counts.right) < _LEAST_VIEWERS:
        notes.append(f"only {counted(len(counts.right), 'viewer')}, so the spread between viewers is mostly assumed")
    if not counts.has_reference:
        notes.append(f"no reference was shown, so the best level, {axis.levels[0]:.6g}, stands for it")
    return tuple(notes)


def _axis(trials: pd.DataFrame, comparisons: Comparisons) -> Axis:
    levels = pd.concat([trials["first"], trials["second"]]).dropna()
    return Axis.of(levels, comparisons.level, comparisons.lower_is_better)


def _numbers(levels: pd.Series, axis: Axis) -> pd.Series:
    return levels.map({level: number for number, level in enumerate(axis.levels)}).fillna(REFERENCE)


def _counts(trials: pd.DataFrame, axis: Axis) -> Counts:
    numbered = trials.assign(first=_numbers(trials["first"], axis), second=_numbers(trials["second"], axis))
    better, worse, correct = answers(numbered)
    pairs, pair = np.unique(np.column_stack([better, worse]).astype(np.intp), axis=0, return_inverse=True)
    viewer, names = indexed(trials["viewer"])
    right, wrong = np.zeros((2, len(names), len(pairs)))
    np.add.at(right, (viewer, pair), correct * trials["count"].to_numpy(float))
    np.add.at(wrong, (viewer, pair), (1 - correct) * trials["count"].to_numpy(float))
    return Counts(pairs[:, 0], pairs[:, 1], right, wrong)


def _reversed_pair(counts: Counts, axis: Axis) -> tuple[str, str] | None:
    """A better and a worse level, of which clearly more viewers preferred the worse."""
    agreeing, against = (counts.right > counts.wrong).sum(axis=0), (counts.right < counts.wrong).sum(axis=0)
    chances = np.where(against > 0, special.bdtr(agreeing, np.maximum(1, agreeing + against), 0.5), 1)
    pair = int(np.argmin(chances))
    if chances[pair] * len(chances) > _REVERSED_P:
        return None
    better = "the reference" if counts.better[pair] == REFERENCE else f"{axis.levels[counts.better[pair]]:.6g}"
    return better, f"{axis.levels[counts.worse[pair]]:.6g}"
