"""Which stimuli or systems differ."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from analysis.arrays import Floats, Ints, Mask
from analysis.labels import indexed, marked, require_columns
from analysis.messages import InputError, listed, log, require_one_of
from analysis.ratings.paired import t_tests
from analysis.ratings.panel import Panel, means
from analysis.ratings.transforms import reference_stimuli
from analysis.significance import adjusted

MOST_COMPARED = {"stimulus": 2000, "hrc": 200}


def compare(
    votes: pd.DataFrame,
    *,
    by: str = "stimulus",
    against_null: bool = False,
    reference: str | None = None,
    correction: str = "holm",
) -> pd.DataFrame:
    """Test every two stimuli or systems ("hrc"), or with `against_null` each against the null system.

    `difference` is first − second, with its own uncorrected `ci95`. `differs` says that `p_adjusted` is below
    0.05, after Holm's correction ("holm") or Benjamini and Hochberg's ("fdr"). Systems are compared on the
    sources that they share, which `sources` counts. Where it is 0, scene and system are confounded.
    """
    require_one_of(by, MOST_COMPARED, "grouping")
    require_one_of(correction, ["holm", "fdr"], "correction")
    panel = Panel.of(votes)
    require_columns(panel.stimuli, [by], f"Comparing by {by}")
    against_null = against_null or reference is not None
    if (count := panel.stimuli[by].nunique()) < 2:
        raise InputError(f"There is only one {by}, and nothing to compare it with.")
    if count > MOST_COMPARED[by] and not against_null:
        raise InputError(
            f"{count:,} are over the limit of {MOST_COMPARED[by]:,} for comparing every two. Use a part of the table."
        )
    null = reference_stimuli(panel, reference).to_numpy() if against_null else None
    if null is not None and null.all():
        raise InputError("Every stimulus is of the null system, and there is nothing to compare it with.")
    table = _stimuli(panel, null) if by == "stimulus" else _systems(panel, null)
    table["p_adjusted"] = adjusted(table["p"].to_numpy(), correction)
    table["differs"] = (table["p_adjusted"] < 0.05).astype("boolean").mask(table["p"].isna())
    return marked(table, votes)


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
    return pd.DataFrame({"first": names[first], "second": names[second]}).join(tests)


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

    def viewer_means() -> Iterator[tuple[Ints, Floats]]:
        for pair, common in zip(pairs, shared, strict=True):
            sides = [
                entries[i][np.isin(source[panel.stimulus[entries[i]]], common)] if len(common) else entries[i]
                for i in pair
            ]
            # A viewer who missed a scene under one system must not be credited with it under the other.
            cells = [panel.viewer[side] * len(source) + source[panel.stimulus[side]] for side in sides]
            matched = [side[np.isin(own, other)] for side, own, other in zip(sides, cells, cells[::-1], strict=True)]
            for side in matched if 2 * len(matched[0]) >= min(map(len, sides)) else sides:
                viewers, viewer = np.unique(panel.viewer[side], return_inverse=True)
                yield viewers, means(viewer, panel.vote[side])

    viewers, values = zip(*viewer_means(), strict=True)
    layout = np.concatenate(viewers), np.cumsum([0, *map(len, viewers)])
    shape, flat = (len(viewers), len(panel.viewers)), np.concatenate(values)
    rows = np.arange(0, len(viewers), 2)
    table, rated = (sparse.csr_array((data, *layout), shape) for data in (flat, np.ones(len(flat))))
    tests = t_tests(table, rated, rows, rows + 1)
    first, second = np.transpose(pairs)
    return pd.DataFrame({"first": names[first], "second": names[second], "sources": list(map(len, shared))}).join(tests)
