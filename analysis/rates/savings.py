"""BD-rates with their intervals, for each source and over all."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.calibration.matching import matched
from analysis.messages import InputError, counted, listed, require_one_of
from analysis.rates.curves import LEAST_OVERLAP, Curve, log_ratio, quality_gap, shared
from analysis.rates.points import Points
from analysis.ratings.scores import as_scores, mean_scores
from analysis.support.arrays import Floats
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.grouping import By, keys_of
from analysis.tidy.labels import marked, natural_key

ALL = "all"
_INTERVAL = ["bd_rate", "low", "high"]
_COLUMNS = ["source", "system", *_INTERVAL, "bd_score"]
_AT = ["rate_at", "rate_low", "rate_high", "change_at"]
_LEAST_DRAWS, _LEAST_RISE_SE = 0.8, 2
"""An interval needs a value in this share of the resampled panels. A curve must rise by this many standard errors."""
_LEAST_RISE_SHARE = 0.05
"""A curve must also rise by this share of what the other curves do. On a flatter one, a trifle is a large BD-rate."""
Curves = dict[tuple[str, str], list[Curve]]
"""By source and system: the measured curve, and then that of each resampled panel."""
Row = dict[str, Any]


@per_dimension
def bd_rate(
    data: pd.DataFrame,
    *,
    rate: str,
    by: By,
    anchor: str,
    at: float | None = None,
    lower_is_better: bool | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Estimate how much bit rate each system needs for the same score as an anchor: the Bjøntegaard delta rate.

    Parameters
    ----------
    data : DataFrame, Study or path
        Votes, mean scores or JNDs, with the column `source` and the columns that `rate` and `by` name.
    rate : str
        The column of bit rates.
    by : str or list of str
        The columns that name a system, such as the codec.
    anchor : str
        The system with which the others are compared.
    at : float, optional
        Also give the rate at which each system reaches this score.
    lower_is_better : bool, optional
        Whether a lower score is better. By default the data say so, or else the direction of the curves.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    DataFrame
        One row for each `source` and `system`. `bd_rate` is the change in rate in percent, so a negative value is a
        saving. Its 95% interval, from `low` to `high`, holds for other viewers. The source "all" is the geometric mean,
        and its interval holds for other sources too. `bd_score` is the change in score at equal rate. `note` says why a
        value is blank. For "all", it names the sources that are left out, and says how far one source moves the
        result. `at` adds `rate_at`, `rate_low`, `rate_high`, and `change_at` against the anchor.
        `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> scores = viewlab.load_scores("codecs.csv", viewlab.ReadOptions(names="{source}_{kbps}k_{codec}"))
    >>> round(viewlab.bd_rate(scores, rate="kbps", by="codec", anchor="h264")["bd_rate"].iloc[-1])
    -35

    References
    ----------
    Bjøntegaard (2001), Calculation of average PSNR differences between RD-curves.
    The manual: docs/methods/bit-rate.md.
    """
    points = Points.of(data, rate, by, lower_is_better)
    return marked(savings(points, anchor, at, points.resampled(seed)), data)


@per_dimension
def rate_curves(data: pd.DataFrame, *, rate: str, by: By, lower_is_better: bool | None = None) -> pd.DataFrame:
    """List the points of the rate-quality curves that `bd_rate` compares.

    Parameters
    ----------
    data : DataFrame, Study or path
        Votes, mean scores or JNDs, with the column `source` and the columns that `rate` and `by` name.
    rate : str
        The column of bit rates.
    by : str or list of str
        The columns that name a system, such as the codec.
    lower_is_better : bool, optional
        Whether a lower score is better. By default the data say so, or else the direction of the curves.

    Returns
    -------
    DataFrame
        One row for each `stimulus`, with its `source`, `system`, `rate`, `score` and standard error `se`. `best` marks
        the best rendition at each rate. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> scores = viewlab.load_scores("codecs.csv", viewlab.ReadOptions(names="{source}_{kbps}k_{codec}"))
    >>> viewlab.rate_curves(scores, rate="kbps", by="codec")["system"].unique().tolist()
    ['av1', 'h264']

    References
    ----------
    Bjøntegaard (2001), Calculation of average PSNR differences between RD-curves.
    The manual: docs/methods/bit-rate.md.
    """
    return marked(curve_table(Points.of(data, rate, by, lower_is_better)), data)


