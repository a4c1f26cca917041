"""Screening by attention checks: stimuli whose right answer is known."""

import pandas as pd
from scipy import special

from analysis.messages import InputError
from analysis.ratings.vote_arrays import scored
from analysis.reliability.checks import fails_checks
from analysis.support.arrays import Array, Mask


def has_checks(votes: pd.DataFrame) -> bool:
    return "failed_check" in votes and bool(votes["failed_check"].notna().any())


def by_checks(votes: pd.DataFrame, viewers: Array, odd: Mask) -> tuple[Mask, list[str], float]:
    """Who failed over a third of their checks, why, and how many would if all slipped as those not `odd` do."""
    if not has_checks(votes):
        raise InputError("The rule `checks` needs a study whose method has the key checks, and votes on those clips.")
    each = scored(votes).groupby("viewer")["failed_check"]
    failed, given = (counts.reindex(viewers, fill_value=0).to_numpy(int) for counts in (each.sum(), each.count()))
    rejected = fails_checks(failed, given)
    reasons = [
        f"{'rejected' if out else 'kept'}: failed {k} of {n} checks" if n else "not judged: had no check"
        for out, k, n in zip(rejected, failed, given, strict=True)
    ]
    slips = failed[~odd].sum() / max(1, given[~odd].sum())
    return rejected, reasons, float(special.bdtrc(given[given > 0] // 3, given[given > 0], slips).sum())
