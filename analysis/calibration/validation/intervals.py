"""95% intervals for a metric's statistics. Given no `Units`, each is the textbook's for independent stimuli."""

import math

import numpy as np
from scipy import special

from analysis.calibration.sampling_units import Units
from analysis.support.arrays import Floats, Mask

Estimate = tuple[float, float, float]
"""A value, and the ends of its interval."""
_Z, _Z90 = float(special.ndtri(0.975)), float(special.ndtri(0.95))


def correlation(
    r: float, error: float, step: float, units: Units | None, without_each: Floats, fair: float | None = None
) -> Estimate:
    """By Fisher's z, with its standard `error` for independent stimuli, or else by the jackknife.

    A few sources may agree by luck, so the jackknife's interval is never narrower than the textbook's 90% one.
    A perfect rank correlation's interval would have no width, so it takes that of the next, a `step` away.
    `fair` is what the correlation would be had no curve been fitted to these very stimuli.
    """
    reach = np.maximum(_Z90 * error, units.t95 * units.error(fisher(without_each, step))) if units else _Z * error
    if math.isnan(reach):
        return r, math.nan, math.nan
    middle = fisher(np.array([r, r if fair is None else fair]), step)
    return r, min(r, math.tanh(middle.min() - reach)), max(r, math.tanh(middle.max() + reach))


def fisher(r: Floats, step: float = 1e-15) -> Floats:
    return np.asarray(np.arctanh(np.clip(r, step - 1, 1 - step)))


def root_mean_square(errors: Floats, parameters: int, units: Units | None) -> Estimate:
    """The mean square has a part between sources and a part within, each a chi-square (Graybill and Wang 1980).

    Heavy tails, or sources that differ in their scatter, lower the degrees of freedom of the part within.
    """
    n, squares = len(errors), errors**2
    rmse = math.sqrt(squares.sum() / (n - parameters))
    parts, each_degrees_of_freedom = np.array([rmse**2]), np.array([n - parameters], float)
    if units and rmse > 0:
        sizes, within, degrees_of_freedom = np.bincount(units.unit), squares, n - parameters
        if units.are_sources and len(sizes) + parameters <= n and len(sizes) < n:
            within = (errors - (np.bincount(units.unit, errors) / sizes)[units.unit]) ** 2
            parts = np.array([within.sum(), squares.sum() - within.sum()]) / (n - parameters)
            degrees_of_freedom = n - len(sizes) - max(0, parameters - 1)
            each_degrees_of_freedom = np.array([degrees_of_freedom, n**2 / (sizes @ sizes) - (parameters > 0)])
        scatter = units.error(units.kept @ within / units.kept.sum(axis=1)) / max(within.mean(), 1e-300)
        each_degrees_of_freedom[0] = min(degrees_of_freedom, 2 / max(scatter, 1e-9) ** 2)
    each_degrees_of_freedom = np.maximum(each_degrees_of_freedom, 1)
    down, up = (
        np.linalg.norm(parts * (each_degrees_of_freedom / special.chdtri(each_degrees_of_freedom, tail) - 1))
        for tail in (0.025, 0.975)
    )
    return rmse, math.sqrt(max(0, rmse**2 - down)), math.sqrt(rmse**2 + up)


def excess(errors: Floats, ci95: Floats, parameters: int, rmse: Estimate) -> Estimate:
    """rmse*. Its ends are what it would be if all errors shrank or grew to the ends of the RMSE's interval."""
    scales = np.array(rmse) / rmse[0] if rmse[0] else np.ones(3)
    beyond = np.maximum(0, scales[:, None] * np.abs(errors) - ci95)
    value, low, high = np.sqrt((beyond**2).sum(axis=1) / (len(errors) - parameters))
    return value, low, high


def share(hits: Mask, units: Units | None) -> Estimate:
    """Wilson's interval, for as many independent stimuli as these are worth (Korn and Graubard 1998)."""
    n, p = float(len(hits)), float(hits.mean())
    if units and units.are_sources:
        error = units.error(units.kept @ hits.astype(float) / units.kept.sum(axis=1)) * units.t95 / _Z
        # With no hit or no miss, nothing shows how far a source's stimuli go together, so take it that they do wholly.
        n = min(n, p * (1 - p) / max(error, 1e-9) ** 2) if 0 < p < 1 else units.unit.max() + 1.0
    middle, reach = p * n + _Z**2 / 2, _Z * math.sqrt(n * p * (1 - p) + _Z**2 / 4)
    return p, max(0.0, (middle - reach) / (n + _Z**2)), min(1.0, (middle + reach) / (n + _Z**2))
