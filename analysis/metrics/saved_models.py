"""A calibration and a fitted model, as they are saved and applied."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from analysis.messages import InputError, counted, listed, log
from analysis.metrics.directions import IDENTICAL_VMAF, distance, perfect_value
from analysis.metrics.viewing_conditions import ByRow, ViewingConditions, viewed_otherwise
from analysis.support.arrays import Floats
from analysis.support.saved_files import Measured, Strict
from analysis.tidy.labels import require_columns
from analysis.tidy.layouts import SEQUENCE


class MappingFunction(Strict):
    """JND = c + a·d + b·d², or as a power a·d^b. Past `d_max`, a quadratic that bends down goes straight on."""

    form: Literal["quadratic", "power"] = "quadratic"
    a: NonNegativeFloat
    b: float
    c: NonNegativeFloat = 0
    d_min: NonNegativeFloat = 0
    d_max: PositiveFloat | None

    @model_validator(mode="after")
    def _rises(self) -> "MappingFunction":
        slope = self.b if self.form == "power" or self.d_max is None else self.a + 2 * self.b * self.d_max
        if slope < -1e-9 * self.a or (self.form == "power" and not slope):
            raise ValueError("the curve must not fall within its range")
        return self

    def jnds(self, d: Floats) -> Floats:
        if self.form == "power":
            return np.asarray(self.c + self.a * d**self.b)
        within = np.minimum(d, self.d_max) if self.b < 0 and self.d_max else d
        return np.asarray(self.c + self.a * d + self.b * within * (2 * d - within))


class Interval(Strict):
    """A 95% prediction interval reaches √(fixed² + (share·JND)²) either way."""

    fixed: NonNegativeFloat
    share: NonNegativeFloat

    def reach(self, jnds: Floats) -> Floats:
        return np.hypot(self.fixed, self.share * jnds)


class Calibration(Measured):
    """d is the metric's distance from `perfect`, downwards if it `falls`; without one, a PSNR's RMS error."""

    kind: Literal["calibration"] = "calibration"
    metric: str
    perfect: float | None = 0
    falls: bool = False
    law: MappingFunction
    interval: Interval | None = None
    clips: int | None = None
    held_out_rmse: float | None = None
    held_out_rmse_after_choice: float | None = None
    """The larger error to expect where this metric was chosen as the best of several."""
    layout: str = SEQUENCE
    """Under which its JNDs were measured."""
    viewing: tuple[ViewingConditions, ...] = ()
    """The viewing conditions of its clips, if they are known."""
    jnd_kind: str | None = None
    """Whose JNDs it gives, if that is known: one of `JND_KINDS`."""

    @model_validator(mode="after")
    def _anchored(self) -> "Calibration":
        if self.perfect is None and "psnr" not in self.metric.casefold():
            raise ValueError("only a PSNR has no `perfect` value")
        return self

    @classmethod
    def named(cls, name: str | Path) -> "Calibration":
        """A published one, or else a file."""
        if (published := PUBLISHED.get(str(name))) is None and not Path(name).exists():
            raise InputError(f"{name}: is no file, and none of the published mappings, {listed(PUBLISHED)}.")
        return published or cls.load(name)

    @property
    def formula(self) -> str:
        if self.perfect is None:
            return f"255 * 10^(-{self.metric} / 20)"
        if self.falls:
            return f"{self.perfect:g} - {self.metric}"
        return self.metric + (f" {'-+'[self.perfect < 0]} {abs(self.perfect):g}" if self.perfect else "")

    def distances(self, values: Floats) -> Floats:
        return distance(values, self.perfect, self.falls)

    def applied(self, table: pd.DataFrame, conditions: ByRow | None = None) -> pd.DataFrame:
        """With `jnd` and its prediction interval, which is blank where a row is `extrapolated`.

        `conditions` are the viewing conditions of each row.
        """
        require_columns(table, [self.metric], "This calibration")
        values, mapping = table[self.metric].to_numpy(float), self.law
        jnds = mapping.jnds(d := self.distances(values))
        if perfect_value(self.metric) == IDENTICAL_VMAF and (d[values >= IDENTICAL_VMAF] > 0).any():
            log.warning(
                f"This calibration starts at a VMAF of {self.perfect:g}, so it gives JNDs to identical clips, which "
                f"score from {IDENTICAL_VMAF}. Calibrate again, without --perfect."
            )
        # A perfect clip is 0 JND by construction, whatever the range.
        outside = (d > (mapping.d_max or np.inf) * (1 + 1e-9)) | (
            (d < mapping.d_min * (1 - 1e-9)) & ((d > 0) | bool(mapping.c))
        )
        if outside.any():
            which = listed(table["stimulus"][outside]) if "stimulus" in table else counted(outside.sum(), "clip")
            log.warning(
                f"Outside the calibration's range ({self.formula} from {mapping.d_min:.4g} to {mapping.d_max:.4g}), so "
                f"extrapolated: {which}. Those have no interval."
            )
        outside |= viewed_otherwise(self.viewing, table, conditions)
        reach = np.where(outside, np.nan, self.interval.reach(jnds) if self.interval else np.nan)
        table = table.assign(jnd=jnds, jnd_low=np.maximum(0, jnds - reach), jnd_high=jnds + reach, extrapolated=outside)
        if self.jnd_kind not in (None, "M"):
            table = table.assign(jnd_kind=self.jnd_kind)
        return table if self.layout == SEQUENCE else table.assign(layout=self.layout)


PUBLISHED = {
    "watson-dmos": Calibration(metric="dmos", law=MappingFunction(a=0.125, b=0.0012, c=1.917, d_max=100)),
    "watson-dmos-linear": Calibration(metric="dmos", law=MappingFunction(a=0.231, b=0, d_max=100)),
    "watson-dvq": Calibration(metric="dvq", law=MappingFunction(a=0.133, b=0.00389, d_max=None)),
}
"""Watson and Kreslake's equation 7, the line beside it, and equation 8. DMOS is a DSCQS difference, from 0 to 100."""


