"""Ladders from an ordinary EASE study, which has measured each clip's JNDs from its reference."""

import numpy as np
import pandas as pd
import scipy

from analysis.ladders.grouping import Naming, each_ladder, require_distinct_levels, sources
from analysis.ladders.levels import (
    Axis,
    level_numbers,
)
from analysis.ladders.rungs import Aim, Ladder, Rung, Scale, out_of_order
from analysis.messages import listed, log
from analysis.scaling.ease.panel.clip_posterior import ClipPosterior
from analysis.scaling.ease.panel.hierarchy import FAINT_JND
from analysis.scaling.ease.panel.scales import PanelScale, panel_scales
from analysis.scaling.ease.trials import cells_of
from analysis.support.arrays import Floats
from analysis.tidy.stimuli import descriptions

_PLACES = np.linspace(0, 1, 65)
_REVERSED_SHARE = 0.999
"""Of the draws. If so many put two clips in the other order, quality does not follow the levels."""


def ladders_of_blends(trials: pd.DataFrame, naming: Naming, aim: Aim) -> tuple[str, list[Ladder]]:
    """With the name of the levels."""
    trials = trials.assign(stimulus=sources(trials) + "/" + trials["hrc"].astype(str))
    about = descriptions(trials)
    level, lower_is_better = naming.level_and_direction(list(map(str, about)))
    names = trials.drop_duplicates("stimulus").set_index("stimulus")[["source", "hrc"]]
    clips = _clips(names.join(about), level, naming)
    panels, ladders = panel_scales(cells_of(trials)), []
    for source, codec, own in each_ladder(clips):
        by_level = {value: panels[name] for name, value in own["level"].items() if name in panels}
        viewers = {cell.viewer for panel in by_level.values() for cell in panel.used}
        rungs = _rungs(by_level, level, lower_is_better, aim)
        ladders.append(Ladder(source, codec, rungs, len(viewers), own.set_index("name")["level"].to_dict()))
    return level, ladders


def _clips(about: pd.DataFrame, level: str, naming: Naming) -> pd.DataFrame:
    names = {"source": sources(about), "codec": naming.codecs(about), "name": about["hrc"].astype(str)}
    clips = pd.DataFrame(names).assign(level=level_numbers(about[level], level))
    if clips["level"].isna().any():
        log.warning(f"Left out {listed(clips.index[clips['level'].isna()])}, whose '{level}' is blank.")
    clips = clips.dropna(subset="level")
    require_distinct_levels(clips)
    return clips


def _rungs(panels: dict[float, PanelScale], level: str, lower_is_better: bool, aim: Aim) -> list[Rung]:
    posteriors = {value: panel.posterior for value, panel in panels.items() if panel.posterior}
    if len(posteriors) < 2:
        return [Rung(notes=("a ladder needs the JNDs of at least two levels",))]
    axis = Axis.of(list(posteriors), level, lower_is_better)
    logs = np.log(np.column_stack([_median_jnds(posteriors[value]) for value in axis.levels]) + FAINT_JND)
    falls = np.triu((logs[:, :, None] > logs[:, None, :]).mean(axis=0))
    if falls.max() > _REVERSED_SHARE:
        better, worse = axis.levels[list(np.unravel_index(falls.argmax(), falls.shape))]
        return [out_of_order(f"{better:.6g}", f"{worse:.6g}")]
    shown, weights = axis.place_of(axis.levels), 1 / logs.var(axis=0)
    rising = (scipy.optimize.isotonic_regression(draw, weights=weights).x for draw in logs)
    jnds = np.exp([np.interp(_PLACES, shown, draw) for draw in rising]) - FAINT_JND
    factors = np.exp(posteriors[axis.levels[0]].spread * scipy.special.ndtri(aim.satisfied))
    return list(Scale(axis, _PLACES, jnds, jnds * factors[:, None]).rungs(aim.step))


def _median_jnds(posterior: ClipPosterior) -> Floats:
    """The draws, moved to the prior of `jnd`. Each keeps its rank, because the clips share their viewers' errors."""
    order = np.argsort(posterior.median_m)
    tilt, moved = posterior.tilt[order], np.empty(len(order))
    shares = (np.cumsum(tilt) - tilt / 2) / tilt.sum()
    moved[order] = np.interp((np.arange(len(order)) + 0.5) / len(order), shares, posterior.median_m[order])
    return moved
