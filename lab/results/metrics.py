"""The metrics to set against viewers: a study's own, a table of the user's, or DMOS."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, listed, log, require_one_of
from analysis.metrics.fitted import Model
from analysis.ratings.scores import as_scores, mean_scores
from analysis.tables import ReadOptions, read_metrics
from lab.measures.recipe import File
from lab.measures.study import rated_metrics
from lab.results.tables import chosen_votes, load_scores, opened
from protocols.files import is_study
from protocols.study import Study, load_study


def load_metrics(
    data: Path, table: Path | None, chosen: Sequence[str] | None, options: ReadOptions | None, model: File = None
) -> pd.DataFrame:
    """`data` is where the scores come from. `options` are for it, and serve `table` only as far as they must."""
    if table is None:
        if not is_study(data):
            raise InputError(f"{data}: is no study, so give a table of metrics after it.")
        return rated_metrics(data, metrics=chosen, model=model)
    options = options or ReadOptions()
    metrics = read_metrics(table, options if table == data else ReadOptions(stimulus_col=options.stimulus_col))
    metrics = metrics.drop(columns=[options.vote_col], errors="ignore")  # the scores, where both tables have them
    if is_study(data):
        metrics = as_stimuli(load_study(data), metrics)
    names = list(dict.fromkeys(chosen or ()))
    for name in names:
        require_one_of(name, metrics.select_dtypes("number"), "metric")
    if model:
        fitted = Model.load(model)
        metrics = metrics.assign(
            **{fitted.name: fitted.judged(metrics)} | ({"simulated": True} if fitted.simulated else {})
        )
        names += [fitted.name] * bool(names)
    return metrics.filter(["stimulus", "source", "hrc", *names, "simulated"]) if names else metrics


def as_stimuli(study: Study, metrics: pd.DataFrame) -> pd.DataFrame:
    """Rows may also be named after a clip's test file, or as source_hrc, where that points to one clip."""
    meanings: dict[str, set[str]] = {}
    for clip in study.clip:
        for alias in (clip.test.name, clip.test.stem, f"{clip.source}_{clip.hrc}"):
            meanings.setdefault(alias, set()).add(clip.stimulus)
    aliases = {alias: names.pop() for alias, names in meanings.items() if len(names) == 1}
    aliases |= {clip.stimulus: clip.stimulus for clip in study.clip}
    last = metrics["stimulus"].str.replace(r".*[/\\]", "", regex=True)
    return metrics.assign(
        stimulus=metrics["stimulus"].map(aliases.get).fillna(last.map(aliases.get)).fillna(metrics["stimulus"])
    )


def with_own(study: Path, measured: pd.DataFrame, table: Path) -> pd.DataFrame:
    """A study's measures, joined by a user's. A name that both have gets the ending `_own`."""
    own = as_stimuli(load_study(study), read_metrics(table)).drop(columns=["source", "hrc"], errors="ignore")
    if own["stimulus"].duplicated().any():
        raise InputError(
            f"{table}: has several rows for {own['stimulus'][own['stimulus'].duplicated()].iloc[0]}. Keep one."
        )
    for these, those, lack in ((own, measured, "no clip in the study"), (measured, own, f"no row in {table}")):
        if len(alone := these["stimulus"][~these["stimulus"].isin(those["stimulus"])]):
            log.warning(f"These have {lack}: {listed(alone, 20)}.")
    return measured.merge(own, "left", "stimulus", suffixes=("", "_own"))


def load_dmos(data: Path, exclude_flagged: bool = False, options: ReadOptions | None = None) -> pd.DataFrame:
    """As a metric that is zero for no impairment. A table's scores are taken as they stand."""
    if not is_study(data):
        return (
            load_scores(data, options, against="mos")
            .filter(["stimulus", "score", "simulated"])
            .rename(columns={"score": "dmos"})
        )
    with opened(data, options) as stored:
        votes = chosen_votes(stored, options, exclude_flagged)
    scores = as_scores(mean_scores(votes)).set_index("stimulus")
    settings = stored.rating_settings[votes["method"].iloc[0]]
    null = scores[scores.index.isin(votes.loc[votes["is_reference"], "stimulus"])].groupby("source")["score"].mean()
    lost = scores["source"].map(null).astype(float).fillna(settings.unimpaired) - scores["score"]
    return lost.mask(scores["lower_is_better"], -lost).rename("dmos").reset_index()


def jnds_and_dmos(
    first: Path, second: Path | None, options: ReadOptions, exclude_flagged: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """JNDs, and mean scores as a metric. Each may come from a study or a table, and both from the same."""
    other = second or first
    # --vote-col names the JNDs, and --method chooses among the votes.
    own = replace(options, vote_col=None) if other == first else ReadOptions(method=options.method)
    try:
        jnds = load_scores(first, replace(options, method=None), against="jnd", exclude_flagged=exclude_flagged)
        if options.stimulus_col and other != first and not is_study(other):
            with suppress(InputError):  # the second table may head its stimuli otherwise
                return jnds, load_dmos(other, exclude_flagged, replace(own, stimulus_col=options.stimulus_col))
        dmos = load_dmos(other, exclude_flagged, own)
    except InputError as error:
        raise InputError(
            "--dmos needs a study with both JNDs and votes, or a table of JNDs and then one of mean scores or votes. "
            f"To set metrics against votes, use `viewlab correlate`. {error}"
        ) from None
    return jnds, as_stimuli(load_study(first), dmos) if is_study(first) else dmos
