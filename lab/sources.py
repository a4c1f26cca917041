"""Tidy tables from a SOURCE: a study, or a file that the user brings."""

from pathlib import Path

import pandas as pd

from analysis.messages import InputError, counted, log, require_one_of
from analysis.ratings.scores import as_scores
from analysis.scaling.distances import clip_jnds
from analysis.tables import ReadOptions, read_pairs, read_votes
from analysis.tables.values import read_scores
from analysis.tables.votes import of_method, settle_repeats
from lab.store import journal, queries
from lab.store.journal import Sitting
from lab.store.opening import open_database
from protocols.rating import RatingMethod
from protocols.registry import METHODS
from protocols.study import Study, load_study
from protocols.study.loading import is_study
from protocols.study.ratings import RatingSettings

_ABOUT = ["reaction_s", "key", "recorded_at", "showings", "flagged", "method", "simulated"]


def study_votes(study: Study) -> pd.DataFrame:
    trials, sittings = stored(study)
    votes = _of_kind(trials, "rating")
    votes = votes.assign(vote=votes["value"], is_reference=votes["stimulus"].isin(_null_stimuli(sittings)), meaning="")
    for name, settings in rating_settings(sittings).items():
        own, method = votes[votes["method"] == name], METHODS[name]
        assert issubclass(method, RatingMethod)
        votes.loc[own.index, "vote"] = method.vote(own["value"], own["second_value"], own["first"] == 1)
        votes.loc[own.index, "meaning"] = settings.meaning
    columns = ["viewer", "session", "position", "role", "source", "hrc", "stimulus", "vote", *_ABOUT, "is_reference"]
    if votes["meaning"].any() or votes["method"].nunique() > 1:  # then a vote does not speak for itself
        votes = votes.assign(test_first=votes["first"] == 1).rename(
            columns={"value": "mark_1", "second_value": "mark_2"}
        )
        columns += ["meaning", "mark_1", "mark_2", "test_first"]
    return votes[columns]


def rating_settings(sittings: list[Sitting]) -> dict[str, RatingSettings]:
    """As viewers had them, whatever the study file says now."""
    sections = {s.method: s.settings[s.method] for s in sittings if METHODS[s.method].kind == "rating"}
    methods = Study.model_validate({"name": "stored", **sections}).methods
    return {name: settings for name, settings in methods.items() if isinstance(settings, RatingSettings)}


def study_pairs(study: Study) -> pd.DataFrame:
    """In EASE, `first` and `second` are weights. Otherwise they are systems, and `anchor` names the reference."""
    trials, sittings = stored(study)
    pairs = _of_kind(trials, "pair").rename(columns={"value": "chosen"}).dropna(subset="chosen")
    pairs["procedure"] = pairs["sitting"].map({s.id: s.settings[s.method].get("selection") for s in sittings})
    columns = ["viewer", "source", "hrc", "first", "second", "chosen", "session", "position", "stimulus", *_ABOUT]
    if (named := pairs["other_hrc"].notna()).any():
        null = _null_stimuli(sittings)
        anchors = {clip.source: clip.hrc for clip in reversed(study.clip) if clip.stimulus in null}
        sides = {"first": pairs["hrc"], "second": pairs["other_hrc"]}
        pairs = pairs.assign(**{side: pairs[side].astype(object).mask(named, hrcs) for side, hrcs in sides.items()})
        pairs["anchor"] = pairs["source"].map(lambda source: anchors.get(source, "")).where(named, "")
        pairs.loc[named, ["hrc", "stimulus"]] = ""
        columns.append("anchor")
    return pairs[[*columns, "procedure"]].reset_index(drop=True)


def stored(study: Study) -> tuple[pd.DataFrame, list[Sitting]]:
    with open_database(study) as db:
        return queries.trials(db, study.display.tolerance), journal.used_sittings(db)


def _null_stimuli(sittings: list[Sitting]) -> set[str]:
    clips = {name: facts for sitting in sittings for name, facts in sitting.clips.items()}
    same = ("sha256", "first frame")
    return {name for name, facts in clips.items() if all(facts[f"reference {k}"] == facts[f"test {k}"] for k in same)}


