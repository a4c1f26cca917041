"""Choose the settings of each series: stated bit rates, or qualities that all codecs of a source reach."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from analysis.messages import InputError, log, worker_pool
from analysis.metrics.frames import cores
from analysis.support.progress import progress
from lab.measures.encoding.encoders import Setting
from lab.measures.encoding.searching import METRICS, steps_between
from lab.measures.encoding.series import Series

T = TypeVar("T")
Plan = dict[str, Setting]
"""By the name of the step, such as "q1" or "500k"."""
Goals = dict[int, float]
"""The quality of each step, from the worst to the best."""
_MOST_AT_ONCE = 4


@dataclass(frozen=True)
class Qualities:
    """`known` has, for a source that is in the study already, the qualities of its clips."""

    ends: tuple[float, float]
    steps: int
    is_ladder: bool
    known: Mapping[str, Goals] = field(default_factory=dict)


def at_rates(series: Sequence[Series], rates: Sequence[int]) -> list[Plan]:
    distinct = list(dict.fromkeys(rates))
    settings = in_parallel(lambda own: own.at_rates(distinct), series, "Reaching the bit rates")
    return [{f"{rate}k": setting for rate, setting in zip(distinct, own, strict=True)} for own in settings]


def at_qualities(series: Sequence[Series], wanted: Qualities) -> list[Plan]:
    new = [own for own in series if own.source not in wanted.known]
    reached = in_parallel(lambda own: _reach(own, wanted.ends), new, "Finding each codec's range")
    goals = dict(wanted.known)
    for source in dict.fromkeys(own.source for own in new):
        each = {own.codec: ends for own, ends in zip(new, reached, strict=True) if own.source == source}
        goals[source] = dict(enumerate(_shared_steps(source, series[0].metric, each, wanted), 1))

    def plan(own: Series) -> Plan:
        levels = own.by_quality.levels_for(list(goals[own.source].values()))
        steps = zip(goals[own.source], levels, strict=False)  # the encoder's levels may run out at the best steps
        return {f"q{step}": own.at(level) for step, level in steps}

    return in_parallel(plan, series, "Matching the qualities")


def _reach(series: Series, ends: tuple[float, float]) -> tuple[float, float]:
    """The qualities nearest to these that the encoder can give."""
    high = series.by_quality.nearest(ends[1])[1]
    return series.by_quality.nearest(ends[0])[1], high


def _shared_steps(source: str, metric: str, reached: dict[str, tuple[float, float]], wanted: Qualities) -> list[float]:
    (lows, highs), (least, most) = zip(*reached.values(), strict=True), wanted.ends
    low, high = max(least, *lows), min(most, *highs)
    if low >= high:
        spans = "; ".join(f"{codec} from {ends[0]:.3g} to {ends[1]:.3g}" for codec, ends in reached.items())
        raise InputError(
            f"On {source}, the codecs share no {metric} from {least:g} to {most:g}. The nearest that they reach is: "
            f"{spans}. Give another --range, or state --rates."
        )
    if high - low < (most - least) / 4:
        log.warning(
            f"On {source}, the codecs share only a {metric} from {low:.3g} to {high:.3g}. Viewers may not see the "
            "steps. Use a source that is harder to code, or give --rates with smaller --heights."
        )
    return steps_between(low, high, wanted.steps, METRICS[metric] if wanted.is_ladder else None)


def in_parallel(work: Callable[[Any], T], jobs: Sequence[Any], description: str) -> list[T]:
    pool = worker_pool(min(_MOST_AT_ONCE, cores()))
    try:
        return list(progress(pool.map(work, jobs), description, len(jobs)))
    finally:
        pool.shutdown(cancel_futures=True)
