"""Let the ladders of one test inform each other about what they have in common, such as how much viewers differ.

Each parameter's standard normal prior is split into a part that all ladders share, and a part of each ladder's own. A
ladder's draws are then weighted by what the other ladders say about the shared part.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from analysis.ladders.sampling import resampled
from analysis.support.arrays import Floats


def informed(draws: Sequence[Floats], shared: Floats) -> Iterator[Floats]:
    """Each ladder's `draws` again. For each parameter, `shared` is the share of its prior variance that is common."""
    common = np.flatnonzero(shared)
    own_variance, common_precision = np.diag(1 - shared[common]), np.diag(1 / shared[common])
    messages = [_message(own[:, common], own_variance) for own in draws]
    all_precision, all_pull = (np.sum(parts, axis=0) for parts in zip(*messages, strict=True))
    for own, (precision, pull) in zip(draws, messages, strict=True):
        variance = np.linalg.inv(common_precision + all_precision - precision)
        scores = own[:, common]
        away = scores - variance @ (all_pull - pull)
        by_others = -0.5 * np.sum(away @ np.linalg.inv(variance + own_variance) * away, axis=1)
        by_prior = -0.5 * np.sum(scores**2, axis=1)
        yield own[resampled(special.softmax(by_others - by_prior), 0.5)]


def _message(scores: Floats, own_variance: Floats) -> tuple[Floats, Floats]:
    """One ladder's likelihood of the shared parts, as a normal one: its precision, and that times its mean.

    In a direction in which the draws are as wide as the prior, the answers give a slope and no precision.
    """
    variances, directions = np.linalg.eigh(np.cov(scores.T))
    posterior_precision = directions / np.minimum(variances, 1) @ directions.T
    precision = posterior_precision - np.eye(len(variances))
    blurred = np.linalg.inv(np.eye(len(variances)) + precision @ own_variance)
    return blurred @ precision, blurred @ posterior_precision @ scores.mean(axis=0)
