"""The adaptive procedure for one viewer and one clip."""

from itertools import pairwise

import numpy as np

from analysis.messages import InputError, require_one_of
from analysis.scaling.impairment import ScaleFit, Tally, fit_linear, fit_scale
from protocols.chance import Chance

WEIGHTS = (0.0, *(round(10 ** (step / 20 - 1), 6) for step in range(21)))
"""The reference, and 21 blend weights spaced logarithmically from 0.1 to 1."""
_FIRST_GUESS_M = 4.0
_LARGEST_M = 30.0  # about where neighbouring weights are one step apart throughout


class Ease:
    """Chooses pairs of blend weights, and says when enough have been judged.

    Each round lays pairs about `jnd_step` apart over the fitted scale and tries each once, in random
    order. It stops after a round that brings the trials to `trials_per_jnd` for each JND of M (taken as at
    least 1), or at `max_trials`.
    """

    def __init__(
        self,
        *,
        selection: str = "classic",
        seed: int | str = 0,
        max_trials: int | None = None,
        jnd_step: float = 1.273,
        trials_per_jnd: float = 32,
    ) -> None:
        require_one_of(selection, ["classic"], "selection")
        if not (jnd_step >= 0.1 and trials_per_jnd > 0 and (max_trials is None or max_trials > 0)):
            raise InputError("jnd_step must be at least 0.1, and trials_per_jnd and max_trials above zero.")
        self._chance = Chance("ease", seed)
        self._max_trials = max_trials
        self._jnd_step = jnd_step
        self._trials_per_jnd = trials_per_jnd
        self._answers: list[tuple[float, float, bool]] = []
        self._enough = False
        self._m = _FIRST_GUESS_M
        self._round = self._lay_pairs(self._m, 0.0)

    @property
    def trials(self) -> int:
        return len(self._answers)

    @property
    def done(self) -> bool:
        return self._enough or (self._max_trials is not None and self.trials >= self._max_trials)

    def next_pair(self) -> tuple[float, float]:
        """The weights to show next, lower first. Show them in random order."""
        return self._round[0]

    def record(self, low: float, high: float, correct: bool) -> None:
        """Add an answer to any pair: `correct` if the viewer found `high` more impaired."""
        if not 0 <= low < high <= 1:
            raise InputError(f"A pair needs weights with 0 <= low < high <= 1, not {low} and {high}.")
        self._answers.append((low, high, bool(correct)))
        self._round.remove((low, high) if (low, high) in self._round else self._round[0])
        if not self._round:
            m, t = fit_linear(Tally.of(*zip(*self._answers, strict=True)))
            # A run of right answers has no finite M, so the guess may at most double in a round.
            self._m = min(max(m, 1.0), 2 * self._m, _LARGEST_M)
            self._enough |= self.trials >= self._trials_per_jnd * min(max(m, 1.0), _LARGEST_M)
            self._round = self._lay_pairs(self._m, t)

    def estimate(self) -> ScaleFit:
        """The scale function that best fits the answers so far, with Q free."""
        if not self._answers:
            raise InputError("Record at least one answer before asking for an estimate.")
        return fit_scale(*zip(*self._answers, strict=True))

    def _decided(self) -> list[tuple[float, float]]:
        """The rest of this round: the pairs that will come whatever the answers are."""
        left = None if self._max_trials is None else self._max_trials - self.trials
        return [] if self.done else self._round[:left]

    def _lay_pairs(self, m: float, t: float) -> list[tuple[float, float]]:
        steps = max(1, round(m / self._jnd_step))
        wanted = t + (1 - t) * np.arange(1, steps + 1) / steps
        nearest = {min(WEIGHTS, key=lambda weight: abs(weight - x)) for x in wanted}
        return self._chance.shuffled(pairwise(sorted({0.0, *nearest})))
