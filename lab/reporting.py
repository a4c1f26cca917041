"""Gather all that is known of a SOURCE for its report."""

from pathlib import Path

import pandas as pd

from analysis.messages import InputError, collected_warnings, counted, log
from analysis.report.document import write_document
from analysis.report.page import Block, Listing, Section
from analysis.tables import ReadOptions
from analysis.tables.layout import PairsNotVotes
from lab.measuring import rated_metrics
from lab.sources import (
    load_pairs,
    load_presentations,
    load_sessions,
    load_viewers,
    load_votes,
    study_pairs,
    study_votes,
    without_flagged,
)
from lab.store import journal
from lab.store.opening import open_database
from protocols.study import Study, load_study
from protocols.study.loading import is_study

_WORDY = ("instructions", "question", "labels", "stimuli")


def report(
    source: str | Path, output: str | Path, options: ReadOptions | None = None, *, exclude_flagged: bool = False
) -> None:
    """Write one self-contained HTML page on a study, a table of votes or a table of pairs."""
    votes = pairs = metrics = None
    title, sections = Path(source).name, []
    with collected_warnings() as warnings:
        try:
            votes = load_votes(source, options, exclude_flagged=exclude_flagged)
        except PairsNotVotes:
            pairs = load_pairs(source, options, exclude_flagged=exclude_flagged)
        if is_study(Path(source)):
            study = load_study(source)
            title, pairs = study.name, without_flagged(study_pairs(study), exclude_flagged)
            if pairs.empty and votes is not None and votes.empty:
                raise InputError(f"{study.file}: has no answers to report yet. Run a viewer first.")
            sections = [_set_up(study), _timing(study, exclude_flagged)]
            try:
                metrics = rated_metrics(source)
            except InputError as error:
                log.warning(f"The report has no metrics, because the clips cannot be measured. {error}")
    write_document(Path(output), title, votes, pairs, metrics, sections, warnings)


def _set_up(study: Study) -> Section:
    """As stored with the sessions, which is what viewers had, whatever the study file says now."""
    with open_database(study) as db:
        latest = {sitting.method: sitting for sitting in journal.used_sittings(db)}
    settings = {}
    for method, sitting in latest.items():
        settings["study"] = {"seed": sitting.settings["seed"]}
        settings["display"] = {key: sitting.settings["display"][key] for key in ("grey", "matrix", "range", "upscale")}
        settings[method] = {k: v for k, v in sitting.settings[method].items() if k not in _WORDY and v is not None}
    lines = [", ".join(f"{key} = {value}" for key, value in values.items()) for values in settings.values()]
    sessions = load_sessions(study.file)
    stations = sessions.drop(
        columns=["viewer", "method", "session", "sitting", "simulated", "trials", "started_at", "audio"],
        errors="ignore",
    )
    clips = pd.DataFrame.from_dict({k: v for s in latest.values() for k, v in s.clips.items()}, orient="index")
    clips = clips[["reference size", "reference rate", "test format", "test matrix", "test upscale"]].assign(
        **{side: clips[f"{side} sha256"].str[:12] for side in ("reference", "test")}
    )
    clips.columns = ["size", "frames/s", "format", "matrix", "upscale", "reference SHA-256", "test SHA-256"]
    first, last = sessions["started_at"].min()[:10], sessions["started_at"].max()[:10]
    return Section(
        "Set-up",
        [
            f"Sessions ran {f'on {first}' if first == last else f'from {first} to {last}'}.",
            Listing("Settings", pd.DataFrame({"section": list(settings), "settings": lines})),
            Listing("Stations and rooms", _filled(stations).drop_duplicates()),
            Listing("Clips", clips.rename_axis("stimulus").reset_index()),
            Listing("Viewer register", _filled(load_viewers(study.file))),
        ],
    )


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    return table.mask(table.astype(object).isin([""])).dropna(axis=1, how="all")


def _timing(study: Study, excluded: bool) -> Section:
    shown = load_presentations(study.file)
    if shown.empty:
        return Section("Timing", ["No clip was shown in a window."])
    trials = pd.concat([study_votes(study), study_pairs(study)])
    keys = ["viewer", "method", "session", "position"]
    flagged = shown.merge(trials.loc[trials["flagged"], keys]).drop(columns="weight")
    blocks: list[Block] = [
        f"{counted(len(shown), 'presentation')} showed {shown['frames'].sum():,} frames, of which "
        f"{shown['late'].sum():,} were late, and dropped {shown['dropped'].sum():,}. A trial is flagged when a "
        f"presentation drops or delays over {study.display.tolerance:.1%} of its frames. "
        f"Flagged trials: {trials['flagged'].sum():,}"
        + ("." if flagged.empty else f", {'left out of' if excluded else 'included in'} the results.")
    ]
    return Section("Timing", blocks if flagged.empty else [*blocks, Listing("Flagged trials", flagged)])
