"""Mean opinion scores."""

import numpy as np
import pandas as pd
from scipy import special

from analysis.messages import InputError, counted, listed, log, require_one_of
from analysis.ratings.bias import fit_bias, islands
from analysis.ratings.crossed_error import crossed_error
from analysis.ratings.screening.rules import screen_viewers, warn_if_screening_matters
from analysis.ratings.transforms import TRANSFORMS, top_grade, transformed, viewer_biases
from analysis.ratings.vote_arrays import Panel, means, ratio, scored, sds, t95
from analysis.support.arrays import Floats, Ints
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.grouping import By, keys_of, regrouped, with_keys
from analysis.tidy.labels import indexed, marked, require_viewers
from analysis.tidy.layouts import labelled
from analysis.tidy.stimuli import described, descriptions

MOST_GRADES = 21
_FEW_FOR_NORMAL = 15


@per_dimension
def mean_scores(
    votes: pd.DataFrame,
    *,
    by: By = "stimulus",
    model: str = "mean",
    interval: str = "t",
    screen: str | None = None,
    transform: str | None = None,
    reference: str | None = None,
    distribution: bool = False,
) -> pd.DataFrame:
    """Compute mean opinion scores (MOS), with their 95% intervals.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    by : str or list of str, default "stimulus"
        "stimulus", "source", "hrc" (the system), "all", or any other columns. Groups that cut across sources are taken
        as systems.
    model : str, default "mean"
        "mean"; "bias", which estimates each viewer's bias and inconsistency; or "ambiguity", which also estimates each
        source's ambiguity.
    interval : str, default "t"
        "t" for Student's t, or "normal" for BT.500's factor of 1.96.
    screen : str, optional
        A rule of `screen_viewers`. It adds the columns `n_before` and `mos_before`. Without a rule, every viewer
        counts, and a warning says if screening would change the scores.
    transform : str, optional
        "dmos" for differential scores against the reference, "zscore", or "debias".
    reference : str, optional
        The unimpaired system, if its name does not show which one that is.
    distribution : bool, default False
        Add each grade's share of the votes, in `share_1`, `share_2` and so on.

    Returns
    -------
    DataFrame
        One row for each `stimulus`, with its `source` and `hrc`, or one for each group. `n` counts the votes, `mos` is
        their mean, and `sd` is their standard deviation. `ci95` is half of the 95% interval for other viewers like
        these, and is NaN for a single viewer. A group's row also has its `viewers`, its `stimuli`, and their `min` and
        `max`. A system's `ci95` also holds for other scenes, and is NaN with one scene. Its `ci95_these_scenes` holds
        only for the scenes that were shown. `score` says what `mos` is, if it is not the mean grade. `simulated` marks
        results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.mean_scores("votes.csv", by="hrc").set_index("hrc")
    >>> print(round(table.loc["h264-crf32", "mos"], 2))
    3.17

    References
    ----------
    ITU-R BT.500, Methodologies for the subjective assessment of the quality of television images.
    Li et al. (2020), A simple model for subject behavior in subjective experiments.
    The manual: docs/methods/mean-scores.md.
    """
    keys = ["all"] if by == "all" else keys_of(votes, by)
    role = next((key for key in ("all", "stimulus", "source") if key in keys), "hrc")
    if model != "mean" or transform or screen:
        require_viewers(votes, "A model, a transform or screening")
    require_one_of(model, ["mean", "bias", "ambiguity"], "model")
    require_one_of(interval, ["t", "normal"], "interval")
    if model != "mean" and (role, interval) != ("stimulus", "t"):
        raise InputError(
            f"The {model} model scores each stimulus, with its own interval. Leave out --by and --interval."
        )
    if distribution and transform:
        raise InputError("Transformed votes are no grades, so they have no distribution. Ask for one or the other.")

    panel = Panel.of(votes)

    def grouped(rows: pd.DataFrame) -> pd.DataFrame:
        return rows if keys == [role] else regrouped(rows, keys, role)[0]

    def table_of(rows: pd.DataFrame) -> pd.DataFrame:
        given, rows = grouped(rows), grouped(_transformed(rows, transform, reference, keys))
        if model != "mean":  # it removes biases itself, and must see them to allow for the panel's own
            rows = given if transform == "debias" else rows
            return _modelled_scores(panel if rows is votes else Panel.of(rows), model == "ambiguity")
        removed = viewer_biases(Panel.of(given)) if transform == "debias" else None
        unchanged = rows is votes and len(panel.vote) == len(votes)
        return _plain_scores(panel if unchanged else Panel.of(rows, average=False), role, interval, removed)

    table, kept = table_of(votes), votes
    if screen is not None:
        verdicts = screen_viewers(votes, rule=screen)
        rejected = verdicts.loc[verdicts["rejected"], "viewer"]
        who = f"{counted(len(rejected), 'viewer')}: {listed(rejected)}" if len(rejected) else "nobody"
        log.info(f"Screening by {screen} left out {who}.")
        kept = votes[~votes["viewer"].isin(rejected)]
        before = table[[role, "n", "mos"]].rename(columns={"n": "n_before", "mos": "mos_before"})
        table = table_of(kept).merge(before, how="right", on=role).fillna({"n": 0}).astype({"n": int})
    elif role == "stimulus" and not transform and (silent := _blank_stimuli(votes).difference(table["stimulus"])).size:
        log.warning(f"No viewer voted on {listed(silent)}, so there is no score for that.")
    if screen is None:
        warn_if_screening_matters(votes, panel)
    if role == "stimulus" and not transform and (unanimous := (table["ci95"] == 0) & (table["n"] > 1)).any():
        log.info(
            f"All viewers agree on {listed(table['stimulus'][unanimous], 3)}, so ci95 is 0 there. Up to "
            f"{1 - 0.05 ** (1 / table['n'][unanimous].min()):.0%} of other viewers might still vote otherwise."
        )
    if interval == "normal" and 1 < (viewers := table.get("viewers", table["n"]).median()) < _FEW_FOR_NORMAL:
        covers = 2 * special.stdtr(viewers - 1, 1.96) - 1
        log.warning(
            f"With {viewers:g} viewers, 1.96 standard errors cover only {covers:.0%}. "
            "The default, --interval t, allows for a small panel."
        )
    if distribution:
        table = table.join(grade_shares(grouped(kept), role), on=role)
    if transform:
        table["score"] = TRANSFORMS[transform][1].format(top=top_grade(votes))
    elif "meaning" in votes and (meaning := scored(votes)["meaning"].iloc[0]):
        table["score"] = meaning
    if keys != [role]:
        rows, groups = regrouped(votes, keys, role)
        return marked(labelled(with_keys(described(table, rows), role, groups), votes), votes)
    if role == "hrc":
        _warn_of_pooled(votes)
    return marked(labelled(described(table, votes), votes), votes)


