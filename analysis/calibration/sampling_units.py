"""A metric errs alike on all the stimuli of one source, so sources are the units that are sampled, and held out."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.support.arrays import Floats, Ints, Mask
from analysis.tidy.labels import indexed

MOST_FOLDS = 20


@dataclass(frozen=True)
class Units:
    """Each stimulus's unit: its source, or itself where there are not two named sources."""

    unit: Ints
    are_sources: bool

    @classmethod
    def of(cls, points: pd.DataFrame) -> "Units":
        """`points` is indexed by stimulus. Neither its order nor its values make any difference."""
        by_source = "source" in points and points["source"].nunique() > 1
        return cls(indexed(points["source"] if by_source else points.index.to_numpy())[0], by_source)

    @property
    def fold(self) -> Ints:
        return self.unit % MOST_FOLDS

    @property
    def kept(self) -> Mask:
        """One row for each fold: the stimuli that are left without it."""
        return np.asarray(self.fold != np.arange(self.fold.max() + 1)[:, None])

    @property
    def degrees_of_freedom(self) -> int:
        return int(self.fold.max())

    @property
    def t95(self) -> float:
        return float(special.stdtrit(self.degrees_of_freedom, 0.975))

    def error(self, without_each: Floats) -> float:
        """The jackknife's standard error, from a statistic's value on each row of `kept`."""
        return math.sqrt(self.degrees_of_freedom * np.var(without_each))
