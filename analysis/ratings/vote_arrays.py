"""The scored votes as flat arrays, so that work grows with the number of votes however sparse they are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import special

from analysis.messages import InputError, listed
from analysis.support.arrays import Array, Floats, Ints
from analysis.tidy.dimensions import require_one_dimension
from analysis.tidy.labels import indexed, is_simulated, require_columns
from analysis.tidy.layouts import one_layout


def scored(votes: pd.DataFrame) -> pd.DataFrame:
    """The rows that enter a mean."""
    require_columns(votes, ["viewer", "stimulus", "vote"], "Scoring votes")
    is_simulated(votes)
    keep = votes["vote"].notna() & (votes["role"] == "test" if "role" in votes else True)
    rows = votes if keep.all() else votes[keep]
    if rows.empty:
        raise InputError("There are no scored votes yet. Run a viewer past the training trials first.")
    # A study's votes have both columns if they are on several scales. A user's own `method` may be anything.
    if {"method", "meaning"} <= set(rows) and len(methods := rows["method"].unique()) > 1:
        raise InputError(
            f"These votes are on the scales of {listed(methods)}, which cannot be mixed. Choose with --method."
        )
    one_layout(rows)
    require_one_dimension(rows)
    if rows["viewer"].isna().any() or rows["stimulus"].isna().any():
        raise InputError("Some votes have no viewer or no stimulus. Fill them in, or drop those rows.")
    return rows if rows["vote"].dtype == float else rows.astype({"vote": float})


@dataclass(frozen=True)
class Panel:
    """One entry for each viewer and stimulus that met, ordered by stimulus and then viewer."""

    viewer: Ints
    stimulus: Ints
    vote: Floats
    viewers: Array
    stimuli: pd.DataFrame
    """One row a stimulus, with its `source`, `hrc` and `is_reference` where they are known."""

    @classmethod
    def of(cls, votes: pd.DataFrame, average: bool = True) -> "Panel":
        """Without `average`, a viewer's several votes on a stimulus stay separate entries."""
        rows = scored(votes)
        viewer, viewers = indexed(rows["viewer"])
        stimulus, names = indexed(rows["stimulus"])
        example = np.empty(len(names), np.intp)  # a row of each stimulus
        example[stimulus] = np.arange(len(rows))
        # A chosen stimulus column may cut across sources or systems, which then do not describe it.
        known = [c for c in ("source", "hrc", "is_reference") if c in rows and _follows(rows[c], example[stimulus])]
        stimuli = rows.iloc[example][["stimulus", *known]].reset_index(drop=True)
        vote = rows["vote"].to_numpy()
        cell = stimulus * len(viewers) + viewer
        if (np.diff(cell) > 0).all():
            return cls(viewer, stimulus, vote, viewers, stimuli)
        if average and len(names) * len(viewers) <= 4 * len(vote):  # dense enough to count rather than sort
            counts = np.bincount(cell)
            met = np.flatnonzero(counts)
            vote = np.bincount(cell, vote)[met] / counts[met]
        elif average:
            met, index = np.unique(cell, return_inverse=True)
            vote = means(index, vote)
        else:
            order = np.argsort(cell)
            met, vote = cell[order], vote[order]
        stimulus = met // len(viewers)
        return cls(met - stimulus * len(viewers), stimulus, vote, viewers, stimuli)

    def groups(self, by: str) -> tuple[Ints, Array]:
        """Each entry's group, and the groups' names."""
        if by == "stimulus":
            return self.stimulus, self.stimuli["stimulus"].to_numpy()
        if by == "all":
            return np.zeros_like(self.stimulus), np.array(["all"], dtype=object)
        require_columns(self.stimuli, [by], f"Grouping by {by}")
        group, names = indexed(self.stimuli[by])
        return group[self.stimulus], names

    def matrix(self, values: Floats) -> "scipy.sparse.csr_array":
        """Stimuli down, viewers across."""
        starts = np.searchsorted(self.stimulus, np.arange(len(self.stimuli) + 1))
        return scipy.sparse.csr_array((values, self.viewer, starts), (len(self.stimuli), len(self.viewers)))


def _follows(column: pd.Series, example_rows: Ints) -> bool:
    codes = pd.factorize(column)[0]
    return bool((codes >= 0).all() and (codes == codes[example_rows]).all())


def ratio(top: Array, bottom: Array) -> Floats:
    """NaN where there is nothing to divide by."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0))


def means(group: Ints, values: Floats, size: int = 0) -> Floats:
    return ratio(np.bincount(group, values, size), np.bincount(group, minlength=size))


def sds(group: Ints, values: Floats) -> Floats:
    """With divisor N − 1. Equal values give exactly zero."""
    counts = np.bincount(group)
    middle = ratio(np.bincount(group, values), counts)
    variance = ratio(np.bincount(group, (values - middle[group]) ** 2), counts - 1)
    return np.sqrt(np.where(variance < 1e-22 * middle**2, 0, variance))


def t95(count: Array) -> Floats:
    """Student's two-sided 95% factor for a mean of `count` values: NaN for one."""
    return np.where(count > 1, special.stdtrit(np.maximum(count - 1, 1), 0.975), np.nan)