def _transformed(votes: pd.DataFrame, transform: str | None, reference: str | None, keys: list[str]) -> pd.DataFrame:
    """Where a reference was rated in each of several contexts, a vote is set against the one in its own."""
    if not transform:
        return votes
    within = [key for key in keys if key in votes and votes.groupby("stimulus")[key].nunique().max() > 1]
    if transform != "dmos" or not within:
        return transformed(votes, transform, reference)
    return pd.concat(transformed(own, transform, reference) for _, own in votes.groupby(within, dropna=False))


def _warn_of_pooled(votes: pd.DataFrame) -> None:
    if "source" not in votes or not (stimuli := votes.drop_duplicates("stimulus")).duplicated(["source", "hrc"]).any():
        return
    about = descriptions(votes).reindex(stimuli["stimulus"])
    varying = about.groupby([stimuli["source"].to_numpy(), stimuli["hrc"].to_numpy()]).nunique().max() > 1
    cause = f", which differ in {listed(varying.index[varying])}" if varying.any() else ""
    log.warning(f"A system's mean pools several stimuli of one source{cause}. To keep them apart, add to --by.")


def as_scores(table: pd.DataFrame) -> pd.DataFrame:
    """A table of mean scores, as `analysis.calibration` takes them."""
    worse = "score" in table and table["score"].str.contains("higher is worse", na=False)
    return table.drop(columns="score", errors="ignore").rename(columns={"mos": "score"}).assign(lower_is_better=worse)


def _blank_stimuli(votes: pd.DataFrame) -> pd.Index:
    blank = votes[votes["vote"].isna()]
    return pd.Index((blank[blank["role"] == "test"] if "role" in blank else blank)["stimulus"])


def _plain_scores(panel: Panel, by: str, interval: str, removed: Floats | None) -> pd.DataFrame:
    group, names = panel.groups(by)
    error, viewers = _standard_errors(group, panel, removed)
    table = pd.DataFrame({by: names, "n": np.bincount(group), "mos": means(group, panel.vote)})
    table = table.assign(sd=sds(group, panel.vote), ci95=error * (t95(viewers) if interval == "t" else 1.96))
    if by == "stimulus":
        return table.join(panel.stimuli.filter(["source", "hrc"]))
    each = pd.Series(means(panel.stimulus, panel.vote)).groupby(means(panel.stimulus, group.astype(float)))
    spread = {"stimuli": each.size(), "min": each.min(), "max": each.max()}
    table = table.assign(viewers=viewers, **{name: values.to_numpy() for name, values in spread.items()})
    return _for_other_scenes(table, panel, group, error, interval) if by == "hrc" else table