@per_dimension
def metric_bd_rates(data: pd.DataFrame, metrics: pd.DataFrame, *, rate: str, by: By, anchor: str) -> pd.DataFrame:
    """Compare the saving in bit rate that each metric reports with the saving that the viewers report.

    Parameters
    ----------
    data : DataFrame, Study or path
        Votes, mean scores or JNDs, with the column `source` and the columns that `rate` and `by` name.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with the column `stimulus` and a column for each metric.
    rate : str
        The column of bit rates.
    by : str or list of str
        The columns that name a system, such as the codec.
    anchor : str
        The system with which the others are compared.

    Returns
    -------
    DataFrame
        One row for each `metric` and `system`, on the `sources` for which both savings are known. `bd_rate` is the
        metric's saving, and `viewers` is the viewers'. `gap` is their difference, and `mean_gap` is its mean size for a
        single source. All are in percentage points. `note` says why a value is blank. `simulated` marks results from
        simulated viewers.

    Examples
    --------
    >>> scores = viewlab.load_scores("codecs.csv", viewlab.ReadOptions(names="{source}_{kbps}k_{codec}"))
    >>> metrics = scores[["stimulus"]].assign(oracle=20 * scores["score"])
    >>> print(abs(viewlab.metric_bd_rates(scores, metrics, rate="kbps", by="codec", anchor="h264").loc[0, "gap"]) < 0.1)
    True

    References
    ----------
    Bjøntegaard (2001), Calculation of average PSNR differences between RD-curves.
    The manual: docs/methods/bit-rate.md.
    """
    scores = as_scores(mean_scores(data)) if "vote" in data else data
    return marked(
        against_metrics(Points.of(scores, rate, by), scores, metrics, [rate, *keys_of(scores, by)], anchor),
        data,
        metrics,
    )


def against_metrics(
    points: Points, scores: pd.DataFrame, metrics: pd.DataFrame, keys: list[str], anchor: str
) -> pd.DataFrame:
    values = matched(scores, metrics.drop(columns=keys, errors="ignore")).values
    theirs, rows = _log_ratios(points, anchor), []
    for metric in values:
        for system, ours in _log_ratios(points.rescored(values[metric]), anchor).items():
            both = np.array(
                [(value, theirs[system][source]) for source, value in ours.items() if source in theirs[system]]
            )
            (mine, viewers), each = _percent(both.mean(axis=0)) if len(both) else [math.nan] * 2, _percent(both)
            gap = np.abs(each[:, 0] - each[:, 1]).mean() if len(both) else math.nan
            rows.append((metric, system, mine, viewers, mine - viewers, gap, len(both)))
    return pd.DataFrame(rows, columns=["metric", "system", "bd_rate", "viewers", "gap", "mean_gap", "sources"])


def _log_ratios(points: Points, anchor: str) -> dict[str, dict[str, float]]:
    """By system and source, where there is one."""
    curves = _curves(points, points.qualities[None])
    found = {system: dict[str, float]() for system in _systems(points, anchor) if system != anchor}
    for source, system in curves:
        if system != anchor and not _unfit(points, curves, source, system, anchor):
            found[system][source] = log_ratio(curves[source, system][0], curves[source, anchor][0])
    return found


def _systems(points: Points, anchor: str) -> list[str]:
    require_one_of(anchor, systems := sorted({system for _, system in points.ladders}, key=natural_key), "anchor")
    return systems


def _curves(points: Points, qualities: Floats) -> Curves:
    """One for each row of qualities."""
    return {key: [*map(ladder.curve, qualities[:, rows].tolist())] for key, (rows, ladder) in points.ladders.items()}


def curve_table(points: Points) -> pd.DataFrame:
    best = [
        rows[index]
        for rows, ladder in points.ladders.values()
        for index in ladder.curve(points.qualities[rows].tolist()).best
    ]
    return points.table[["source", "system", "stimulus", "rate", "score", "se"]].assign(
        best=points.table.index.isin(best)
    )


