"""The figures on the operator's page: how many viewers have come, how precise the results are, and what went wrong."""

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from analysis.messages import InputError, silenced
from analysis.ratings.vote_arrays import scored, t95
from analysis.scaling import thurstone_scale
from analysis.tidy.dimensions import by_dimension
from analysis.tidy.schemas import TRIAL
from lab.session.panel import panel_beliefs
from lab.session.visits.reading import all_visits
from lab.session.visits.wording import why_unpaid
from lab.store import queries
from lab.store.saving.records import MOST_SOUND_OFFSET_MS
from lab.study.stored import StoredStudy

_FIRST_POINT, _GROWTH = 10, 1.4
"""The precision is worked out after 10 answers, and then whenever they have grown by this factor."""
Known = dict[tuple[str, int], float]
"""The precisions that were worked out before, by their line and a hash of their answers."""
_COUNTED_AS = {"taking part": "now", "finished": "finished", "stopped": "dropped", "turned away": "turned_away"}


def visit_summary(stored: StoredStudy, status: pd.DataFrame) -> dict[str, Any]:
    """The `counts` of viewers, and for each of them their `visits`: the state, and why it has not earned its pay."""
    is_uncounted = status["state"].isin(["pilot", "set aside"]).groupby(status["viewer"]).all()
    uncounted, visits = set(is_uncounted.index[is_uncounted]), []
    for viewer, visit in all_visits(stored).items():
        if visit.state != "not begun":
            counted_as = "set_aside" if viewer in uncounted else _COUNTED_AS[visit.state]
            reason = "; ".join(why_unpaid(visit)) if visit.ending or visit.is_revoked else ""
            visits.append({"viewer": viewer, "counted_as": counted_as, "reason": reason})
    counts = Counter(visit["counted_as"] for visit in visits)
    started = {"started": len(visits) - counts["turned_away"]}
    return {"counts": started | dict.fromkeys(_COUNTED_AS.values(), 0) | counts, "visits": visits}


def flag_reasons(stored: StoredStudy) -> dict[str, int]:
    """How many trials have each fault. A trial may have several."""
    shown = queries.presentations(stored.db)
    lost = shown["dropped"] + shown["late"] > stored.study.display.tolerance * (shown["frames"] + shown["dropped"])
    faults = {
        "Frames were dropped or late": lost,
        "The viewer left the page": shown["left_page"].fillna(0) > 0,
        "The sound was out of step": (shown["sound_offset_ms"].abs() > MOST_SOUND_OFFSET_MS)
        | (shown["sound_gaps"] > 0),
    }
    faults |= {f"Not watched: {why}": shown["unwatched"] == why for why in shown["unwatched"].dropna().unique()}
    counts = Counter({why: len(shown[has.fillna(False)].drop_duplicates(TRIAL)) for why, has in faults.items()})
    return dict((+counts).most_common())


def precision_lines(stored: StoredStudy, known: Known) -> list[dict[str, Any]]:
    """For each method and dimension, half of the median 95% interval as the watched answers came in."""
    lines, before = [], known.copy()
    known.clear()
    for answers in (stored.votes.query("role == 'test'").dropna(subset="vote"), stored.pairs):
        for method, own in stored.watched(answers).groupby("method"):
            for dimension, rows in by_dimension(own.sort_values("recorded_at", kind="stable")).items():
                name, points = " ".join(dict.fromkeys(filter(None, (method, dimension)))), []
                each = pd.util.hash_pandas_object(rows.filter([*TRIAL, "vote", "chosen"]), index=False)
                hashes = each.to_numpy().cumsum()
                for count in _counts_up_to(len(rows)):
                    key = name, int(hashes[count - 1])
                    known[key] = before[key] if key in before else _precision(stored, method, rows[:count])
                    if np.isfinite(known[key]):
                        points.append([rows["recorded_at"].iloc[count - 1], count, known[key]])
                lines.append({"name": name, "unit": "points" if "vote" in rows else "JND", "points": points})
    return lines


def _counts_up_to(last: int) -> list[int]:
    counts = np.unique(np.round(_FIRST_POINT * _GROWTH ** np.arange(60)).astype(int))
    return [*counts[counts < last].tolist(), last]


def _precision(stored: StoredStudy, method: str, answers: pd.DataFrame) -> float:
    """NaN while most stimuli have no interval."""
    with silenced(), suppress(InputError):
        if "vote" in answers:
            each = scored(answers).groupby("stimulus")["vote"].agg(["std", "size"])
            widths = (t95(each["size"].to_numpy()) * each["std"] / np.sqrt(each["size"])).fillna(np.inf)
            return float(widths.median())
        if method == "ease" and stored.study.ease and not stored.study.ease.levels:
            is_check = answers.get("failed_check", pd.Series(np.nan, answers.index)).notna()
            low, _, high = (
                panel_beliefs(stored.study, answers.assign(role=np.where(is_check, "check", "test"))).bands().T
            )
            return float(np.median(high - low) / 2)
        table = thurstone_scale(answers).query("se > 0")
        return float((table["high"] - table["low"]).median() / 2)
    return np.nan
