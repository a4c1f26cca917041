"""One scale from plain and boosted trials, following JPEG AIC-3.

Each condition lies d from the reference in a plain trial, and g1·d + g2·d² in a boosted one. The boosted trials order
and space the conditions. The plain trials set the length of the scale.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from analysis.messages import InputError
from analysis.scaling.thurstone.fitting import Fit
from analysis.scaling.thurstone.groups import Group
from analysis.scaling.thurstone.links import Link
from analysis.support.arrays import Array, Floats
from analysis.tidy.labels import indexed

_DISTANCE_SD, _GAINS, _GAIN_SDS = 3.0, np.array([2.0, 0.0]), np.array([2.0, 1.0])
"""Weak normal priors on each d and on g1 and g2, in probit units. They keep unanimous answers finite."""
_MOST_STEPS, _SETTLED = 500, 1e-9


@dataclass(frozen=True)
class BoostedFit(Fit):
    """The scale is the plain one, and is zero at the anchor. `by_viewers` is its covariance between viewers."""

    gains: tuple[float, float] = (1, 0)
    by_viewers: Floats | None = None
    degrees_of_freedom: float = np.inf

    @property
    def rises(self) -> bool:
        """Whether a larger plain distance is a larger boosted one, over the whole scale."""
        return bool(self.gains[0] + 2 * self.gains[1] * np.abs(self.scale).max() > 0)


def fit_boosted(group: Group, link: Link, times: Array | float = 1) -> BoostedFit:
    """The posterior mode, by Fisher scoring. Each row of the group is taken so many `times`."""
    if group.anchor is None:
        raise InputError("Boosting enlarges the distance from the reference. Name the reference with --anchor.")
    wins, losses = group.wins * times, group.losses * times
    if not all((wins + losses)[group.boosted == kind].any() for kind in (False, True)):
        raise InputError("Plain JNDs need both plain and boosted trials, and there is only one kind.")
    cells, cell = np.unique(np.column_stack([group.first, group.second, group.boosted]), axis=0, return_inverse=True)
    model, cell = _Model(cells, group.size, group.anchor, link), cell.ravel()
    counts, values = [np.bincount(cell, own).astype(float) for own in (wins, losses)], model.prior_mean
    for _ in range(_MOST_STEPS):
        slope, information = model.slope_and_information(values, *counts)
        step, before = np.linalg.solve(information, slope), model.log_posterior(values, *counts)
        while model.log_posterior(values + step, *counts) < before and slope @ step > _SETTLED:
            step /= 2
        values = values + step
        if slope @ step <= _SETTLED:
            break
    covariance, size = np.linalg.inv(information).astype(float), group.size
    covariance[group.anchor] = covariance[:, group.anchor] = 0
    by_viewers, degrees_of_freedom = covariance, np.inf
    if group.viewers is not None and len((viewers := indexed(group.viewers))[1]) > 1:
        z, jacobian = model.predictor(values)
        _, slopes, up, down = link.terms(z[cell], wins, losses)
        pulls = (scipy.sparse.csr_array((slopes, (viewers[0], cell))) @ jacobian) @ covariance
        # The plain trials decide the errors, so each viewer's share of those sets the small-sample correction.
        share = np.bincount(viewers[0], (wins + losses) * up * down * ~group.boosted).astype(float)
        share /= share.sum()
        pulls -= np.outer(share, pulls.sum(axis=0))  # what they have in common is the prior's pull
        by_viewers = (pulls.T / np.maximum(1 - share, 1e-6)) @ pulls
        degrees_of_freedom = max(1.0, 1 / float(share @ share) - 1)
    gains = float(values[-2]), float(values[-1])
    return BoostedFit(values[:size], covariance[:size, :size], 0, gains, by_viewers[:size, :size], degrees_of_freedom)


class _Model:
    """Its values are each condition's d, and then g1 and g2. `cells` has the two conditions and the kind of a trial."""

    def __init__(self, cells: Array, size: int, anchor: int, link: Link) -> None:
        self._first, self._second, self._boosted = cells[:, 0], cells[:, 1], cells[:, 2] > 0
        self._size, self._anchor, self._link = size, anchor, link
        self.prior_mean = np.append(np.zeros(size), _GAINS)
        self._precision = np.append(np.full(size, _DISTANCE_SD), _GAIN_SDS) ** -2

    def predictor(self, values: Floats) -> tuple[Floats, "scipy.sparse.csr_array"]:
        """Each cell's distance between its two conditions, and the derivatives of that."""
        d, (g1, g2), a, b, boosted = values[:-2], values[-2:], self._first, self._second, self._boosted
        square, steepness = d * np.abs(d), g1 + 2 * g2 * np.abs(d)  # odd, so that either side of zero will do
        linear, curved = d[a] - d[b], square[a] - square[b]
        columns = np.concatenate([a, b, np.full(len(a), self._size), np.full(len(a), self._size + 1)])
        by_first, by_second = (np.where(boosted, steepness[side], 1) * (side != self._anchor) for side in (a, b))
        entries = np.concatenate([by_first, -by_second, linear * boosted, curved * boosted])
        jacobian = scipy.sparse.csr_array((entries, (np.tile(np.arange(len(a)), 4), columns)), (len(a), len(values)))
        return np.where(boosted, g1 * linear + g2 * curved, linear), jacobian

    def log_posterior(self, values: Floats, wins: Floats, losses: Floats) -> float:
        likelihood = self._link.terms(self.predictor(values)[0], wins, losses)[0].sum()
        return float(likelihood - self._precision @ (values - self.prior_mean) ** 2 / 2)

    def slope_and_information(self, values: Floats, wins: Floats, losses: Floats) -> tuple[Floats, Floats]:
        z, jacobian = self.predictor(values)
        _, slope, up, down = self._link.terms(z, wins, losses)
        information = (jacobian.T @ jacobian.multiply(((wins + losses) * up * down)[:, None])).toarray()
        return jacobian.T @ slope - self._precision * (values - self.prior_mean), information + np.diag(self._precision)
