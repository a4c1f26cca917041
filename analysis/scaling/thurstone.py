"""Thurstone's case V, by maximum likelihood, for any set of conditions."""

import math

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special
from scipy.sparse.csgraph import connected_components

from analysis.arrays import Array, Floats, Ints
from analysis.labels import indexed, marked, natural_key, require_columns
from analysis.messages import InputError, listed, log, require_one_of
from analysis.scaling.blends import comparisons, is_blends
from analysis.scaling.probit import probit_terms

MAX_CONDITIONS = 3000
_UNITS_PER_PROBIT = {"jnd": math.sqrt(2), "jod": 1 / float(special.ndtri(0.75))}


def thurstone_scale(
    pairs: pd.DataFrame, *, units: str = "jnd", prior: str = "jeffreys", by: str | None = None
) -> pd.DataFrame:
    """`condition`, `scale`, and its 95% interval `low` to `high`, from `first`, `second` and `chosen` (1 or 2).

    Higher means chosen more often, and the scale's mean is zero. `by` names a column whose groups are scaled
    apart. EASE trials are scaled clip by clip, with the reference (weight 0) at zero.
    units: "jnd" (76% choose one way) or "jod" (75%).
    prior: "jeffreys", which keeps unanimous answers finite, or "none".
    """
    require_one_of(units, _UNITS_PER_PROBIT, "units")
    require_one_of(prior, ["jeffreys", "none"], "prior")
    require_columns(pairs, ["first", "second", "chosen"], "Scaling")
    if by is not None:
        require_one_of(by, (c for c in pairs if c not in ("first", "second", "chosen")), "column")
    trials, blends = comparisons(pairs), is_blends(pairs)
    if trials.empty:
        raise InputError("There are no pair comparisons of two different conditions yet.")
    keys = list(dict.fromkeys([*(["source", "hrc"] if blends else []), *([by] if by else [])]))
    groups = trials.groupby(keys, dropna=False) if keys else [((), trials)]
    tables, leaning = [], []
    for values, group in sorted(groups, key=lambda item: list(map(natural_key, item[0]))):
        label = "/".join(map(str, values))
        try:
            table, unanimous = _scale_group(group, prior, blends)
        except InputError as error:
            raise InputError(f"{label}: {error}" if label else str(error)) from None
        table[["scale", "low", "high"]] *= _UNITS_PER_PROBIT[units]
        tables.append(pd.concat([pd.DataFrame(dict(zip(keys, values, strict=True)), table.index), table], axis=1))
        leaning += [label or "the scale"] * unanimous
    if leaning:
        log.warning(f"The prior decides part of {listed(leaning)}: some conditions always won, or always lost.")
    return marked(pd.concat(tables, ignore_index=True).assign(units=units), pairs)


def _scale_group(trials: pd.DataFrame, prior: str, anchored: bool) -> tuple[pd.DataFrame, bool]:
    shown = np.concatenate([trials["first"], trials["second"]])
    index, names = pd.factorize(shown, sort=True) if anchored else indexed(shown)
    if len(names) > MAX_CONDITIONS:
        raise InputError(
            f"{len(names):,} conditions are over the limit of {MAX_CONDITIONS:,}. Scale groups apart with --by."
        )
    first, second = index.reshape(2, -1)
    won = (trials["chosen"] == 1).to_numpy(bool)
    winner, loser = np.where(won, first, second), np.where(won, second, first)
    wins = sparse.csr_array((np.ones(len(won)), (winner, loser)), (len(names), len(names)))
    count, part = connected_components(wins, connection="weak")
    if anchored and (count > 1 or names[0] != 0):
        linked = (part == part[0]) & (names[0] == 0)
        log.warning(f"Left out the weights {listed(names[~linked])}, which no trial links to the reference yet.")
        if not linked.any():
            return pd.DataFrame(columns=["condition", "scale", "low", "high", "trials"], dtype=float), False
        return _scale_group(trials[linked[first]], prior, anchored)
    if count > 1:
        raise InputError(
            f"The conditions fall into {count} groups that are never compared, such as "
            f"{listed(names[part == part[0]], 3)} and {listed(names[part != part[0]], 3)}, so they have no common "
            "scale. Scale them apart with --by, or add trials."
        )
    count, part = connected_components(wins, connection="strong")
    if count > 1 and prior == "none":
        unbeaten = next(p for p in range(count) if p not in part[loser][part[winner] != part[loser]])
        raise InputError(
            f"{listed(names[part == unbeaten])} won every trial against the rest, so there is no finite maximum "
            "likelihood. Leave out --prior none, or add trials."
        )
    scale, covariance = _fit(winner, loser, len(names), prior == "jeffreys")
    variance = np.diag(covariance)
    if anchored:
        scale, variance = scale - scale[0], np.maximum(0, variance + variance[0] - 2 * covariance[0])
    reach = float(special.ndtri(0.975)) * np.sqrt(variance)
    table = {"condition": names, "scale": scale, "low": scale - reach, "high": scale + reach}
    return pd.DataFrame({**table, "trials": np.bincount(index)}), count > 1


def _fit(winner: Ints, loser: Ints, size: int, jeffreys: bool) -> tuple[Floats, Array]:
    """The scale in probit units with mean zero, and its covariance, by Fisher scoring."""
    cells, cell = np.unique(np.minimum(winner, loser) * size + np.maximum(winner, loser), return_inverse=True)
    a, b = np.divmod(cells, size)
    wins, trials = np.bincount(cell, winner < loser).astype(float), np.bincount(cell)

    def evaluate(scale: Floats) -> tuple[float, Floats, Array]:
        z = scale[a] - scale[b]
        value, slope, up, down = probit_terms(z, wins, trials - wins)
        weight = np.maximum(trials * up * down, 1e-12)
        information = np.diag(np.bincount(a, weight, size) + np.bincount(b, weight, size))
        information[a, b] = information[b, a] = -weight
        # The scale's level is arbitrary. Adding a constant pins it, and is taken off the inverse again.
        factor = linalg.cho_factor(information + 1 / size)
        covariance = linalg.cho_solve(factor, np.eye(size)) - 1 / size
        penalty = 0.0
        if jeffreys:  # half the log determinant of the information
            leverage = weight * (covariance[a, a] + covariance[b, b] - 2 * covariance[a, b])
            slope, penalty = slope + leverage * (down - up - 2 * z) / 2, np.log(np.diag(factor[0])).sum()
        gradient = np.subtract(np.bincount(a, slope, size), np.bincount(b, slope, size), dtype=float)
        return float(value.sum() + penalty), gradient, covariance

    scale = np.zeros(size)
    value, gradient, covariance = evaluate(scale)
    for _ in range(500):
        step = covariance @ gradient
        if gradient @ step < 1e-13 * (1 + abs(value)):
            return scale + step, covariance
        # Halve the step until it gains a fair part of what it promises.
        while (trial := evaluate(scale + step))[0] < value + 0.1 * gradient @ step and np.abs(step).max() > 1e-12:
            step /= 2
        scale, (value, gradient, covariance) = scale + step, trial
    raise InputError("The scale did not settle. Add trials between conditions that are far apart.")
