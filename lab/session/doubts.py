"""Find the viewers whose answers are doubtful."""

from contextlib import suppress

import pandas as pd

from analysis.messages import InputError
from analysis.ratings.screening.rules import unreliable_viewers
from analysis.ratings.vote_arrays import Panel
from analysis.scaling.ease.viewer.lapse import attention
from analysis.scaling.thurstone.groups import groups_of
from analysis.scaling.viewers import PairViewers
from analysis.tidy.dimensions import by_dimension
from lab.session.panel import on_scales, study_scales
from lab.store import queries
from lab.study.stored import StoredStudy
from protocols.study import Study


def notes_on_viewers(stored: StoredStudy, method: str) -> dict[str, str]:
    """Why each of a method's doubtful viewers is doubtful."""
    if method == "ease":
        trials = queries.choices(stored.db, "ease")
        trials["failed_check"] = stored.failed_checks(trials.drop(columns="other_hrc"))  # a check shows one clip
        trials = _as_blends(stored.study, trials)
        return {} if trials.empty else _inattention(trials)
    answers, notes = stored.pairs if method == "pairs" else stored.votes, dict[str, str]()
    for dimension, own in by_dimension(answers[answers["method"] == method]).items():
        with suppress(InputError):  # there may be no scored answer yet
            if method == "pairs":
                found = PairViewers.of_groups(own, groups_of(own, None)).unreliable
            else:
                found = unreliable_viewers(own, Panel.of(own))
            notes = {viewer: f"{note} on {dimension}" if dimension else note for viewer, note in found.items()} | notes
    return notes


def _as_blends(study: Study, trials: pd.DataFrame) -> pd.DataFrame:
    """Each ladder stands for one clip, and its levels for blend weights."""
    if not (study.ease and study.ease.levels):
        return trials[trials["other_hrc"].isna()]
    placed = on_scales(study_scales(study), trials)
    return placed.assign(hrc=placed["scale"])


def _inattention(trials: pd.DataFrame) -> dict[str, str]:
    notes: dict[str, str] = {}
    for viewer, row in attention(trials).items():
        found = [f"guesses on about {row.lapse:.0%} of trials"] if row.guesses else []
        if row.unreliable:
            found.append(row.unreliable)
        if row.favours:
            side, share = ("first", row.first_share) if row.first_share > 0.5 else ("second", 1 - row.first_share)
            found.append(f"chooses the {side} clip on {share:.0%} of trials")
        if found:
            notes[viewer] = " and ".join(found)
    return notes
