"""Fit one group with the model and prior asked for, or say why it has no scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.messages import InputError, listed, require_one_of
from analysis.scaling.thurstone.all_pairs import LapseRates, fit_all_pairs, likely_lapse_rates
from analysis.scaling.thurstone.boosted import fit_boosted
from analysis.scaling.thurstone.expectation_propagation import propagate
from analysis.scaling.thurstone.fitting import Counts, Fit, fit
from analysis.scaling.thurstone.groups import Group
from analysis.scaling.thurstone.links import MODELS, SHARES, Link
from analysis.support.arrays import Array, Floats


@dataclass(frozen=True)
class Scaler:
    """The settings of a fit, checked."""

    units: str = "jnd"
    prior: str | None = None
    model: str = "thurstone"
    order_bias: bool = False
    lapse_rates: LapseRates | None = None
    """Set by `for_groups` where pairs were chosen adaptively."""

    def __post_init__(self) -> None:
        require_one_of(self.units, SHARES, "units")
        require_one_of(self.prior or "none", ["jeffreys", "normal", "pwcmp", "none"], "prior")
        require_one_of(self.model, MODELS, "model")
        if self.prior == "normal" and not self._plain:
            raise InputError("The normal prior is for Thurstone's model without --order-bias. Choose another.")

    @property
    def _plain(self) -> bool:
        return self.model == "thurstone" and not self.order_bias

    def prior_for(self, group: Group) -> str:
        return self.prior or ("normal" if group.adaptive and self._plain else "jeffreys")

    def for_groups(self, groups: Sequence[Group]) -> "Scaler":
        """Unless a prior was asked for, adaptive pairs get the scale that all pairs would have given."""
        if self.prior or not self._plain or not (adaptive := [group.counts() for group in groups if group.adaptive]):
            return self
        return replace(self, lapse_rates=likely_lapse_rates(adaptive))

    @property
    def link(self) -> Link:
        return MODELS[self.model]

    @property
    def unit(self) -> float:
        return self.link.per_unit(self.units)

    def fit(self, group: Group, times: Array | float = 1, start: Floats | None = None) -> Fit:
        """With each row of the group taken so many `times`."""
        counts = group.counts(times, self.order_bias)
        count, part = counts.parts("weak")
        if count > 1:
            raise InputError(
                f"The conditions fall into {count} groups that are never compared, such as "
                f"{listed(group.members(part == part[0]), 3)} and {listed(group.members(part != part[0]), 3)}, so "
                "they have no common scale. Scale them apart with --by, or add trials."
            )
        if group.boosted.any():
            if self.prior or self.order_bias:
                raise InputError("Plain and boosted trials are fitted together with no --prior or --order-bias.")
            return fit_boosted(group, self.link, times)
        count, part = counts.parts("strong") if self.prior == "none" else (1, part)
        if count > 1:
            winner, loser = part[np.array(counts.victories)]
            unbeaten = np.setdiff1d(part, loser[winner != loser])[0]
            raise InputError(
                f"{listed(group.members(part == unbeaten))} won every trial against the rest, so there is no finite "
                "maximum likelihood. Leave out --prior none, or add trials."
            )
        if self.order_bias and not shows_order(counts):
            raise InputError(
                "Order cannot be told from quality here: that takes pairs shown both ways round, and answers for "
                "both the first and the second. Leave out --order-bias."
            )
        if self.lapse_rates and group.adaptive:
            return fit_all_pairs(counts, self.lapse_rates)
        if (prior := self.prior_for(group)) == "normal":
            return propagate(counts)
        return fit(counts, self.link, prior, order_bias=self.order_bias, start=start)


def shows_order(counts: Counts) -> bool:
    """Whether linked, ordered counts can tell a position bias from a difference between conditions."""
    net, degrees = counts.net(counts.trials), counts.laplacian(counts.trials) + 1
    spare = counts.trials.sum() - net @ np.linalg.solve(degrees, net)
    return bool(spare > 1e-6 * counts.trials.sum() and counts.wins.any() and counts.losses.any())
