"""One subjective score for each stimulus, from a study or a table."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, require_one_of
from analysis.ratings.scores import as_scores, mean_scores
from analysis.tables import ReadOptions
from analysis.tables.scores.reader import read_scores
from analysis.tables.transform import shaped
from analysis.tidy.labels import JND_KINDS
from lab.results.tables import chosen_pairs, chosen_votes, load_votes, opened
from protocols.study_paths import is_study


def load_scores(
    source: str | Path,
    options: ReadOptions | None = None,
    *,
    against: str | None = None,
    exclude_flagged: bool = False,
    jnd_kind: str | None = None,
) -> pd.DataFrame:
    """Load one subjective score for each stimulus, to compare metrics with.

    Votes are averaged, and pair comparisons are scaled. A table of scores is read as it is.

    Parameters
    ----------
    source : str or Path
        A study's folder or file, or a table of your own.
    options : ReadOptions, optional
        How to read a table, and which rows to keep.
    against : {"mos", "jnd"}, optional
        Mean opinion scores, or just-noticeable differences. By default, mean opinion scores if there are votes.
    exclude_flagged : bool
        Leave out the trials that did not play as planned, for example because frames were dropped.
    jnd_kind : {"M", "M_median", "M_pooled"}, optional
        The JNDs of the mean viewer (the default), of the typical viewer, or of all answers together.

    Returns
    -------
    DataFrame
        One row for each stimulus: `stimulus` and `score`. If they are known, also `source`, `hrc`, `n`, `sd`, `se`,
        `ci95`, `lower_is_better`, `is_jnd`, `jnd_kind` and `simulated`.

    Examples
    --------
    >>> scores = viewlab.load_scores("codecs.csv")
    >>> print(scores["stimulus"][0], scores["score"][0])
    park_500k_h264 1.8

    References
    ----------
    The manual, docs/reference/tables.md.
    """
    from analysis.scaling.clip_jnds import clip_jnds

    if against is not None:
        require_one_of(against, ["mos", "jnd"], "kind of score")
    if jnd_kind is not None:
        require_one_of(jnd_kind, JND_KINDS, "kind of JND")
        against = against or "jnd"
    if is_study(path := Path(source)):
        with opened(path, options) as stored:
            if against == "jnd" or (against is None and stored.votes.empty):
                jnds = stored.described(clip_jnds(chosen_pairs(stored, options, exclude_flagged), jnd_kind))
                return shaped(jnds, replace(options, where=())) if options else jnds
            return as_scores(mean_scores(chosen_votes(stored, options, exclude_flagged)))
    if jnd_kind is not None:
        if options and options.vote_col:
            raise InputError("--jnd-kind and --vote-col both name the column of JNDs. Give only one of them.")
        options = replace(options or ReadOptions(), vote_col=jnd_kind)
    if (scores := read_scores(path, options, jnd=against == "jnd")) is not None:
        return scores
    if against == "jnd":
        raise InputError(
            f"{path}: has no column of JNDs. Head it jnd, or name it with --vote-col. "
            "To calibrate against votes, add --against grades."
        )
    return as_scores(mean_scores(load_votes(path, options, exclude_flagged=exclude_flagged)))