class Term(Strict):
    """`weight` multiplies the measure divided by `sd`, so that its size is its importance."""

    measure: str
    weight: float
    sd: PositiveFloat


class Trained(Strict):
    """A clip that a model was fitted to: its value of each term, and its score as predicted without its source."""

    stimulus: str
    values: tuple[float, ...]
    held_out: float


class Model(Measured):
    kind: Literal["model"] = "model"
    name: str
    constant: float
    terms: Annotated[tuple[Term, ...], Field(min_length=1)]
    least: float | None
    most: float | None
    training: tuple[Trained, ...] | None = None

    @model_validator(mode="after")
    def _whole(self) -> "Model":
        if any(len(clip.values) != len(self.terms) for clip in self.training or ()):
            raise ValueError("each training clip needs a value for each term")
        return self

    @property
    def formula(self) -> str:
        terms = "".join(f" {'-+'[t.weight >= 0]} {abs(t.weight / t.sd):.4g} * {t.measure}" for t in self.terms)
        return f"{self.name} = {self.constant:.4g}{terms}"

    def predict(self, table: pd.DataFrame) -> Floats:
        require_columns(table, (term.measure for term in self.terms), f"The model {self.name}")
        total = self.constant + sum(t.weight / t.sd * table[t.measure].to_numpy(float) for t in self.terms)
        return np.asarray(np.clip(total, -np.inf if self.least is None else self.least, self.most))

    def seen(self, table: pd.DataFrame) -> Floats:
        """For each row that is a training clip, its held-out prediction, and otherwise NaN.

        A clip is known by its values: to a fiftieth of an SD under its own name, and exactly under another.
        """
        found, names = np.full(len(table), np.nan), table.get("stimulus", pd.Series("", table.index)).to_numpy()
        values, sds = table[[term.measure for term in self.terms]].to_numpy(float), [term.sd for term in self.terms]
        for clip in self.training or ():
            gap, named = (np.abs(values - clip.values) / sds).max(axis=1), names == clip.stimulus
            found[(named & (gap < 0.02)) | (np.isnan(found) & (gap < 1e-9))] = clip.held_out
        return found

    def judged(self, table: pd.DataFrame) -> Floats:
        """Predictions that are fair to set against viewers: none is by a fit that has seen that clip's score."""
        predicted, held_out = self.predict(table), self.seen(table)
        if self.training is None:
            log.warning(
                f"The model {self.name} does not list its training clips. If any are among these, it will seem better "
                "than it is: run `viewlab fit` again to be sure."
            )
        elif count := np.count_nonzero(~np.isnan(held_out)):
            log.info(f"{self.name} was fitted to {count:,} of these clips, so each is predicted by a fit without it.")
        return np.where(np.isnan(held_out), predicted, held_out)