@dataclass(frozen=True)
class _Drawn:
    """A value, and what it was for each resampled panel."""

    value: float
    draws: Floats

    @property
    def variance(self) -> float:
        known = self.draws[np.isfinite(self.draws)]
        enough = len(known) >= max(2, _LEAST_DRAWS * len(self.draws)) and not math.isnan(self.value)
        return float(known.var(ddof=1)) if enough else math.nan

    def ends(self, degrees_of_freedom: float) -> Floats:
        return _ends(self.value, self.variance, degrees_of_freedom)


def savings(points: Points, anchor: str, at: float | None, draws: Floats) -> pd.DataFrame:
    systems = _systems(points, anchor := str(anchor))
    if len(systems) < 2 and at is None:
        raise InputError(f"{anchor} is the only system, so there is nothing to set against it.")
    if at is not None and not math.isfinite(at):
        raise InputError("--at takes a score.")
    curves = _curves(points, np.vstack([points.qualities, draws]))
    rows = [
        row
        for system in systems
        if system != anchor or at is not None
        for row in _rows(points, curves, system, anchor, at)
    ]
    table = pd.DataFrame(rows).reindex(columns=[*_COLUMNS, *([] if at is None else _AT), "note"])
    return table.sort_values(
        "source", key=lambda _: table.groupby("system").cumcount(ascending=False) == 0, kind="stable", ignore_index=True
    )


def _rows(points: Points, curves: Curves, system: str, anchor: str, at: float | None) -> Iterator[Row]:
    """A row for each of the system's sources, and one for all of them."""
    sources, panel = [source for source, own in curves if own == system], points.degrees_of_freedom
    ratios, gaps, reached, changes = dict[str, _Drawn](), dict[str, float](), list[_Drawn](), list[float]()
    for source in sources:
        ours, theirs, row = curves[source, system], curves.get((source, anchor)), dict[str, Any]()
        why_not = "the anchor" if system == anchor else _unfit(points, curves, source, system, anchor)
        notes = [why_not] if why_not else []
        if theirs and system != anchor:
            row["bd_score"] = gaps[source] = points.sign * quality_gap(ours[0], theirs[0])
        if theirs and not why_not:
            ratios[source] = _drawn(log_ratio, ours, theirs)
            row |= dict(zip(_INTERVAL, _percent(ratios[source].ends(panel)), strict=True))
            notes += _remarks(ours[0], theirs[0], ratios[source])
        if at is not None:
            quality = points.sign * at
            reached.append(found := _drawn(lambda curve, q=quality: curve.log_rate_at(q), ours))
            changes.append(found.value - (theirs[0].log_rate_at(quality) if theirs else math.nan))
            row |= dict(zip(_AT, [*np.exp(found.ends(panel)), _percent(changes[-1])], strict=True))
            if math.isnan(found.value):
                beyond = ours[0].qualities[0] > quality
                notes.append(f"is past {at:g} at its lowest rate" if beyond else f"does not reach {at:g}")
        yield {"source": source, "system": system, **row, "note": "; ".join(notes)}
    row = dict(zip(_INTERVAL, _percent(_overall(list(ratios.values()), panel)), strict=True))
    used = {source: gaps[source] for source in ratios} or gaps  # the same sources as the BD-rate, if it has any
    row["bd_score"] = pd.Series(used, dtype=float).mean()
    notes = ["the anchor"] if system == anchor else _overall_remarks(sources, ratios, used)
    if at is not None:
        lacking = sum(math.isnan(one.value) for one in reached)
        ends = np.exp(_overall([] if lacking else reached, panel))
        row |= dict(zip(_AT, [*ends, _percent(pd.Series(changes, dtype=float).mean())], strict=True))
        notes += [f"no rate at {at:g} for {lacking} of {counted(len(sources), 'source')}"] if lacking else []
    yield {"source": ALL, "system": system, **row, "note": "; ".join(notes)}


