"""Each metric's value at a rung, interpolated between the ladder's clips."""

import numpy as np
import pandas as pd

from analysis.ladders.grouping import Naming, sources
from analysis.ladders.levels import is_rate, level_column, level_numbers
from analysis.ladders.rungs import Ladder
from analysis.messages import InputError, listed, log
from analysis.support.arrays import Floats
from analysis.tidy.schemas import is_own_column
from analysis.tidy.stimuli import before_measures

USUAL_METRICS = ["vmaf", "psnr_y", "ssim_y"]


def metrics_at_rungs(ladders: list[Ladder], metrics: pd.DataFrame, level: str, naming: Naming) -> pd.DataFrame:
    """One row a rung. `metrics` has a row for each stimulus, or for each source and level."""
    keys = {"source", "codec", *naming.codec_columns(map(str, metrics)), *before_measures(list(metrics))}
    keys |= {level_column(map(str, metrics), level) or level, "frames"}
    names = [name for name in metrics.select_dtypes("number") if name not in keys and not is_own_column(name)]
    if not names:
        raise InputError("The table of metrics has no column of numbers beside the levels.")
    rows, lacking = [], []
    for ladder in ladders:
        own = _by_level(ladder, metrics, level, naming)[names].astype(float)
        lacking += [f"{ladder.source} {ladder.codec}".strip()] if own.empty else []
        at = np.array([rung.level for rung in ladder.rungs])
        rows.append(pd.DataFrame({name: _interpolated(own[name], at, level) for name in names}))
    if len(lacking) == len(ladders):
        raise InputError(f"The table of metrics fits no ladder. It needs the column stimulus, or source and {level}.")
    if lacking:
        log.warning(f"The table of metrics has no rows for {listed(lacking)}.")
    return pd.concat(rows, ignore_index=True)


def _by_level(ladder: Ladder, metrics: pd.DataFrame, level: str, naming: Naming) -> pd.DataFrame:
    """The ladder's rows, with their levels as the index."""
    if "source" in metrics and ladder.source:
        metrics = metrics[sources(metrics) == ladder.source]
    levels = pd.Series(np.nan, metrics.index)
    if "stimulus" in metrics:
        known = dict(ladder.clips) | {f"{ladder.source}/{name}": value for name, value in ladder.clips.items()}
        levels = metrics["stimulus"].map(known)
    column = level_column(map(str, metrics), level)
    if levels.isna().all() and column:
        metrics = metrics[naming.codecs(metrics).isin(["", ladder.codec])]
        levels = pd.Series(level_numbers(metrics[column], column), metrics.index)
    levels = levels.dropna()
    if levels.duplicated().any():
        raise InputError(
            f"The table of metrics has several rows for the level {levels[levels.duplicated()].iloc[0]:g} of "
            f"{ladder.source or 'the ladder'}. Give it the same columns of source and codec as the answers have."
        )
    return metrics.loc[levels.index].set_axis(levels.to_numpy(float)).sort_index()


def _interpolated(values: pd.Series, at: Floats, level: str) -> Floats:
    """Bit rates are interpolated as logarithms, whether they are the levels or the values."""
    values = values[np.isfinite(values)]
    if values.empty:
        return np.full(len(at), np.nan)
    levels = values.index.to_numpy(float)
    if is_rate(level) and levels.min() > 0:
        levels, at = np.log(levels), np.log(at)
    if is_rate(str(values.name)) and values.min() > 0:
        return np.asarray(np.exp(np.interp(at, levels, np.log(values), np.nan, np.nan)))
    return np.asarray(np.interp(at, levels, values, np.nan, np.nan))
