"""What a user asked to have measured, and how features become that table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, log
from analysis.metrics import registry
from analysis.metrics.fitted import Calibration, Model
from analysis.metrics.frames import Features
from analysis.metrics.measuring import histories, pooled
from analysis.metrics.oqm import Factors
from lab.video.vmaf import LEAST_SIDE

File = str | Path | None


@dataclass(frozen=True)
class Recipe:
    """`shown` are the columns to print, and `columns` also those that a model or calibration needs."""

    shown: list[str]
    columns: list[str]
    per_frame: bool
    factors: Factors
    model: Model | None
    calibration: Calibration | None
    judged: bool = False
    """Whether the table is to be set against viewers, so that a model must not have seen their scores."""

    @classmethod
    def of(
        cls,
        metrics: Sequence[str] | None,
        per_frame: bool = False,
        factors: File = None,
        model: File = None,
        calibration: File = None,
        can: Callable[[str], bool] = lambda _: True,
        lack: str = "",
    ) -> "Recipe":
        """With a model or a calibration, and no `metrics`, only what they need is measured."""
        fitted, law = Model.load(model) if model else None, Calibration.named(calibration) if calibration else None
        if per_frame and (fitted or law):
            raise InputError("A model or a calibration holds for whole clips. Leave out --per-frame.")
        inputs = [law.metric] if law and not (fitted and fitted.name == law.metric) else []
        try:
            needed = [term.measure for term in fitted.terms] if fitted else []
            needed = registry.columns_of(needed + inputs, can, lack) if needed or inputs else []
        except InputError as error:
            raise InputError(
                f"{calibration if inputs else model}: {error} Give a fitted model with --model. For a metric of your "
                "own, use `viewlab convert` on its table."
            ) from None
        if factors and any(column.startswith("oqm") for column in needed):
            raise InputError("This was fitted to OQM with the default factors. Leave out --factors.")
        shown = list(
            dict.fromkeys([*(registry.columns_of(metrics, can, lack) if metrics or not needed else []), *inputs])
        )
        columns = list(dict.fromkeys(shown + needed))
        return cls(shown, columns, per_frame, Factors.load(factors) if factors else Factors(), fitted, law)

    def without_reference(self) -> "Recipe":
        usable = [c for c in self.columns if all(map(registry.needs_no_reference, registry.family_of(c).features))]
        return replace(self, shown=[column for column in self.shown if column in usable], columns=usable)

    @property
    def features(self) -> list[str]:
        return registry.features_for(self.columns)

    def rows(self, found: Features, frames: int, names: dict[str, str] | None = None) -> pd.DataFrame:
        """One clip's row, or one for each of its frames."""
        if too_small := "vmaf" in self.features and np.isnan(found["vmaf"]).all():
            log.warning(f"VMAF is left blank for pictures with a side under {LEAST_SIDE} pixels.")
        if self.per_frame:
            return pd.DataFrame({**(names or {}), "frame": range(frames), **histories(found, self.shown, self.factors)})
        values = pooled(found, self.columns, self.factors)
        values |= {column: np.nan for column in values if too_small and column.partition(":")[0] == "vmaf"}
        return pd.DataFrame([{**(names or {}), "frames": frames, **values}])

    def finished(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the model's and the calibration's columns."""
        if has_oqm := "oqm" in self.shown:
            self.factors.note_provisional()
        if model := self.model:
            table = table.assign(**{model.name: (model.judged if self.judged else model.predict)(table)})
            if not self.judged and (seen := np.count_nonzero(~np.isnan(model.seen(table)))):
                log.warning(
                    f"{model.name} was fitted to {seen:,} of these clips, so these values flatter it. To judge it, "
                    "give --model to `correlate` or `calibrate`."
                )
        if self.calibration:
            table = self.calibration.applied(table)
        table = table.drop(columns=[column for column in self.columns if column not in self.shown])
        simulated = any(part and part.simulated for part in (self.model, self.calibration, has_oqm and self.factors))
        return table.assign(simulated=True) if simulated else table
