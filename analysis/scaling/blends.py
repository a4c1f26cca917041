"""From a table of EASE trials to JNDs for each clip and viewer."""

import math

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Mask
from analysis.labels import marked, natural_key
from analysis.messages import InputError, counted, log
from analysis.scaling.impairment import fit_scale, sample_scale

LEAST_TRIALS_PER_JND = 20
"""Watson and Kreslake report no estimate with fewer."""
FEW_TRIALS = "few trials"


def is_blends(pairs: pd.DataFrame) -> bool:
    """Whether `first` and `second` are blend weights of the clip that `source` and `hrc` name."""
    if not {"source", "hrc", "first", "second"} <= set(pairs):
        return False
    weights = pairs[["first", "second"]]
    return all(map(pd.api.types.is_numeric_dtype, weights.dtypes)) and bool(
        ((weights >= 0) & (weights <= 1)).all(axis=None)
    )


def comparisons(pairs: pd.DataFrame) -> pd.DataFrame:
    """The trials that set two different conditions against each other."""
    if not pairs["chosen"].isin([1, 2]).all():
        raise InputError("Each trial's `chosen` must be 1 or 2.")
    return pairs[pairs["first"] != pairs["second"]]


def answers(trials: pd.DataFrame) -> tuple[Floats, Floats, Mask]:
    """Each trial's lower and higher weight, and whether the higher was found more impaired."""
    first, second = trials["first"].to_numpy(float), trials["second"].to_numpy(float)
    return (
        np.minimum(first, second),
        np.maximum(first, second),
        (trials["chosen"] == 1).to_numpy(bool) == (first > second),
    )


def jnd_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each clip and viewer: the functional estimate `M`, `T`, `Q`, and the sampled estimate `J`.

    `low` and `high` are a 95% interval for `M`. What the answers leave unbounded is NaN, and `note` says why.
    """
    if pairs.empty:
        raise InputError("There are no EASE answers yet. Run a viewer with --method ease first.")
    if not is_blends(pairs) or "viewer" not in pairs:
        raise InputError(
            "JND scales need EASE trials: viewer, source, hrc, first and second (blend weights from 0 to 1) and "
            "chosen. For other pair comparisons, use `viewlab scale`."
        )
    rows = []
    groups = comparisons(pairs).groupby(["source", "hrc", "viewer"])
    for (source, hrc, viewer), trials in sorted(groups, key=lambda group: list(map(natural_key, group[0]))):
        fit, sampled = fit_scale(*answers(trials)), sample_scale(*answers(trials))
        finite = math.isfinite(fit.m)
        few = finite and len(trials) < LEAST_TRIALS_PER_JND * max(fit.m, 1)
        notes = {
            "no finite M: the answers set no upper limit": not finite,
            "below 1 JND": fit.m < 1 and not few,
            FEW_TRIALS: few,
            "J rests on a prior": finite and sampled.used_prior and not math.isnan(sampled.j),
        }
        rows.append(
            {"source": source, "hrc": hrc, "viewer": viewer, "trials": len(trials)}
            | {"M": fit.m, "T": fit.t, "Q": fit.q, "J": sampled.j if finite else math.nan}
            | {"low": fit.low, "high": fit.high, "stimulus": f"{source}/{hrc}"}
            | {"note": "; ".join(note for note, holds in notes.items() if holds)}
        )
    if not rows:
        raise InputError("Every trial shows the same weight twice, so there is nothing to scale.")
    table = pd.DataFrame(rows).replace(math.inf, math.nan)
    if unbounded := int(table["M"].isna().sum()):
        log.warning(
            f"M is left blank in {counted(unbounded, 'row')}: the answers are too nearly unanimous to have a "
            "finite maximum likelihood. More trials will settle it; `low` is the least that it can be."
        )
    if few_rows := int(table["note"].str.contains(FEW_TRIALS).sum()):
        log.warning(
            f"M rests on under {LEAST_TRIALS_PER_JND} trials for each JND in {counted(few_rows, 'row')}, so it and "
            "whatever is worked out from it are provisional."
        )
    return marked(table, pairs)


def clip_jnds(table: pd.DataFrame) -> pd.DataFrame:
    """Each clip's mean M over its viewers, as `score`, with its standard error `se`."""
    each = table.dropna(subset="M").groupby(["stimulus", "source", "hrc"], sort=False)["M"]
    return marked(each.agg(viewers="size", score="mean", se="sem").reset_index(), table)
