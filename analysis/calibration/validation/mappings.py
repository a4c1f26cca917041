"""Monotonic maps from a metric to scores, by least squares (ITU-T P.1401)."""

from collections.abc import Callable
from itertools import product

import numpy as np
import scipy
from scipy import special

from analysis.support.arrays import Floats
from analysis.support.ties import least

Curve = Callable[[Floats], Floats]
PARAMETERS = {"linear": 2, "cubic": 4, "logistic": 4}


def fit_mapping(x: Floats, y: Floats, mapping: str) -> Curve:
    """It holds between the least and the greatest x, which must differ."""
    low, span = x.min(), np.ptp(x)
    curve = {"linear": _linear, "cubic": _cubic, "logistic": _logistic}[mapping]((x - low) / span, y)
    return lambda values: curve((values - low) / span)


def _linear(u: Floats, y: Floats) -> Curve:
    return np.polynomial.Polynomial.fit(u, y, 1)


def _cubic(u: Floats, y: Floats) -> Curve:
    """A slope that is nowhere negative from 0 to 1 is a sum of u(1 − u) and of squares (u − t)², with weights ≥ 0."""
    turns = np.linspace(0, 1, 401)

    basis = np.column_stack([[-1 / 3, 1 / 2, 0], [np.ones(len(turns)), -3 * turns, 3 * turns**2]])  # of u³, u² and u
    centre = (powers := np.vander(u, 4)[:, :3]).mean(axis=0)
    cubics = np.linalg.qr(np.vander(u, 4))[0].T  # all the curves lie in these four dimensions, however many stimuli
    curves, wanted = cubics @ (powers - centre) @ basis, cubics @ (y - y.mean())
    fits = {sign: scipy.optimize.nnls(curves, sign * wanted, maxiter=10_000) for sign in (1, -1)}
    sign = (1, -1)[least([misfit for _, misfit in fits.values()])]
    weights = sign * basis @ fits[sign][0]
    return lambda at: y.mean() + (np.vander(at, 4)[:, :3] - centre) @ weights


def _logistic(u: Floats, y: Floats) -> Curve:
    """Only the middle and the width are searched for. The two levels follow from them."""

    def curve(shape: Floats) -> Curve:
        def rise(at: Floats) -> Floats:
            return np.asarray(special.expit((at - shape[0]) / np.exp(shape[1])))

        centred = rise(u) - (middle := rise(u).mean())
        gain = centred @ y / max(centred @ centred, 1e-24)
        return lambda at: y.mean() + gain * (rise(at) - middle)

    def misfit(shape: Floats) -> Floats:
        return curve(shape)(u) - y

    starts = np.array(list(product(np.linspace(-0.25, 1.25, 7), np.log([0.03, 0.1, 0.3, 3]))))
    start = starts[least([np.sum(misfit(shape) ** 2) for shape in starts])]
    return curve(scipy.optimize.least_squares(misfit, start, bounds=([-3, np.log(0.01)], [4, np.log(100)])).x)
