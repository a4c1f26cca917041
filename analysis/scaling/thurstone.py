"""Scales for any set of conditions: Thurstone's case V and Bradley-Terry, with intervals and differences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.arrays import Floats
from analysis.labels import indexed, marked
from analysis.messages import InputError, counted, listed, log
from analysis.scaling.fitting import Fit
from analysis.scaling.groups import Group, groups_of
from analysis.scaling.scaler import Scaler
from analysis.significance import adjusted

_BOOTSTRAP = (100, 100_000)
_LEAST_VIEWERS = 3


@dataclass(frozen=True)
class _Scale:
    """A group's scale in the user's units, from its anchor or else its mean. `draws` are its bootstrap's."""

    group: Group
    values: Floats
    covariance: Floats
    draws: Floats | None
    freedom: float

    def interval(self) -> tuple[Floats, Floats]:
        reach = float(special.stdtrit(self.freedom, 0.975))
        if self.draws is None:
            error = np.sqrt(np.maximum(0, np.diag(self.covariance)))
            return self.values - reach * error, self.values + reach * error
        # Plain percentiles are too narrow for a small panel, so go further out (Hesterberg 2015).
        tail = special.ndtr(-reach * math.sqrt(1 + 1 / self.freedom))
        low, high = np.quantile(self.draws, [tail, 1 - tail], axis=0)
        return low, high


def thurstone_scale(
    pairs: pd.DataFrame,
    *,
    units: str = "jnd",
    prior: str | None = None,
    by: str | None = None,
    model: str = "thurstone",
    anchor: str | Sequence[str] = (),
    anchor_else: str | Sequence[str] = (),
    anchor_value: float = 0,
    order_bias: bool = False,
    bootstrap: int = 0,
) -> pd.DataFrame:
    """`condition`, `scale`, and its 95% interval `low` to `high`, from `first`, `second` and `chosen`.

    `chosen` is 1, 2, or 0 for a tie, and a column `count` says how often a row occurred. Higher means chosen more
    often. A study's trials are scaled source by source, and EASE trials clip by clip.
    units: "jnd" (76% choose one way) or "jod" (75%).
    prior: "jeffreys", "pwcmp" or "normal", which keep unanimous answers finite, or "none". By default it is
        "jeffreys", and for a study's adaptive pairs "normal", under which their scale is not stretched.
    by: a column whose groups are scaled apart, or "all" to pool a study's sources.
    model: "thurstone" or "bradley-terry".
    anchor: names or patterns of conditions, which are merged and put at `anchor_value`. Groups that have none of
        them use `anchor_else`. Without an anchor, a study's reference is put there, or else the mean.
    order_bias: allow for a liking for the one shown first.
    bootstrap: take the intervals from this many resamplings of the viewers, instead of treating trials as independent.
    """
    if not math.isfinite(anchor_value):
        raise InputError("The anchor's value must be a finite number.")
    tables = []
    for scale in _scales(pairs, Scaler(units, prior, model, order_bias), by, (anchor, anchor_else), bootstrap):
        group = scale.group
        values = dict(zip(("scale", "low", "high"), (scale.values, *scale.interval()), strict=True))
        trials = np.bincount(np.append(group.first, group.second), np.tile(group.wins + group.losses, 2))
        columns = {name: column[group.node] + anchor_value for name, column in values.items()}
        tables.append(
            group.table({"condition": group.names, **columns, "trials": trials.round().astype(int)[group.node]})
        )
    return marked(pd.concat(tables, ignore_index=True).assign(units=units), pairs)


