"""A calibration against grades, as it is saved and applied."""

from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveInt, model_validator

from analysis.calibration.grades.intervals import Spread, with_mos
from analysis.calibration.grades.probit import ProbitCurve, shares_between
from analysis.messages import counted, listed, log
from analysis.metrics.viewing_conditions import ByRow, ViewingConditions, viewed_otherwise
from analysis.support.saved_files import GRADE_CALIBRATION, Measured
from analysis.tidy.labels import require_columns
from analysis.tidy.layouts import SEQUENCE


class GradeCalibration(Measured):
    """Predicts the mean opinion score (MOS) and the share of each grade from one metric."""

    kind: Literal["grade-calibration"] = GRADE_CALIBRATION
    metric: str
    grades: tuple[float, ...]
    curve: ProbitCurve
    spread: Spread
    panel_size: PositiveInt
    """The intervals are for a panel that gives each clip this many votes."""
    clips: PositiveInt
    held_out_rmse: NonNegativeFloat
    viewing: tuple[ViewingConditions, ...] = ()
    """The viewing conditions of its clips, if they are known."""
    layout: str = SEQUENCE
    """The layout under which the votes were given."""

    @model_validator(mode="after")
    def _grades_fit_the_curve(self) -> Self:
        if len(self.grades) != len(self.curve.thresholds) + 1:
            raise ValueError("there must be one threshold fewer than there are grades")
        if any(lower >= upper for lower, upper in pairwise(self.grades)):
            raise ValueError("the grades must be in rising order")
        return self

    @property
    def predicted_columns(self) -> list[str]:
        return ["mos", *(f"share_{grade:g}" for grade in self.grades)]

    def applied(self, table: pd.DataFrame, conditions: ByRow | None = None) -> pd.DataFrame:
        """Add the predictions and their 95% intervals. The intervals are blank where a row is `extrapolated`.

        `conditions` are the viewing conditions of each row.
        """
        require_columns(table, [self.metric], "This calibration")
        values, grades, curve = table[self.metric].to_numpy(float), np.array(self.grades), self.curve
        slack = 1e-9 * (curve.max - curve.min)
        outside = (values < curve.min - slack) | (values > curve.max + slack)
        if outside.any():
            which = listed(table["stimulus"][outside]) if "stimulus" in table else counted(outside.sum(), "clip")
            log.warning(
                f"Outside the calibration's range ({self.metric} from {curve.min:.4g} to {curve.max:.4g}), so marked "
                f"as extrapolated: {which}. These clips get the prediction for the nearest end of the range, and no "
                "interval."
            )
        outside |= viewed_otherwise(self.viewing, table, conditions)
        cuts, names = curve.cuts(values), self.predicted_columns
        low, high = self.spread.intervals(cuts, grades, np.full(len(table), float(self.panel_size)))
        low[outside] = high[outside] = np.nan
        columns = dict(zip(names, with_mos(shares_between(cuts), grades).T, strict=True))
        for place, name in enumerate(names):
            columns |= {f"{name}_low": low[:, place], f"{name}_high": high[:, place]}
        table = table.assign(**columns, extrapolated=outside)
        return table if self.layout == SEQUENCE else table.assign(layout=self.layout)
