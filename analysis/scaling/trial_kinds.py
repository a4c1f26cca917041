"""A table of pairs holds two kinds of trial: blends of one clip (EASE), and one condition against another."""

import numpy as np
import pandas as pd

from analysis.messages import InputError
from analysis.support.arrays import Floats, Mask
from analysis.tidy.dimensions import require_one_dimension
from analysis.tidy.labels import TIE
from analysis.tidy.study_trials import on_blends

ADAPTIVE_BLENDS = frozenset({"bayes", "one-jnd", "panel"})
"""The procedures in which a posterior chooses the blends."""


def _from_ease(pairs: pd.DataFrame) -> Mask:
    if "method" in pairs and pairs["method"].isin(["ease", "pairs"]).all():  # a study's, or exported from one
        return np.asarray(on_blends(pairs))
    if not {"source", "hrc", "first", "second"} <= set(pairs):
        return np.zeros(len(pairs), bool)
    weights = pairs[["first", "second"]]
    numeric = all(map(pd.api.types.is_numeric_dtype, weights.dtypes))
    return np.full(len(pairs), numeric and ((weights >= 0) & (weights <= 1)).all(axis=None))


def blend_trials(pairs: pd.DataFrame) -> pd.DataFrame | None:
    """The trials whose `first` and `second` are blend weights of the clip that `source` and `hrc` name."""
    if (trials := pairs[_from_ease(pairs)]).empty:
        return None
    require_one_dimension(trials)
    if not trials["chosen"].isin([1, 2, TIE]).all():
        raise InputError(f"In EASE, each trial's `chosen` must be 1 or 2, or {TIE} for not sure.")
    if "count" in trials:
        raise InputError("EASE trials take one row each. Remove the column of counts, and repeat the rows.")
    try:
        weights = {side: trials[side].astype(str).str.replace(",", ".").astype(float) for side in ("first", "second")}
        return trials.assign(**weights)
    except ValueError:
        raise InputError("In EASE, `first` and `second` must be blend weights from 0 to 1.") from None


def condition_trials(pairs: pd.DataFrame) -> pd.DataFrame | None:
    """All other trials."""
    return None if (trials := pairs[~_from_ease(pairs)]).empty else trials


def has_both_kinds(pairs: pd.DataFrame) -> bool:
    """Whether the column `boosted` marks some of the trials, and not all."""
    return "boosted" in pairs and pairs["boosted"].dtype == bool and pairs["boosted"].nunique() == 2


def with_boosted(plain: pd.DataFrame, boosted: pd.DataFrame) -> pd.DataFrame:
    """One table of both kinds, with the columns that both have."""
    if has_both_kinds(plain) or has_both_kinds(boosted):
        raise InputError("These data already mark their boosted trials. Leave out --boosted.")
    kinds = plain.assign(boosted=False), boosted.assign(boosted=True)
    return pd.concat(kinds, join="inner", ignore_index=True)


def answers(trials: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Each blend trial's lower and higher weight, and how right its answer was, as in `judged`."""
    first, second, chosen = (trials[column].to_numpy(float) for column in ("first", "second", "chosen"))
    correct = np.where(chosen == TIE, 0.5, (chosen == 1) == (first > second))
    return np.minimum(first, second), np.maximum(first, second), correct


def judged(first: float, second: float, chosen: int | None) -> tuple[float, float, float]:
    """The lower and higher weight, and 1 if the higher was found more impaired.

    "Not sure" is half right. That serves to choose pairs, but runs low, so `hierarchy` models it.
    """
    return min(first, second), max(first, second), 0.5 if chosen == TIE else float((chosen == 1) == (first > second))
