"""What the answers so far say of a study's EASE panel."""

import pandas as pd

from analysis.scaling.trial_kinds import answers
from lab.store import queries
from lab.study.stored import StoredStudy
from protocols.ease.panel_posterior import LEAST_VIEWERS, Beliefs
from protocols.ease.panel_tally import Told
from protocols.ease.scales import Blends, Ladders, scales_of
from protocols.registry import METHODS
from protocols.study import Study


def study_scales(study: Study) -> Blends | Ladders:
    assert study.ease
    return scales_of(study.ease, METHODS["ease"].clips(study))


def on_scales(scales: Blends | Ladders, trials: pd.DataFrame) -> pd.DataFrame:
    """The trials of `queries.choices` that lie on a scale, with its number, and with their weights on it."""
    stimuli = trials["source"] + "/" + trials["hrc"]
    others = trials["source"] + "/" + trials.get("other_hrc", trials["hrc"]).fillna(trials["hrc"])
    places = list(map(scales.place, stimuli.tolist(), others.tolist(), trials["first"], trials["second"]))
    placed = trials.loc[[place is not None for place in places]]
    found = pd.DataFrame(filter(None, places), placed.index, ["scale", "first", "second"])
    return placed.assign(**dict(found.items()))


def told_by(scales: Blends | Ladders, trials: pd.DataFrame) -> list[Told]:
    trials = on_scales(scales, trials)
    given = zip(*(column.tolist() for column in answers(trials)), strict=True)
    is_check = (trials["role"] == "check").tolist()
    return list(map(Told, trials["viewer"].tolist(), trials["scale"].tolist(), given, is_check))


def panel_beliefs(study: Study, trials: pd.DataFrame) -> Beliefs:
    """From the trials on blends of `queries.choices`, with the viewers screened."""
    scales = study_scales(study)
    assert isinstance(scales, Blends)
    beliefs = scales.beliefs()
    beliefs.tell(told_by(scales, trials))
    beliefs.screen()
    return beliefs


def measured_spread(stored: StoredStudy) -> float | None:
    """The SD of log M between the people who have sat the study's trials on blends. None if they are too few."""
    if not stored.study.ease or stored.study.ease.levels or stored.counts["simulated"].any():
        return None
    if (trials := queries.choices(stored.db, "ease")).empty:
        return None
    beliefs = panel_beliefs(stored.study, trials)
    return round(beliefs.spread(), 2) if beliefs.viewers >= LEAST_VIEWERS else None
