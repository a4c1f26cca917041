"""The model of viewers' reliability, for any kind of answer.

The other viewers' answers predict how different the clips look. A viewer's *sensitivity* says how strongly the
viewer's own answers follow that prediction. Each viewer is of one of two kinds:

- An attentive viewer has a log-normal sensitivity around 1.
- A careless viewer has sensitivity 0 (random answers) or, seldom, −1 (reversed answers).

So a viewer is judged against chance, and the result does not depend on the careless viewers being few. The share of
careless viewers is learned from the panel. `votes` and `choices` give the likelihood of each kind of answer.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.support.arrays import Array, Floats, Mask

LAB_SPREAD = 0.4
"""The standard deviation (SD) of log sensitivity between attentive viewers, as measured in laboratory tests."""
_ATTENTIVE_SCORES = np.linspace(-3, 3, 9)
ATTENTIVE_SENSITIVITIES = np.exp(LAB_SPREAD * _ATTENTIVE_SCORES)
_ATTENTIVE_PRIOR = special.softmax(-(_ATTENTIVE_SCORES**2) / 2)
_SHARES = np.linspace(0.005, 0.895, 90)
"""The possible shares of careless viewers in a panel."""
_LOG_SHARE_PRIOR = -0.5 * np.log(_SHARES) + 3 * np.log1p(-_SHARES)
"""Beta(0.5, 4) for the share of careless viewers: most panels have almost none, and a crowd may have half."""
_LEAST_EVIDENCE = np.log(3)
"""A viewer's own answers must be three times as likely if careless, however many other viewers are careless."""
_MOST_ROUNDS, _SETTLED = 30, 0.02
"""The fit ends after this many rounds, or once no viewer's weight changes by more than this."""

LogLikelihoods = Callable[[Floats], tuple[Floats, Floats]]
"""Takes the weight of each viewer's answers, and returns two arrays with one row a viewer. The first has a column for
each of `ATTENTIVE_SENSITIVITIES`, and the second a column for each way of being careless."""


@dataclass(frozen=True)
class Reliability:
    """One entry a viewer."""

    viewers: Array
    p_careless: Floats
    """The probability that the viewer is careless."""
    careless: Mask
    """True if that is more likely than not, and the viewer's own answers clearly say so."""

    @classmethod
    def unknown(cls, viewers: Array) -> "Reliability":
        """For answers that cannot tell a careless viewer from an attentive one."""
        return cls(viewers, np.full(len(viewers), np.nan), np.zeros(len(viewers), bool))


def judge_viewers(viewers: Array, log_likelihoods: LogLikelihoods, usual_ways: Floats) -> Reliability:
    """Alternate two steps: predict from the viewers who seem attentive, and judge each viewer by that prediction.

    `usual_ways` is the prior share of each way of being careless. The panel's own careless viewers update it.
    """
    weights, ways = np.ones(len(viewers)), usual_ways
    for _ in range(_MOST_ROUNDS):
        if_attentive, if_careless = log_likelihoods(weights)
        if_careless = if_careless + np.log(ways)
        evidence = special.logsumexp(if_careless, axis=1) - attentive_log_likelihood(if_attentive)
        p_careless = _p_careless(evidence)
        ways = (p_careless @ special.softmax(if_careless, axis=1) + usual_ways) / (p_careless.sum() + 1)
        before, weights = weights, 1 - p_careless
        if np.abs(weights - before).max() < _SETTLED:
            break
    return Reliability(viewers, p_careless, (p_careless > 0.5) & (evidence > _LEAST_EVIDENCE))


def attentive_log_likelihood(by_sensitivity: Floats) -> Floats:
    """Each viewer's, averaged over `ATTENTIVE_SENSITIVITIES`."""
    return np.asarray(special.logsumexp(by_sensitivity, axis=1, b=_ATTENTIVE_PRIOR))


def _p_careless(evidence: Floats) -> Floats:
    """The posterior probability, averaged over the share of careless viewers. `evidence` is a log likelihood ratio."""
    if_careless = evidence[:, None] + np.log(_SHARES)
    either = np.logaddexp(if_careless, np.log1p(-_SHARES))
    return np.asarray(np.exp(if_careless - either) @ special.softmax(either.sum(axis=0) + _LOG_SHARE_PRIOR))
