"""Rung 0 from each viewer's own first JND point, as in VideoSet. It assumes no distribution."""

import math

import numpy as np
import pandas as pd
from scipy import special

from analysis.ladders.grouping import Naming, each_ladder, sources
from analysis.ladders.levels import (
    is_rate,
    level_numbers,
    lower_is_better_by_name,
)
from analysis.ladders.rungs import Aim, Ladder, Rung
from analysis.messages import InputError, counted, listed, log
from analysis.support.arrays import Floats

ON_BLANK_POINTS = (
    "If a viewer noticed nothing, enter the worst level that was shown. If a point was not measured, delete its row."
)
_TAIL, _LEAST_OF_A_KIND = 0.025, 5


def ladders_of_points(table: pd.DataFrame, naming: Naming, aim: Aim) -> tuple[str, list[Ladder]]:
    """With the name of the levels."""
    columns = [str(column) for column in table if column not in ("viewer", "source", "codec", "simulated")]
    level, lower_is_better = naming.level_and_direction(columns)
    points = table.filter(["viewer"]).assign(source=sources(table), codec=naming.codecs(table))
    points["level"] = level_numbers(table[level], level)
    _require_points(points, level)
    if "viewer" not in points and any(_lists_levels(points, table[column]) for column in columns):
        raise InputError(
            "Every ladder has each of the same levels once, so these rows seem to be clips, and not viewers' JND "
            "points. If they are points, add a column viewer."
        )
    if "viewer" not in points:
        _warn_of_pooling(points, table[columns].drop(columns=level))
    log.info("First JND points give only rung 0. Later rungs need answers to pairs.")
    share = 1 - aim.satisfied if lower_is_better else aim.satisfied
    ladders = [
        Ladder(source, codec, [_quantile(np.sort(own["level"]), share)], len(own))
        for source, codec, own in each_ladder(points)
    ]
    return level, ladders


def _require_points(points: pd.DataFrame, level: str) -> None:
    if blank := int(points["level"].isna().sum()):
        raise InputError(f"'{level}' is blank in {counted(blank, 'row')}. {ON_BLANK_POINTS}")
    if is_rate(level) and points["level"].min() <= 0:
        raise InputError(f"A bit rate must be above zero, and '{level}' has {points['level'].min():g}.")
    if "viewer" in points and (twice := points.duplicated(["source", "codec", "viewer"])).any():
        row = points[twice].iloc[0]
        raise InputError(
            f"The viewer {row['viewer']} has several points for {row['source'] or 'one ladder'}. A ladder takes "
            "each viewer's first JND point. Keep those with --where, or name what tells ladders apart with --by."
        )


def _lists_levels(points: pd.DataFrame, values: pd.Series) -> bool:
    if lower_is_better_by_name(str(values.name)) is None:
        return False
    each = values.groupby([points["source"], points["codec"]])
    return each.ngroups > 1 and bool((each.size() == values.nunique()).all() and (each.nunique() == each.size()).all())


def _warn_of_pooling(points: pd.DataFrame, further: pd.DataFrame) -> None:
    """Without viewers' ids, only a column of a few repeated values shows that one ladder's rows are of several."""
    each = further.groupby([points["source"], points["codec"]])
    kinds = each.nunique()
    splits = (kinds > 1) & kinds.le(each.size() / _LEAST_OF_A_KIND, axis=0)
    if pooled := list(splits.columns[splits.mean() > 0.5]):
        log.warning(f"Each ladder pools several values of {listed(pooled)}. To keep them apart, use --by.")


def _quantile(points: Floats, share: float) -> Rung:
    """The interval runs between two of the sorted `points`. The count of points below the true quantile is binomial."""
    count = len(points)
    if count * min(share, 1 - share) < 1 - 1e-9:
        return Rung(notes=(f"{counted(count, 'viewer')} cannot show this share of viewers",))
    at_most = special.bdtr(np.arange(count), count, share)
    below, above = np.flatnonzero(at_most <= _TAIL), np.flatnonzero(at_most >= 1 - _TAIL)
    low = points[below[-1]] if len(below) else math.nan
    high = points[above[0]] if len(above) else math.nan
    notes = () if len(below) and len(above) else (f"{count} viewers are too few for both ends of the interval",)
    return Rung(float(np.quantile(points, share)), low, high, notes)
