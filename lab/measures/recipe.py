"""What a user asked to have measured, and how features become that table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.messages import InputError, log
from analysis.metrics import registry
from analysis.metrics.directions import uses_ringing
from analysis.metrics.frames import Features
from analysis.metrics.measuring import per_frame_values, pooled
from analysis.metrics.no_reference.oqm import Factors
from analysis.metrics.saved_models import Model
from analysis.metrics.viewing_conditions import ViewingConditions
from lab.measures.external import cvvdp
from lab.measures.external.vmaf import LEAST_SIDE, NEEDS, read_model
from lab.measures.versions import Choices

if TYPE_CHECKING:
    from analysis.calibration.conversion import AnyCalibration

File = str | Path | None


@dataclass(frozen=True)
class Recipe:
    """`shown` are the columns to print, and `columns` also those that a model or calibration needs."""

    shown: list[str]
    columns: list[str]
    per_frame: bool
    factors: Factors
    model: Model | None
    calibration: "AnyCalibration | None"
    judged: bool = False
    """Whether the table is to be set against viewers, so that a model must not have seen their scores."""
    choices: Choices = field(default_factory=Choices)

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
        vmaf_model: File = None,
    ) -> "Recipe":
        """With a model or a calibration, and no `metrics`, only what they need is measured."""
        fitted, calibrated = Model.load(model) if model else None, _calibration(calibration) if calibration else None
        if per_frame and (fitted or calibrated):
            raise InputError("A model or a calibration holds for whole clips. Leave out --per-frame.")
        inputs = [calibrated.metric] if calibrated and not (fitted and fitted.name == calibrated.metric) else []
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
        if vmaf_model and not any(column.startswith("vmaf_own") for column in shown + needed):
            shown += registry.columns_of(["vmaf_own"], can, lack)
        columns = list(dict.fromkeys(shown + needed))
        recipe = cls(shown, columns, per_frame, _factors(factors, fitted, calibrated), fitted, calibrated)
        if "vmaf_own" in registry.external(recipe.features) and not vmaf_model:
            raise InputError("vmaf_own is by a model of your own. Give its file to `measure` with --vmaf-model.")
        if "cvvdp" in registry.external(recipe.features):
            if per_frame:
                raise InputError("cvvdp is a value of the whole clip. Leave it out, or --per-frame.")
            cvvdp.version()
        return replace(recipe, choices=Choices(read_model(Path(vmaf_model)))) if vmaf_model else recipe

    def viewed(self, viewing: Callable[[], cvvdp.Viewing | str]) -> "Recipe":
        """`viewing` is called only if a measure depends on it."""
        needed = "cvvdp" in registry.external(self.features)
        return replace(self, choices=replace(self.choices, viewing=viewing())) if needed else self

    def without_reference(self) -> "Recipe":
        usable = [c for c in self.columns if all(map(registry.needs_no_reference, registry.family_of(c).features))]
        return replace(self, shown=[column for column in self.shown if column in usable], columns=usable)

    @property
    def features(self) -> list[str]:
        return [self.factors.feature if name == "artifacts" else name for name in registry.features_for(self.columns)]

    def rows(self, found: Features, frames: int, names: dict[str, str] | None = None) -> pd.DataFrame:
        """One clip's row, or one for each of its frames."""
        for name in (blank := [name for name in registry.external(self.features) if np.isnan(found[name]).all()]):
            least = NEEDS.get(name, f"sides of {LEAST_SIDE} pixels")
            log.warning(f"{name.upper()} is left blank for small pictures: it needs {least}.")
        if self.per_frame:
            return pd.DataFrame(
                {**(names or {}), "frame": range(frames), **per_frame_values(found, self.shown, self.factors)}
            )
        values = pooled(found, self.columns, self.factors)
        values |= {column: np.nan for column in values if registry.family_of(column).features[0] in blank}
        return pd.DataFrame([{**(names or {}), "frames": frames, **values}])

    def finished(self, table: pd.DataFrame, viewing: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """With the model's and the calibration's columns. `viewing` has the viewing conditions of each row."""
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
            table = self.calibration.applied(table, [ViewingConditions.model_validate(each) for each in viewing])
        table = table.drop(columns=[column for column in self.columns if column not in self.shown])
        if not all(registry.family_of(column).usual for column in self.shown):
            table = table.assign(versions=self._versions())
        simulated = any(part and part.simulated for part in (self.model, self.calibration, has_oqm and self.factors))
        return table.assign(simulated=True) if simulated else table

    def _versions(self) -> str:
        used = {
            name: family.features[-1]
            for name, family in registry.families().items()
            if family in map(registry.family_of, self.shown)
        }
        used |= {"no-reference": self.factors.feature} if "no-reference" in used else {}
        return "; ".join(f"{name}: {self.choices.told(feature)}" for name, feature in used.items())


def _calibration(name: str | Path) -> "AnyCalibration":
    from analysis.calibration.conversion import load_calibration  # slow to import, and seldom needed

    return load_calibration(name)


def _factors(file: File, model: Model | None, calibrated: "AnyCalibration | None") -> Factors:
    """With the version of ringing to which the files were fitted."""
    given = Factors.load(file) if file else None
    versions = {given.ringing_version} if given else set()
    versions |= {model.ringing_version} if model and uses_ringing(term.measure for term in model.terms) else set()
    versions |= {calibrated.ringing_version} if calibrated and uses_ringing([calibrated.metric]) else set()
    if len(versions) > 1:
        raise InputError("These files were fitted to different versions of ringing. Make the older one again.")
    return given or Factors(ringing_version=max(versions, default=2))
