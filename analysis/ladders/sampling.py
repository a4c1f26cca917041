"""Draw from a posterior of a few parameters by sequential Monte Carlo. Each parameter's prior is a standard normal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from analysis.support.arrays import Floats, Ints

LogLikelihood = Callable[[Floats], Floats]
"""From one row of parameters for each particle to one value for each."""
_PARTICLES, _MOVES = 1000, 4
_SETTLING_MOVES, _KEPT_MOVES = 2, 12
_KEPT_SHARE = 0.5
"""Each step gives the answers as much more weight as leaves this share of the particles effective."""
_ACCEPTED_SHARE = 0.35


def posterior_draws(log_likelihood: LogLikelihood, parameters: int) -> Floats:
    """One row a draw. The same answers always give the same draws."""
    random = np.random.default_rng(0)
    scores = random.standard_normal((_PARTICLES, parameters))
    cloud = _Cloud(log_likelihood, random, scores, log_likelihood(scores))
    while cloud.power < 1:
        cloud.temper()
        for _ in range(_MOVES):
            cloud.move()
    draws = []
    for _ in range(_SETTLING_MOVES + _KEPT_MOVES):
        cloud.move()
        draws.append(cloud.scores)
    return np.concatenate(draws[_SETTLING_MOVES:])


def resampled(weights: Floats, offset: float) -> Ints:
    """As many indices as weights, each about as often as its weight says. `offset` is from 0 to 1."""
    marks = (np.arange(len(weights)) + offset) / len(weights)
    return np.searchsorted(np.cumsum(weights), marks).clip(max=len(weights) - 1)


@dataclass
class _Cloud:
    """Particles that follow the prior times the likelihood raised to `power`."""

    log_likelihood: LogLikelihood
    random: np.random.Generator
    scores: Floats
    logs: Floats
    power: float = 0.0
    stride: float = 0.8
    """From 0 for no move, to 1 for a proposal that forgets where the particle was."""

    def temper(self) -> None:
        def weights(rise: float) -> Floats:
            return np.asarray(scipy.special.softmax(rise * self.logs))

        def surplus(rise: float) -> float:
            return float(1 / np.sum(weights(rise) ** 2) - _KEPT_SHARE * _PARTICLES)

        rise = 1 - self.power
        if surplus(rise) < 0:
            rise = scipy.optimize.brentq(surplus, 0, rise)
            self.power += rise
        else:
            self.power = 1
        kept = resampled(weights(rise), self.random.random())
        self.scores, self.logs = self.scores[kept], self.logs[kept]

    def move(self) -> None:
        """A Metropolis step whose proposal keeps the normal distribution that fits the particles (Crank-Nicolson)."""
        middle, root = self.scores.mean(axis=0), np.linalg.cholesky(np.cov(self.scores.T))
        before = np.linalg.solve(root, (self.scores - middle).T).T
        after = np.sqrt(1 - self.stride**2) * before + self.stride * self.random.standard_normal(before.shape)
        proposed = middle + after @ root.T
        logs = self.log_likelihood(proposed)
        gain = self.power * (logs - self.logs)
        gain += _log_normal(proposed) - _log_normal(self.scores)
        gain -= _log_normal(after) - _log_normal(before)
        accepted = np.log(self.random.random(_PARTICLES)) < gain
        self.scores = np.where(accepted[:, None], proposed, self.scores)
        self.logs = np.where(accepted, logs, self.logs)
        self.stride = min(1.0, self.stride * float(np.exp(accepted.mean() - _ACCEPTED_SHARE)))


def _log_normal(scores: Floats) -> Floats:
    return np.asarray(-0.5 * np.sum(scores**2, axis=1))
