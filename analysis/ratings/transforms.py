"""Votes as differences from the hidden reference, as z-scores, or without each viewer's bias."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, listed, log, require_one_of
from analysis.ratings.vote_arrays import Panel, means, ratio, scored, sds
from analysis.support.arrays import Floats
from analysis.tidy.directions import REFERENCE_NAME
from analysis.tidy.labels import require_columns


def reference_stimuli(panel: Panel, hrc: str | None) -> pd.Series:
    """Which stimuli are their source unimpaired: those of the named system, or else those marked or named so."""
    stimuli = panel.stimuli
    if hrc is None and "is_reference" in stimuli and stimuli["is_reference"].any():
        return stimuli["is_reference"].astype(bool)
    require_columns(stimuli, ["hrc"], "Finding the reference")
    names = stimuli["hrc"].astype(str)
    if hrc is None:
        found = [name for name in names.unique() if REFERENCE_NAME.fullmatch(name.casefold())]
        if len(found) != 1:
            raise InputError(f"Cannot tell which system is the reference: {listed(names.unique())}. Give --reference.")
        hrc = found[0]
        log.info(f"The system '{hrc}' is taken as the unimpaired reference.")
    require_one_of(hrc, names.unique(), "system")
    return names == hrc


def _with_votes(rows: pd.DataFrame, vote: pd.Series, why: str) -> pd.DataFrame:
    if vote.isna().all():
        raise InputError(f"No vote is left: {why}.")
    if lost := int(vote.isna().sum()):
        log.warning(f"Left out {counted(lost, 'vote')}: {why}.")
    return rows.assign(vote=vote)


def top_grade(votes: pd.DataFrame) -> int:
    return 100 if "meaning" in votes and str(votes["meaning"].iloc[0]).startswith("SAMVIQ") else 5


def _dmos(rows: pd.DataFrame, panel: Panel, reference: str | None) -> pd.DataFrame:
    require_columns(panel.stimuli, ["source"], "DMOS")
    if (top := top_grade(rows)) == 5 and "meaning" in rows and rows["meaning"].iloc[0]:
        raise InputError(f"Hidden-reference DMOS is for five grades, and these votes are {rows['meaning'].iloc[0]}.")
    if top == 5 and not rows["vote"].between(1, 5).all():
        raise InputError("Hidden-reference DMOS is defined for the five-grade scale, and these votes leave 1 to 5.")
    references = panel.stimuli[reference_stimuli(panel, reference)]
    if (twice := references["source"].duplicated()).any():
        raise InputError(
            f"The source {references['source'][twice].iloc[0]} has several reference stimuli, so its other stimuli "
            "cannot be matched to one. Give each scene a source of its own."
        )
    own = rows[rows["stimulus"].isin(references["stimulus"])].groupby(["viewer", "source"])["vote"].mean()
    base = own.reindex(pd.MultiIndex.from_frame(rows[["viewer", "source"]])).to_numpy()
    return _with_votes(rows, rows["vote"] - base + top, "the viewer has no vote on that source's reference")


def _zscore(rows: pd.DataFrame, panel: Panel, _: str | None) -> pd.DataFrame:
    viewer = pd.Index(panel.viewers).get_indexer(rows["viewer"])
    centred = rows["vote"].to_numpy() - means(panel.viewer, panel.vote)[viewer]
    z = pd.Series(ratio(centred, np.nan_to_num(sds(panel.viewer, panel.vote))[viewer]), rows.index)
    return _with_votes(rows, z, "a viewer who gave one grade throughout has no z-scores")


def viewer_biases(panel: Panel) -> Floats:
    return means(panel.viewer, panel.vote - means(panel.stimulus, panel.vote)[panel.stimulus])


def _debias(rows: pd.DataFrame, panel: Panel, _: str | None) -> pd.DataFrame:
    return rows.assign(vote=rows["vote"] - viewer_biases(panel)[pd.Index(panel.viewers).get_indexer(rows["viewer"])])


TRANSFORMS: dict[str, tuple[Callable[[pd.DataFrame, Panel, str | None], pd.DataFrame], str]] = {
    "dmos": (_dmos, "DMOS: vote − reference + {top}; higher is better"),
    "zscore": (_zscore, "z-score within each viewer"),
    "debias": (_debias, "vote − viewer's bias"),
}


def transformed(votes: pd.DataFrame, name: str, reference: str | None) -> pd.DataFrame:
    require_one_of(name, TRANSFORMS, "transform")
    return TRANSFORMS[name][0](scored(votes).reset_index(drop=True), Panel.of(votes), reference)
