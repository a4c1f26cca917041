"""Play a study's heaviest clip, to see whether this machine can show it without losing frames."""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, log
from lab.booths.window.booth import WindowBooth
from lab.booths.window.checks import station_findings
from lab.session.booth import Paused, Stopped
from lab.store.records import flawed
from lab.study.checks import checked
from lab.study.clips import Material
from protocols.registry import methods_of
from protocols.study import Study, load_study
from protocols.study.material import Clip
from protocols.trials import LEAD_IN_S, Method, Question, Segment, Trial


def check_display(study: str | Path, *, windowed: bool = False) -> pd.DataFrame:
    """Make the checks of `check_study`, then play each method's heaviest clip in a window, storing nothing.

    One row a presentation, with `ok` false where it lost more frames than the study tolerates.
    """
    loaded = load_study(study)
    material, rows = checked(loaded, station=station_findings), []
    with WindowBooth(loaded, material, windowed=windowed) as booth:
        log.info(", ".join(f"{key}: {value}" for key, value in booth.describe().items() if value is not None))
        for name, method in methods_of(loaded).items():
            trial = _heaviest(loaded, material, method)
            try:
                shown = booth.present(trial)
            except (Paused, Stopped):
                raise InputError("The display check was stopped before it could tell. Run it again.") from None
            rows += [
                {"method": name, "stimulus": trial.clip.stimulus, **asdict(presentation)}
                | {"ok": not flawed(presentation, loaded.display.tolerance)}
                for presentation in shown
            ]
    return pd.DataFrame(rows)


def _heaviest(study: Study, material: Material, method: type[Method]) -> Trial:
    def load(clip: Clip) -> float:
        pair = material.pairs[clip.stimulus]
        cost_s = pair.reference.probe.frame_cost_s + pair.test.probe.frame_cost_s
        return cost_s * pair.timing(method.longest_s(study))[0]

    clip = max(method.clips(study), key=load)
    segments = tuple(
        Segment(name, clip, weight, method.longest_s(study), LEAD_IN_S)
        for name, weight in zip(("first", "second"), method.heaviest_weights, strict=True)
    )
    return Trial(1, 1, "test", clip, segments, Question(method.kind, "", ()))
