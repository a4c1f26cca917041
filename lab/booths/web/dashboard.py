"""The figures on the operator's page: how many viewers have come, how precise the results are, and what went wrong."""

from collections import Counter
from collections.abc import Collection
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
from lab.store import links, queries
from lab.store.saving.records import MOST_SOUND_OFFSET_MS
from lab.study.stored import StoredStudy
from protocols.study.browser import EXITS

_FIRST_POINT, _GROWTH = 10, 1.4
"""The precision is worked out after 10 answers, and then whenever they have grown by this factor."""
Known = dict[tuple[str, int], float]
"""The precisions that were worked out before, by their line and their number of answers."""


def viewer_counts(stored: StoredStudy, status: pd.DataFrame, active: Collection[str]) -> dict[str, int]:
    """A viewer who has begun, has not finished, and has not answered lately has stopped, perhaps only for now."""
    visits, methods = links.latest_visits(stored.db), len(stored.study.methods)
    done = status[status["state"] == "finished"].groupby("viewer").size()
    finished = {*done.index[done >= methods], *(v for v, visit in visits.items() if visit.outcome == "finished")}
    turned_away = {v for v, visit in visits.items() if visit.outcome in EXITS}
    latest = pd.to_datetime(stored.counts.groupby("viewer")["latest"].max(), utc=True)
    in_window = latest.index[latest > pd.Timestamp.now("UTC") - pd.Timedelta(minutes=5)].difference(list(visits))
    started = {*status["viewer"], *active, *(v for v, visit in visits.items() if visit.parent)} - (
        turned_away - finished
    )
    now = (started & {*active, *in_window}) - finished
    counts = {"started": started, "now": now, "finished": finished, "dropped": started - finished - now}
    return {name: len(viewers) for name, viewers in counts.items()} | {"turned_away": len(turned_away - finished)}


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
    """For each method and dimension, half of the median 95% interval as the answers came in."""
    lines = []
    for answers in (stored.votes.query("role == 'test'").dropna(subset="vote"), stored.pairs):
        for method, own in answers.groupby("method"):
            for dimension, rows in by_dimension(own.sort_values("recorded_at")).items():
                name = " ".join(dict.fromkeys(filter(None, (method, dimension))))
                counts = np.unique(np.round(_FIRST_POINT * _GROWTH ** np.arange(60)).astype(int)).tolist()
                for count in (count for count in counts if count < len(rows) and (name, count) not in known):
                    known[name, count] = _precision(stored, method, rows[:count])
                found = {count: known[name, count] for count in counts if count < len(rows)}
                found[len(rows)] = _precision(stored, method, rows)
                points = [[rows["recorded_at"].iloc[n - 1], n, x] for n, x in found.items() if np.isfinite(x)]
                lines.append({"name": name, "unit": "points" if "vote" in rows else "JND", "points": points})
    return lines


def _precision(stored: StoredStudy, method: str, answers: pd.DataFrame) -> float:
    """NaN while most stimuli have no interval."""
    with silenced(), suppress(InputError):
        if "vote" in answers:
            each = scored(answers).groupby("stimulus")["vote"].agg(["std", "size"])
            widths = (t95(each["size"].to_numpy()) * each["std"] / np.sqrt(each["size"])).fillna(np.inf)
            return float(widths.median())
        if method == "ease" and stored.study.ease:
            is_check = answers.get("failed_check", pd.Series(np.nan, answers.index)).notna()
            low, _, high = (
                panel_beliefs(stored.study, answers.assign(role=np.where(is_check, "check", "test"))).bands().T
            )
            return float(np.median(high - low) / 2)
        table = thurstone_scale(answers).query("se > 0")
        return float((table["high"] - table["low"]).median() / 2)
    return np.nan
