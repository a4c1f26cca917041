"""The table of rungs, from any kind of data."""

import pandas as pd

from analysis.ladders.from_blends import ladders_of_blends
from analysis.ladders.from_pairs import ladders_of_pairs
from analysis.ladders.from_points import ladders_of_points
from analysis.ladders.grouping import Naming
from analysis.ladders.metric_values import metrics_at_rungs
from analysis.ladders.pair_sides import comparisons_of
from analysis.ladders.rungs import Aim, Ladder
from analysis.messages import InputError, counted, log
from analysis.scaling.trial_kinds import blend_trials, condition_trials, has_both_kinds
from analysis.support.remembering import remembered
from analysis.tidy.dimensions import require_one_dimension
from analysis.tidy.directions import UNSTATED, WORSE, direction_of
from analysis.tidy.labels import TIE, marked, require_table, require_viewers
from analysis.tidy.layouts import labelled, one_layout
from analysis.tidy.study_trials import on_ladders

COLUMNS = ["source", "codec", "rung", "jnd", "level", "low", "high", "note"]


@remembered
def ladder(
    answers: pd.DataFrame,
    metrics: pd.DataFrame | None = None,
    *,
    level: str | None = None,
    satisfied: float = 0.75,
    step: float = 1,
    by: str | None = None,
    lower_is_better: bool | None = None,
) -> pd.DataFrame:
    """Find the bit rate at which most viewers notice nothing, and the rungs of a ladder below it.

    Parameters
    ----------
    answers : DataFrame
        Answers to pairs of a source's encodes, or EASE trials on several encodes of a source. It may also have one row
        for each viewer's first just-noticeable difference (JND) point, with `source` and the level.
    metrics : DataFrame, optional
        One row for each `stimulus`, or for each `source` and level. A study's own clips are measured by default.
    level : str, optional
        The column of the levels, such as "qp". By default, the bit rate.
    satisfied : float, default 0.75
        The share of viewers who notice nothing at rung 0. A viewer notices a difference of 1 JND of their own.
    step : float, default 1
        The JNDs from one rung to the next, for the median viewer.
    by : str, optional
        The columns that tell a source's ladders apart, with commas between. By default, `codec`.
    lower_is_better : bool, optional
        Whether a lower level is the better one. Give it if neither the column's name nor the answers say.

    Returns
    -------
    DataFrame
        One row for each `source`, `codec` and `rung`. `jnd` is the distance from rung 0. `level` has a 95% interval
        from `low` to `high`. A value outside the levels that were shown is NaN, and `note` says why. `viewers` counts
        the viewers who were used, and `level_column` names the levels. Each metric has a column with its value at
        `level`. First JND points give only rung 0.

    Examples
    --------
    >>> import pandas as pd
    >>> points = pd.DataFrame({"source": "park", "qp": range(20, 41)})
    >>> viewlab.ladder(points, level="qp").loc[0, ["level", "low", "high"]].tolist()
    [25.0, 21.0, 29.0]

    References
    ----------
    The manual: docs/methods/ladder.md.
    """
    require_table(answers)
    if not 0.05 <= satisfied <= 0.95:
        raise InputError(f"--satisfied is a share of viewers from 0.05 to 0.95, such as 0.75, and not {satisfied:g}.")
    if not 0.25 <= step <= 10:
        raise InputError(f"--step must be from 0.25 to 10 JNDs, and not {step:g}.")
    if answers.empty:
        raise InputError("There are no answers for a ladder yet. Run a viewer first.")
    naming, aim = Naming(level, by, lower_is_better), Aim(satisfied, step)
    if "chosen" in answers:
        answers = _one_kind_of_trial(answers.reset_index(drop=True))
    name, ladders = _ladders(answers, naming, aim)
    table = pd.DataFrame([row for one in ladders for row in _rows(one, step)]).assign(level_column=name)
    if metrics is not None:
        values = metrics_at_rungs(ladders, metrics.reset_index(drop=True), name, naming)
        table = table.join(values.drop(columns=table.columns, errors="ignore"))
    return marked(labelled(table, answers), answers)


def _one_kind_of_trial(pairs: pd.DataFrame) -> pd.DataFrame:
    """A study may have several kinds. Its own ladders go first, and then its blends."""
    if "viewer" not in pairs or pairs["viewer"].isna().any():
        raise InputError("A share of viewers needs each trial's viewer. Name that column with --viewer-col.")
    require_viewers(pairs, "A share of viewers")
    if not pairs["chosen"].isin([1, 2, TIE]).all():
        raise InputError(f"Each trial's `chosen` must be 1 or 2, or {TIE} for not sure.")
    trials = pairs[on_ladders(pairs)] if on_ladders(pairs).any() else blend_trials(pairs)
    if trials is None:
        trials = pairs[~pairs["boosted"]] if has_both_kinds(pairs) else pairs
    if len(trials) < len(pairs):
        left_out = counted(len(pairs) - len(trials), "trial")
        log.info(f"Left out {left_out} that were boosted, or belong to another method.")
    require_one_dimension(trials)
    one_layout(trials)
    return trials


def _ladders(answers: pd.DataFrame, naming: Naming, aim: Aim) -> tuple[str, list[Ladder]]:
    """With the name of the levels."""
    if "chosen" not in answers:
        if "vote" in answers:
            raise InputError("Votes on a rating scale give no JNDs. For their bit rates, use `viewlab bdrate`.")
        return ladders_of_points(answers, naming, aim)
    if condition_trials(answers) is None:
        return ladders_of_blends(answers, naming, aim)
    direction = direction_of(answers)
    comparisons = comparisons_of(answers, naming, None if direction == UNSTATED else direction == WORSE)
    return comparisons.level, ladders_of_pairs(comparisons, aim)


def _rows(one: Ladder, step: float) -> list[dict[str, object]]:
    rows = []
    for number, rung in enumerate(one.rungs):
        note = "; ".join([*rung.notes, *one.notes])
        values = one.source, one.codec, number, number * float(step), rung.level, rung.low, rung.high, note
        rows.append(dict(zip(COLUMNS, values, strict=True)) | {"viewers": one.viewers})
    return rows