def _overall_remarks(sources: list[str], ratios: dict[str, _Drawn], gaps: dict[str, float]) -> list[str]:
    """Which sources the overall figure leaves out, and how far a single source moves it."""
    notes = []
    if left_out := [source for source in sources if source not in ratios]:
        notes.append(f"on {len(ratios)} of {counted(len(sources), 'source')}, without {listed(left_out, 20)}")
    if no_gap := [source for source, gap in gaps.items() if math.isnan(gap)]:
        notes.append(f"bd_score is without {listed(no_gap, 20)}, whose rates overlap too little")
    if len(ratios) == 1:
        notes.append("one source says nothing of other scenes")
    elif ratios:
        values = pd.Series({source: ratio.value for source, ratio in ratios.items()})
        without = _percent((values.sum() - values) / (len(values) - 1)).round(6)
        if without.min() < 0 < without.max():
            notes.append("one source decides the sign")
        if (ends := [f"{without[source]:+.0f}%" for source in (without.idxmin(), without.idxmax())])[0] == ends[1]:
            notes.append(f"without any one source: {ends[0]}")
        else:
            notes.append(f"without {without.idxmin()}: {ends[0]}, without {without.idxmax()}: {ends[1]}")
    return notes


def _drawn(measure: Callable[..., float], *curves: list[Curve]) -> _Drawn:
    values = np.array(list(map(measure, *curves)))
    return _Drawn(float(values[0]), values[1:])


def _unfit(points: Points, curves: Curves, source: str, system: str, anchor: str) -> str:
    """Why there is no BD-rate, if there is none."""
    if (source, anchor) not in curves:
        return f"{anchor} has no point"
    noise = float(points.errors[points.ladders[source, system][0]].mean())
    for name in (system, anchor):
        if len(points.ladders[source, name][1]) < 2:
            return f"{name} has only one point"
        if (rise := np.ptp(curves[source, name][0].qualities or [0])) <= _LEAST_RISE_SE * noise:
            return f"{name}'s scores do not rise with the rate beyond their noise: they may be saturated"
        if rise < _LEAST_RISE_SHARE * points.usual_rise:
            return f"{name}'s curve is nearly flat: it rises by {rise:.2g}, and others by {points.usual_rise:.2g}"
    low, high, share = shared(curves[source, system][0].qualities, curves[source, anchor][0].qualities)
    if round(share, 9) < LEAST_OVERLAP or high - low <= noise:
        return f"too little overlap: the curves share {share:.0%} of their scores"
    return ""


def _remarks(ours: Curve, theirs: Curve, found: _Drawn) -> list[str]:
    share, levelled = shared(ours.qualities, theirs.qualities)[2], ours.levelled + theirs.levelled
    notes = {
        f"the curves overlap in only {share:.0%} of their scores": round(share, 9) < 0.5,
        f"{counted(levelled, 'point')} that did not rise merged": levelled > 0,
        "no interval, as other panels' curves often do not overlap": len(found.draws) and math.isnan(found.variance),
    }
    return [note for note, holds in notes.items() if holds]


def _overall(each: list[_Drawn], degrees_of_freedom: float) -> Floats:
    """The scatter between sources holds each one's own noise, but not what the viewers do alike on all of them."""
    if len(each) < 2:
        return np.array([each[0].value if each else math.nan, math.nan, math.nan])
    values, draws = np.array([one.value for one in each]), np.array([one.draws - one.value for one in each])
    by_sources, by_viewers, own = values.var(ddof=1) / len(each), 0.0, 0.0
    if draws.size:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a panel may have no value at all
            by_viewers = np.nan_to_num(np.nanvar(np.nanmean(draws, axis=0), ddof=1))
            own = min(by_viewers, by_sources, np.nansum(np.nanvar(draws, axis=1, ddof=1)) / len(each) ** 2)
    variance = by_sources + by_viewers - own
    spent = by_sources**2 / (len(each) - 1) + (by_viewers - own) ** 2 / max(1, degrees_of_freedom)
    return _ends(values.mean(), variance, min(max(1, degrees_of_freedom), variance**2 / spent) if spent > 1e-40 else 1)


def _ends(value: float, variance: float, degrees_of_freedom: float) -> Floats:
    reach = special.stdtrit(min(degrees_of_freedom, 1e6), 0.975) * math.sqrt(variance)
    return np.array([value, value - reach, value + reach])


def _percent(log_ratios: Any) -> Any:
    return 100 * np.expm1(log_ratios)