def _for_other_scenes(table: pd.DataFrame, panel: Panel, group: Ints, errors: Floats, interval: str) -> pd.DataFrame:
    """Without named sources, each stimulus is taken as a scene of its own."""
    source = indexed(panel.stimuli["source"])[0][panel.stimulus] if "source" in panel.stimuli else panel.stimulus
    shares = (panel.vote - table["mos"].to_numpy()[group]) / table["n"].to_numpy()[group]
    each = np.split(np.argsort(group, kind="stable"), table["n"].cumsum()[:-1])
    found = [crossed_error(panel.viewer[own], source[own], shares[own], e) for own, e in zip(each, errors, strict=True)]
    error, degrees_of_freedom = np.transpose(found)
    ci95 = np.maximum(table["ci95"], error * (special.stdtrit(degrees_of_freedom, 0.975) if interval == "t" else 1.96))
    if (alone := ci95.isna() & table["ci95"].notna()).any():
        log.warning(f"ci95 is blank for {listed(table['hrc'][alone])}: one source says nothing of other scenes.")
    return table.assign(ci95=ci95, ci95_these_scenes=table["ci95"])


def _modelled_scores(panel: Panel, ambiguity: bool) -> pd.DataFrame:
    source = panel.groups("source")[0] if ambiguity else None
    fit = fit_bias(panel, source)
    table = panel.stimuli[["stimulus"]].assign(n=np.bincount(panel.stimulus), mos=fit.quality)
    table = table.assign(sd=sds(panel.stimulus, panel.vote - fit.bias[panel.viewer]), ci95=fit.ci95)
    if source is not None and fit.ambiguity is not None:
        table["ambiguity"] = means(panel.stimulus, fit.ambiguity[source])
    return table.join(panel.stimuli.filter(["source", "hrc"]))


def _standard_errors(group: Ints, panel: Panel, removed: Floats | None) -> tuple[Floats, Ints]:
    """Each group's standard error and number of viewers.

    One viewer's votes, on a system's several scenes or on a repeated clip, are not independent, so the error
    is taken between viewers. With one vote each, this is S/√N.
    Biases that were `removed` are measured from the panel's mean bias, which stays in every score as an error.
    """
    cells, cell = np.unique(group * len(panel.viewers) + panel.viewer, return_inverse=True)
    cell_group, cell_viewer = np.divmod(cells, len(panel.viewers))
    viewers = np.bincount(cell_group)
    shares = np.bincount(cell, panel.vote - means(group, panel.vote)[group]) / np.bincount(group)[cell_group]
    squares = np.bincount(cell_group, shares**2)
    if removed is not None:
        island, votes = islands(panel.matrix(np.ones(len(group))))[1], np.bincount(panel.viewer)
        left = removed * votes / np.bincount(island, votes)[island]
        whole = means(cell_group, np.bincount(island, left**2).astype(float)[island[cell_viewer]])
        squares = np.maximum(0, squares + 2 * np.bincount(cell_group, shares * left[cell_viewer]) + whole)
    return np.sqrt(ratio(squares * viewers, viewers - 1)).round(14), viewers


def grades_of(votes: pd.DataFrame) -> list[float] | None:
    """The scale's grades, or None for a continuous scale."""
    used = np.unique(scored(votes)["vote"])
    if np.all(used % 1 == 0):
        low, high = (1, 5) if used[0] >= 1 and used[-1] <= 5 else (used[0], used[-1])
        return np.arange(low, high + 1.0).tolist() if high - low < MOST_GRADES else None
    return used.tolist() if len(used) <= MOST_GRADES else None


def grade_shares(votes: pd.DataFrame, by: str) -> pd.DataFrame:
    if (grades := grades_of(votes)) is None:
        raise InputError(f"These votes span over {MOST_GRADES} grades, too many for a column each.")
    rows = scored(votes).assign(all="all")
    shares = rows.groupby([by, "vote"]).size().unstack(fill_value=0).reindex(columns=grades, fill_value=0)
    return shares.div(shares.sum(axis=1), axis=0).rename(columns=lambda grade: f"share_{grade:g}")
