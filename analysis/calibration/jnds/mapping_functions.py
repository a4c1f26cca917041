"""Rising mapping functions from a metric to JNDs, fitted to many sets of clips at once."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from analysis.metrics.directions import distance, is_psnr, perfect_value
from analysis.metrics.saved_models import Calibration, MappingFunction
from analysis.support.arrays import Floats, Ints

_INSIDE, _BEYOND = np.linspace(0, 0.75, 25), np.geomspace(0.01, 4, 16)
"""Where zero JND is looked for: at these quantiles from the best clip, and these shares of the range past it."""
_EXPONENTS = np.exp(np.linspace(-2, 2, 61))
_SHAPES = {"quadratic": ("quadratic", "line"), "power": ("power",), "any": ("quadratic", "line", "power")}
FORMS = tuple(_SHAPES)


@dataclass(frozen=True)
class Candidate:
    """A `shape` of curve in the distance from one of `zeros`, which `falls` or not. A zero of NaN is a PSNR's."""

    shape: str
    zeros: Floats
    falls: bool
    intercept: bool

    @property
    def parameters(self) -> int:
        return (1 if self.shape == "line" else 2) + self.intercept + (len(self.zeros) > 1)

    def predictions(self, x: Floats, y: Floats, weights: Floats) -> Floats:
        """Each row of `weights` says what the clips count for in one fit. Returns each fit's JNDs for every clip."""
        curves = self._curves(x, _EXPONENTS)
        best, factors = _solved(curves, y, weights)
        return np.asarray(np.einsum("fcn,fc->fn", curves[best], factors))

    def fitted(self, metric: str, x: Floats, y: Floats, weight: Floats) -> Calibration:
        """To all clips. The grids of zeros and exponents close in on the best, step by step."""
        own, exponents = self, _EXPONENTS if self.shape == "power" else np.ones(1)
        for _ in range(9 if len(self.zeros) * len(exponents) > 1 else 1):
            best, factors = _solved(own._curves(x, exponents), y, weight[None])
            place, power = divmod(int(best[0]), len(exponents))
            zero, exponent = own.zeros[place], exponents[power]
            own, exponents = replace(own, zeros=_around(own.zeros, zero)), _around(exponents, exponent)
        perfect = None if np.isnan(zero) else float(zero)
        d = distance(x, perfect, self.falls)
        top, (first, *rest) = d.max() or 1.0, factors[0]
        terms = {"a": first / top**exponent, "b": exponent if self.shape == "power" else 0}
        if self.shape == "quadratic":
            terms["b"] = (rest[0] - first) / 2 / top**2
        form = "power" if self.shape == "power" else "quadratic"
        mapping = MappingFunction.model_validate(
            {"form": form, "c": rest[-1] if self.intercept else 0, "d_min": d.min(), "d_max": top} | terms
        )
        return Calibration(metric=metric, perfect=perfect, falls=self.falls, law=mapping)

    def _curves(self, x: Floats, exponents: Floats) -> Floats:
        """For each zero and exponent, the curves of which the mapping function is a sum with no negative factor."""
        d = np.array([distance(x, None if np.isnan(zero) else zero, self.falls) for zero in self.zeros])
        u = d / np.maximum(d.max(axis=1, keepdims=True), 1e-300)
        if self.shape == "power":
            curves = [(u[:, None] ** exponents[:, None]).reshape(-1, len(x))]
        else:  # a quadratic's two factors are its slopes at both ends
            curves = [u] if self.shape == "line" else [u - u * u / 2, u * u / 2]
        return np.stack([*curves, *([np.ones_like(curves[0])] if self.intercept else [])], axis=1)


def candidates(metric: str, x: Floats, y: Floats, perfect: float | None, form: str, intercept: bool) -> list[Candidate]:
    """The mapping functions to try, simplest first. None if the metric goes against its known direction.

    A `perfect` value that the user gives is where the curve starts. One known from the name is the furthest it may
    start, so that a perfect clip gets 0. So is zero, for a metric that rises with the JNDs and is never negative.
    """
    rises, named = bool(np.cov(x, y)[0, 1] > 0), perfect_value(metric)
    if named is not None and (x.min() < 0 if named == 0 else np.median(x) > 1.03 * named):
        named = None  # not on the scale that its name suggests, as SSIM in dB is not
    if perfect is not None:
        starts, falls = [np.array([perfect])], bool(np.median(x) < perfect)
    elif is_psnr(metric):
        starts, falls = [np.array([np.nan]), _zeros(x, True)], True
    elif named is not None or (rises and x.min() >= 0):
        falls, zeros = bool(named), _zeros(x, bool(named))
        within = zeros[zeros < named] if named else zeros[zeros > 0]
        starts = [np.array([named or 0.0]), np.append(named or 0.0, within)]
    else:
        starts, falls = [np.array([x.min() if rises else x.max()]) if intercept else _zeros(x, not rises)], not rises
    if falls == rises:
        return []
    return [
        Candidate(shape, zeros, falls, intercept)
        for zeros in starts[: 1 if intercept else None]
        for shape in _SHAPES[form]
    ]


def _zeros(x: Floats, falls: bool) -> Floats:
    worse = -x if falls else x
    zeros = np.unique(np.append(worse.min() - np.ptp(x) * _BEYOND, np.quantile(worse, _INSIDE)))
    return np.asarray(zeros[zeros < worse.max()] * (-1 if falls else 1))


def _around(grid: Floats, chosen: float) -> Floats:
    """A finer grid, between the neighbours of one of its points."""
    if len(grid := np.unique(grid)) == 1:
        return grid
    place = int(np.searchsorted(grid, chosen))
    return np.union1d(*(np.linspace(chosen, grid[np.clip(place + side, 0, len(grid) - 1)], 6) for side in (-1, 1)))


def _solved(curves: Floats, y: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """Least squares with no negative factor: for each row of weights, the best set of curves and its factors.

    There are at most three factors, so each choice of those that are not zero is simply tried.
    """
    size = curves.shape[1]
    squares = np.einsum("kan,kbn,fn->fkab", curves, curves, weights, optimize=["einsum_path", (0, 1), (0, 1)])
    products = np.tensordot(weights * y, curves, (1, 2))
    gain, factors = np.zeros(products.shape[:2]), np.zeros_like(products)
    slack, ridge = 1e-14 * (weights @ y**2)[:, None], 1e-14 * weights.sum(axis=1).max() * np.eye(size)
    for used in (list(some) for count in range(size) for some in combinations(range(size), count + 1)):
        trial = np.zeros_like(factors)
        trial[..., used] = np.linalg.solve((squares + ridge)[..., used, :][..., used], products[..., used, None])[
            ..., 0
        ]
        gained = (trial * products).sum(axis=2)
        better = (trial >= 0).all(axis=2) & (gained > gain + slack)
        gain[better], factors[better] = gained[better], trial[better]
    best = np.argmax(gain >= gain.max(axis=1, keepdims=True) - slack, axis=1)
    return best, factors[np.arange(len(best)), best]
