"""Which stimuli or systems differ."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy import special

from analysis.messages import InputError, listed, log, require_one_of
from analysis.ratings.crossed_error import crossed_error
from analysis.ratings.paired_tests import t_tests
from analysis.ratings.screening.rules import warn_if_screening_matters
from analysis.ratings.transforms import reference_stimuli
from analysis.ratings.vote_arrays import Panel, means, ratio
from analysis.support.arrays import Floats, Ints, Mask
from analysis.support.multiple_testing import adjusted
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.grouping import By, keys_of, regrouped
from analysis.tidy.labels import indexed, marked, require_columns

MOST_COMPARED = {"stimulus": 2000, "hrc": 200}


@per_dimension
def compare(
    votes: pd.DataFrame,
    *,
    by: By = "stimulus",
    against_null: bool = False,
    reference: str | None = None,
    correction: str = "holm",
) -> pd.DataFrame:
    """Test whether the mean scores of two stimuli, or of two systems, differ.

    Systems are compared on the sources that they share. Both the viewers and the sources are taken as samples.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    by : str or list of str, default "stimulus"
        "stimulus", "hrc" for systems, or any other columns, whose groups are then taken as systems.
    against_null : bool, default False
        Compare each one only with the unimpaired system.
    reference : str, optional
        Compare each one only with this system.
    correction : str, default "holm"
        The correction for many tests: "holm", or "fdr" for Benjamini and Hochberg's false discovery rate.

    Returns
    -------
    DataFrame
        One row for each pair, `first` and `second`. `difference` is first − second, and `ci95` is its uncorrected 95%
        half-interval. `test` names the test, and `n` counts its viewers. `differs` is true if `p`, corrected to
        `p_adjusted`, is below 0.05. For systems, these hold for other scenes too, and are blank if `sources` is 1.
        `ci95_these_scenes`, `p_these_scenes`, `p_adjusted_these_scenes` and `differs_these_scenes` hold only for the
        scenes that were shown. `note` says why a value is blank. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.compare("votes.csv", by="hrc", reference="mpeg2-q8")
    >>> table.loc[table["differs"], "first"].tolist()
    ['mpeg2-q24', 'null']

    References
    ----------
    Holm (1979), A simple sequentially rejective multiple test procedure.
    The manual: docs/methods/mean-scores.md.
    """
    keys = keys_of(votes, by)
    by = "stimulus" if "stimulus" in keys else "hrc"
    require_one_of(correction, ["holm", "fdr"], "correction")
    panel = Panel.of(votes if keys == [by] else regrouped(votes, keys, by)[0])
    require_columns(panel.stimuli, [by], f"Comparing by {by}")
    against_null = against_null or reference is not None
    if (count := panel.stimuli[by].nunique()) < 2:
        raise InputError(f"There is only one {'/'.join(keys)}, and nothing to compare it with.")
    if count > MOST_COMPARED[by] and not against_null:
        raise InputError(
            f"{count:,} are over the limit of {MOST_COMPARED[by]:,} for comparing every two. Use a part of the table."
        )
    null = reference_stimuli(panel, reference).to_numpy() if against_null else None
    if null is not None and null.all():
        raise InputError("Every stimulus is of the null system, and there is nothing to compare it with.")
    warn_if_screening_matters(votes, panel if keys == [by] else Panel.of(votes))
    table = _stimuli(panel, null) if by == "stimulus" else _systems(panel, null)
    table = table.assign(**_verdicts(table["p"], correction))
    if by == "hrc":
        narrow = {"ci95": table.pop("ci95_these_scenes"), "p": (p := table.pop("p_these_scenes"))} | _verdicts(
            p, correction
        )
        table = table.assign(
            **{f"{name}_these_scenes": values for name, values in narrow.items()}, note=table.pop("note")
        )
    return marked(table, votes)


def _verdicts(p: pd.Series, correction: str) -> dict[str, pd.Series]:
    corrected = pd.Series(adjusted(p.to_numpy(), correction))
    return {"p_adjusted": corrected, "differs": (corrected < 0.05).astype("boolean").mask(p.isna())}


def _stimuli(panel: Panel, null: Mask | None) -> pd.DataFrame:
    names = panel.stimuli["stimulus"].to_numpy()
    if null is None:
        first, second = np.triu_indices(len(names), 1)
    else:
        require_columns(panel.stimuli, ["source"], "Comparing stimuli with their source's null stimulus")
        sources = panel.stimuli["source"].reset_index()
        pairs = sources[~null].merge(sources[null], on="source")
        if pairs.empty:
            raise InputError("No source has both a null stimulus and another. Compare systems instead, with --by hrc.")
        if lacking := sorted(set(sources["source"]) - set(sources["source"][null])):
            log.warning(f"Left out the sources {listed(lacking)}, which have no null stimulus.")
        first, second = pairs["index_x"].to_numpy(), pairs["index_y"].to_numpy()
    tests = t_tests(panel.matrix(panel.vote), panel.matrix(np.ones(len(panel.vote))), first, second)
    return pd.DataFrame({"first": names[first], "second": names[second]}).join(tests.drop(columns="se"))


def _systems(panel: Panel, null: Mask | None) -> pd.DataFrame:
    hrc, names = indexed(panel.stimuli["hrc"])
    source = indexed(panel.stimuli["source"])[0] if "source" in panel.stimuli else np.arange(len(hrc))
    nulls = [] if null is None else np.unique(hrc[null]).tolist()
    pairs = (
        [(a, b) for b in nulls for a in range(len(names)) if a not in nulls]
        if nulls
        else list(combinations(range(len(names)), 2))
    )
    if not pairs:
        raise InputError("Every system has a null stimulus among its own. Name the null system with --reference.")
    entries = [np.flatnonzero(hrc[panel.stimulus] == index) for index in range(len(names))]
    shared = [np.intersect1d(source[hrc == a], source[hrc == b]) for a, b in pairs]
    source = source[panel.stimulus]

    def sides(pair: tuple[int, int], common: Ints) -> list[_Side]:
        both = [entries[i][np.isin(source[entries[i]], common)] if len(common) else entries[i] for i in pair]
        # A viewer who missed a scene under one system must not be credited with it under the other.
        cells = [panel.viewer[side] * len(hrc) + source[side] for side in both]
        matched = [side[np.isin(own, other)] for side, own, other in zip(both, cells, cells[::-1], strict=True)]
        used = matched if 2 * len(matched[0]) >= min(map(len, both)) else both
        return [_Side(panel.viewer[side], source[side], panel.vote[side]) for side in used]

    viewers, values = zip(*(side.viewer_means() for both in map(sides, pairs, shared) for side in both), strict=True)
    layout = np.concatenate(viewers), np.cumsum([0, *map(len, viewers)])
    shape, flat = (len(viewers), len(panel.viewers)), np.concatenate(values)
    rows = np.arange(0, len(viewers), 2)
    table, rated = (scipy.sparse.csr_array((data, *layout), shape) for data in (flat, np.ones(len(flat))))
    tests = t_tests(table, rated, rows, rows + 1)
    error, degrees_of_freedom = np.transpose(list(map(_crossed, map(sides, pairs, shared), tests.pop("se"))))
    p = np.where(
        error < 1e-9, 0, 2 * special.stdtr(degrees_of_freedom, -ratio(tests["difference"].abs().to_numpy(), error))
    )
    narrow = tests[["ci95", "p"]].add_suffix("_these_scenes")
    tests["ci95"], tests["p"] = (
        np.maximum(tests["ci95"], special.stdtrit(degrees_of_freedom, 0.975) * error),
        np.maximum(tests["p"], p),
    )
    first, second = np.transpose(pairs)
    counts = np.array(list(map(len, shared)))
    reasons = {
        "one viewer is too few for a test": narrow["p_these_scenes"].isna(),
        "one source says nothing of other scenes": np.isnan(error),
        "no source in common, so on these scenes only, the difference may be the scenes'": counts == 0,
    }
    table = pd.DataFrame({"first": names[first], "second": names[second], "sources": counts}).join([tests, narrow])
    return table.assign(note=np.select(list(reasons.values()), list(reasons), ""))


class _Side(NamedTuple):
    """The votes on one of two systems that enter their comparison."""

    viewer: Ints
    source: Ints
    vote: Floats

    def viewer_means(self) -> tuple[Ints, Floats]:
        viewers, viewer = np.unique(self.viewer, return_inverse=True)
        return viewers, means(viewer, self.vote)

    def shares(self) -> Floats:
        """What each vote, less the mean of the viewers' means, adds to that mean."""
        _, viewer, counts = np.unique(self.viewer, return_inverse=True, return_counts=True)
        weight = 1 / (counts[viewer] * len(counts))
        return np.asarray(weight * (self.vote - weight @ self.vote))


def _crossed(sides: list[_Side], viewers_error: float) -> tuple[float, float]:
    a, b = sides
    if (fewest := min(len(np.unique(side.source)) for side in sides)) < 2:
        return math.nan, math.nan
    # Where the systems have different scenes, each side has spent a degree of freedom on its own mean.
    apart = not np.isin(a.source, b.source).any()
    shares = np.append(a.shares(), -b.shares()) * (math.sqrt((fewest - 0.5) / (fewest - 1)) if apart else 1)
    error, degrees_of_freedom = crossed_error(
        np.append(a.viewer, b.viewer), np.append(a.source, b.source), shares, viewers_error
    )
    return error, min(degrees_of_freedom, 2 * (fewest - 1)) if apart else degrees_of_freedom