def _of_kind(trials: pd.DataFrame, kind: str) -> pd.DataFrame:
    names = [name for name, method in METHODS.items() if method.kind == kind]
    return trials[trials["method"].isin(names)].reset_index(drop=True)


def load_votes(
    source: str | Path, options: ReadOptions | None = None, *, exclude_flagged: bool = False
) -> pd.DataFrame:
    """Every rating trial, as `analysis.ratings` takes them. `exclude_flagged` drops those that lost frames."""
    if is_study(Path(source)):
        given = options or ReadOptions()
        votes = settle_repeats(of_method(study_votes(_study(source, options)), given.method), given.repeats)
    else:
        votes = read_votes(source, options)
    return without_flagged(votes, exclude_flagged)


def load_pairs(
    source: str | Path, options: ReadOptions | None = None, *, exclude_flagged: bool = False
) -> pd.DataFrame:
    """Every pair comparison, as `analysis.scaling` takes them."""
    pairs = study_pairs(_study(source, options)) if is_study(Path(source)) else read_pairs(source, options)
    return without_flagged(pairs, exclude_flagged)


def _study(source: str | Path, options: ReadOptions | None) -> Study:
    if options and options != ReadOptions(repeats=options.repeats, method=options.method):
        raise InputError(
            f"{source}: is a study, and flags such as --sheet and --missing are for tables. Leave them out."
        )
    return load_study(source)


def without_flagged(trials: pd.DataFrame, exclude: bool) -> pd.DataFrame:
    if "flagged" not in trials or not (count := int(trials["flagged"].sum())):
        return trials
    if exclude:
        log.warning(f"Left out {counted(count, 'flagged trial')}, in which frames were dropped or late.")
        return trials[~trials["flagged"]]
    log.warning(
        f"{counted(count, 'flagged trial')}, with dropped or late frames, kept. --exclude-flagged leaves them out."
    )
    return trials


def load_presentations(study: str | Path) -> pd.DataFrame:
    """Each clip's time on the screen: `frames` shown, `dropped`, `late`, and `duration_s`."""
    with open_database(load_study(study)) as db:
        return queries.presentations(db)


def load_viewers(study: str | Path) -> pd.DataFrame:
    """The viewer register."""
    with open_database(load_study(study)) as db:
        return queries.viewers(db)


def load_sessions(study: str | Path) -> pd.DataFrame:
    """Each viewer's sittings, with the station, room and software of each."""
    trials, sittings = stored(load_study(study))
    keys = ["viewer", "method", "session", "sitting", "simulated"]
    table = trials.groupby(keys, sort=False).size().rename("trials").reset_index()
    about = [
        {"sitting": s.id, "started_at": s.started_at, **s.station, **s.settings["room"]}
        | {"software": ", ".join(f"{name} {version}" for name, version in s.software.items())}
        for s in sittings
    ]
    return table.merge(pd.DataFrame(about), on="sitting") if about else table


def load_scores(
    source: str | Path, options: ReadOptions | None = None, *, against: str | None = None, exclude_flagged: bool = False
) -> pd.DataFrame:
    """`stimulus` and `score`: mean scores ("mos") or mean JNDs ("jnd"). By default, the first that there are."""
    if against is not None:
        require_one_of(against, ["mos", "jnd"], "kind of score")
    path = Path(source)
    if is_study(path):
        against = against or ("jnd" if study_votes(load_study(path)).empty else "mos")
    elif path.is_file() and path.suffix.lower() not in (".json", ".py"):
        scores = read_scores(path, options, jnd=against == "jnd")
        if scores is not None:
            return scores
    if against == "jnd":
        if not is_study(path):
            raise InputError(f"{path}: has no column of JNDs. Head it jnd, or name it with --vote-col.")
        return clip_jnds(load_pairs(path, options, exclude_flagged=exclude_flagged))
    return as_scores(load_votes(path, options, exclude_flagged=exclude_flagged))