def scale_differences(
    pairs: pd.DataFrame,
    *,
    units: str = "jnd",
    prior: str | None = None,
    by: str | None = None,
    model: str = "thurstone",
    anchor: str | Sequence[str] = (),
    anchor_else: str | Sequence[str] = (),
    order_bias: bool = False,
    bootstrap: int = 0,
) -> pd.DataFrame:
    """Every two conditions of a `thurstone_scale`: `difference` (first − second), `ci95`, `p` and `differs`.

    `p_adjusted` is Holm's, over the comparisons within a group.
    """
    tables = []
    for scale in _scales(pairs, Scaler(units, prior, model, order_bias), by, (anchor, anchor_else), bootstrap):
        group = scale.group
        names = group.names[np.unique(group.node, return_index=True)[1]]
        a, b = np.triu_indices(group.size, 1)
        difference, variance = Fit(scale.values, scale.covariance).gaps(a, b)
        error = np.sqrt(np.maximum(1e-24, variance))
        p = 2 * special.stdtr(scale.freedom, -np.abs(difference) / error)
        columns = {"first": names[a], "second": names[b], "difference": difference}
        columns |= {"ci95": special.stdtrit(scale.freedom, 0.975) * error, "p": p, "p_adjusted": adjusted(p, "holm")}
        tables.append(group.table(columns | {"differs": columns["p_adjusted"] < 0.05}))
    return marked(pd.concat(tables, ignore_index=True).assign(units=units), pairs)


def _scales(
    pairs: pd.DataFrame, scaler: Scaler, by: str | None, anchors: Sequence[str | Sequence[str]], bootstrap: int
) -> list[_Scale]:
    if bootstrap and not _BOOTSTRAP[0] <= bootstrap <= _BOOTSTRAP[1]:
        raise InputError("A bootstrap takes from {:,} to {:,} resamplings, not {:,}.".format(*_BOOTSTRAP, bootstrap))
    scales, leaning = [], []
    for group in groups_of(pairs, by, [[names] if isinstance(names, str) else names for names in anchors if names]):
        counts = group.counts(ordered=scaler.order_bias)
        with group.named_in_errors():
            fitted = scaler.fit(group, counts)
            draws, viewers = _resampled(group, scaler, fitted, bootstrap) if bootstrap else (None, math.inf)
        if group.adaptive and scaler.prior_for(group) != "normal":
            log.warning("These pairs were chosen adaptively, so all but the normal prior stretch their scale.")
        values, covariance = fitted.scale / scaler.unit, fitted.covariance / scaler.unit**2
        if (anchor := group.anchor) is not None:
            values = values - values[anchor]
            covariance = covariance - covariance[anchor] - covariance[:, anchor, None] + covariance[anchor, anchor]
        if draws is not None:
            draws = draws if anchor is None else draws - draws[:, anchor, None]
            covariance = np.cov(draws.T) * viewers / (viewers - 1)
        scales.append(_Scale(group, values, covariance, draws, viewers - 1))
        leaning += [group.label or "the scale"] * (counts.parts("strong")[0] > 1)
    if leaning:
        log.warning(f"The prior decides part of {listed(leaning)}: some conditions always won, or always lost.")
    return scales


def _resampled(group: Group, scaler: Scaler, fitted: Fit, times: int) -> tuple[Floats, int]:
    """Scales of panels drawn from the viewers with replacement, and the number of viewers."""
    if group.viewers is None:
        raise InputError("A bootstrap needs to know each trial's viewer. Name that column with --viewer-col.")
    viewer, names = indexed(group.viewers)
    if len(names) < _LEAST_VIEWERS:
        raise InputError(f"A bootstrap takes at least {_LEAST_VIEWERS} viewers, and there are {len(names)}.")
    random, draws, failed = np.random.default_rng(0), list[Floats](), 0
    while len(draws) < times:
        seats = np.bincount(random.integers(len(names), size=len(names)), minlength=len(names))
        try:
            draws.append(scaler.fit(group, group.counts(seats[viewer], scaler.order_bias), fitted.scale).scale)
        except InputError as error:
            if (failed := failed + 1) > times // 4:
                raise InputError(f"Too many resampled panels have no scale for a bootstrap. In one: {error}") from None
    if failed:
        log.warning(
            f"{group.label or 'The bootstrap'}: {counted(failed, 'resampled panel')} had no scale and were drawn "
            "again, so the intervals may be narrow."
        )
    return np.array(draws) / scaler.unit, len(names)
