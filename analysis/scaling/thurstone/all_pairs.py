"""The scale that all pairs would have given, estimated from pairs that were chosen adaptively.

Real viewers sometimes miss even a plain difference. Such lapses shorten a Thurstone scale if it is fitted to far pairs,
and hardly at all if it is fitted to close pairs. Adaptive selection prefers close pairs, so its plain scale is longer.
The remedy has two steps. A model with a lapse rate is fitted to the pairs that were shown. Then a plain scale is fitted
to the answers that this model predicts for all pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.messages import InputError
from analysis.scaling.thurstone.expectation_propagation import propagate_with_lapses
from analysis.scaling.thurstone.fitting import Counts, Fit, fit
from analysis.scaling.thurstone.links import PROBIT, Link, probit_with_lapses
from analysis.support.arrays import Floats

_LAPSE_RATES = np.array([0, 0.005, 0.015, 0.035, 0.065, 0.1, 0.15, 0.22, 0.32])
_LOG_PRIOR = np.log([0.5, 0.1, 0.1, 0.09, 0.08, 0.06, 0.04, 0.02, 0.01])
"""From a careful laboratory panel to an unscreened crowd. Lapses must show in the answers before they count much."""
_NEGLIGIBLE, _TOLERANCE = 0.01, 1e-3
"""Less probable lapse rates are left out, and the fit ends once it moves by less than the tolerance."""

LapseRates = dict[float, float]
"""The probability of each lapse rate."""


@dataclass(frozen=True)
class Part:
    """The fit under one lapse rate. `jacobian` takes a change in that fit to the change in the all-pairs scale."""

    probability: float
    link: Link
    with_lapses: Fit
    scale: Floats
    jacobian: Floats


@dataclass(frozen=True, kw_only=True)
class AllPairsFit(Fit):
    """The mean over the `parts`."""

    parts: list[Part]


def likely_lapse_rates(groups: Sequence[Counts]) -> LapseRates:
    """One lapse rate serves all groups, since the same viewers judged them."""
    scores = np.full(len(_LAPSE_RATES), -np.inf)
    for index, rate in enumerate(_LAPSE_RATES):
        try:
            scores[index] = sum(propagate_with_lapses(counts, rate, _TOLERANCE)[1] for counts in groups)
        except InputError:  # the fit does not settle, which happens where the rate is far too high
            break
    probabilities = special.softmax(np.nan_to_num(scores, neginf=-1e300) + _LOG_PRIOR)
    kept = probabilities > _NEGLIGIBLE
    return dict(zip(_LAPSE_RATES[kept].tolist(), probabilities[kept] / probabilities[kept].sum(), strict=True))


def fit_all_pairs(counts: Counts, rates: LapseRates) -> AllPairsFit:
    parts = [_part(counts, rate, probability) for rate, probability in rates.items()]
    scale = np.sum([part.probability * part.scale for part in parts], axis=0)
    return AllPairsFit(scale, mixed_covariance(parts, [part.with_lapses.covariance for part in parts]), parts=parts)


def mixed_covariance(parts: Sequence[Part], covariances: Sequence[Floats]) -> Floats:
    """Of the all-pairs scale, from that of each part's fit. It includes the doubt about the lapse rate."""
    mean, total = np.sum([part.probability * part.scale for part in parts], axis=0), np.zeros_like(covariances[0])
    for part, covariance in zip(parts, covariances, strict=True):
        away = part.scale - mean
        total += part.probability * (part.jacobian @ covariance @ part.jacobian.T + np.outer(away, away))
    return total


def _part(counts: Counts, rate: float, probability: float) -> Part:
    with_lapses = propagate_with_lapses(counts, rate, _TOLERANCE)[0]
    link, (a, b) = probit_with_lapses(rate), np.triu_indices(counts.size, 1)
    if rate == 0:
        return Part(probability, link, with_lapses, with_lapses.scale, np.eye(counts.size))
    gaps = with_lapses.scale[a] - with_lapses.scale[b]
    predicted = Counts(counts.size, a, b, np.exp(link.log_cdf(gaps)), np.exp(link.log_cdf(-gaps)))
    plain = fit(predicted, PROBIT, prior="none")
    _, _, up, down = PROBIT.terms(plain.scale[a] - plain.scale[b], predicted.wins, predicted.losses)
    jacobian = plain.covariance @ predicted.laplacian((up + down) * np.exp(link.log_density(gaps)))
    return Part(probability, link, with_lapses, plain.scale, jacobian)
