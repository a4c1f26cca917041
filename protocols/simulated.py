"""Simulated viewers, for trying out a study before people spend their time on it."""

import math
from collections.abc import Mapping
from statistics import NormalDist

from analysis.scaling.impairment import scale_function
from protocols.chance import Chance
from protocols.trials import Trial

BIAS_SD = 0.3
NOISE_SD = (0.4, 0.8)
SENSITIVITY_SD = 0.2
THRESHOLD, EXPONENT = 0.1, 1.0


def jnds_from_psnr(psnr_db: float) -> float:
    """An invented law, so that simulated answers follow the clips: 1 JND at 42 dB, doubling every 5 dB."""
    return min(14.0, math.pow(2, (42 - psnr_db) / 5))


def grade_from_jnds(jnds: float) -> float:
    """An invented law too: 5 at no impairment, 3 at about 4 JND, towards 1 beyond."""
    return 1 + 4 * math.exp(-jnds / 6)


class SimulatedViewer:
    """Rates with a bias and a noise of their own, and compares pairs as a Thurstone observer.

    `jnds` is the truth: each stimulus's distance from its reference. An answer depends only on the seed,
    the viewer and the trial, so an interrupted simulation carries on to the same result.
    """

    def __init__(self, name: str, seed: int, jnds: Mapping[str, float]) -> None:
        self.name = name
        self._key = (seed, "simulated", name)
        self._jnds = jnds
        chance = Chance(*self._key)
        self.bias = BIAS_SD * _normal(chance)
        self.noise = NOISE_SD[0] + (NOISE_SD[1] - NOISE_SD[0]) * chance.uniform()
        self.sensitivity = math.exp(SENSITIVITY_SD * _normal(chance))

    def answer(self, trial: Trial) -> list[int]:
        """One value, or one for each slider."""
        chance, question = Chance(*self._key, trial.question.kind, trial.session, trial.position), trial.question
        if question.kind == "pair":
            first, second = (
                scale_function(s.weight, self._jnds[s.clip.stimulus] * self.sensitivity, THRESHOLD, EXPONENT)
                + _normal(chance)
                for s in trial.segments
            )
            return [1 if first > second else 2]
        grades = [grade_from_jnds(s.weight * self._jnds[s.clip.stimulus]) for s in trial.segments]
        if question.relative:
            grades = [3 + (grades[1] - grades[0]) / 2 + self.noise / 2 * _normal(chance)]
        else:
            rated = grades[:2] if len(question.sliders) == 2 else grades[-1:]
            grades = [grade + self.bias + self.noise * _normal(chance) for grade in rated]
        best, worst = (question.options[end][0] for end in ((-1, 0) if question.lower_is_better else (0, -1)))
        return [round(worst + (best - worst) * (min(5, max(1, grade)) - 1) / 4) for grade in grades]


def _normal(chance: Chance) -> float:
    return NormalDist().inv_cdf(max(chance.uniform(), 1e-15))
