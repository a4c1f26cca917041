"""Whether viewers agree with themselves, and whether their votes drift as a session goes on."""

import numpy as np
import pandas as pd
from scipy import special

from analysis.messages import InputError
from analysis.ratings.vote_arrays import means, scored, t95
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.labels import indexed, marked, require_columns, require_viewers


@per_dimension
def consistency(votes: pd.DataFrame) -> pd.DataFrame:
    """Measure how closely each viewer repeats their own votes.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`. Without a column `session`, all votes
        count as one session.

    Returns
    -------
    DataFrame
        One row for each `viewer`. `within_pairs` counts the pairs of votes on one stimulus within a session, and
        `within_gap` is their mean absolute difference. `across_pairs` and `across_gap` are the same across sessions.
        `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> import pandas as pd
    >>> votes = pd.DataFrame({"viewer": "v01", "stimulus": ["a", "b", "a", "b"], "vote": [4, 2, 5, 2]})
    >>> print(viewlab.consistency(votes).loc[0, "within_gap"])
    0.5

    References
    ----------
    Webster (1991), Preliminary analysis of subjective test results.
    The manual: docs/methods/mean-scores.md.
    """
    require_viewers(votes, "Consistency")
    rows = scored(votes.assign(role=votes["role"].replace("repeat", "test")) if "role" in votes else votes)
    rows = rows.assign(session=rows.get("session", 1), row=np.arange(len(rows)))
    repeated = rows.loc[
        rows.duplicated(["viewer", "stimulus"], keep=False), ["viewer", "stimulus", "session", "row", "vote"]
    ]
    if repeated.empty:
        raise InputError("No viewer voted twice on a stimulus, so consistency cannot be measured.")
    if (repeated.groupby(["viewer", "stimulus"]).size() ** 2).sum() > 2e7:
        raise InputError("Stimuli are repeated too often to pair their votes (the limit is 10 million pairs).")
    pairs = repeated.merge(repeated, on=["viewer", "stimulus"]).query("row_x < row_y")
    gap, same = ((pairs["vote_x"] - pairs["vote_y"]).abs(), (pairs["session_x"] == pairs["session_y"]).fillna(False))
    table = pd.DataFrame({"viewer": indexed(rows["viewer"])[1]})
    for name, which in (("within", same), ("across", ~same)):
        each = gap[which].groupby(pairs["viewer"][which])
        table[f"{name}_pairs"] = each.size().reindex(table["viewer"], fill_value=0).to_numpy()
        table[f"{name}_gap"] = each.mean().reindex(table["viewer"]).to_numpy()
    return marked(table, votes)


@per_dimension
def drift(votes: pd.DataFrame) -> pd.DataFrame:
    """Test whether votes rise or fall during a session.

    A straight line in the trial's position is fitted, beside a level for each stimulus and for each viewer's session.
    Its error comes from a jackknife over the orders of presentation, so viewers who shared a screen count once.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`. It also needs `position`.

    Returns
    -------
    DataFrame
        One row, with the number of `viewers`. `change` is the change in a vote from a session's first scored trial to
        its last. `ci95` is its 95% half-interval, and `p` tests it against zero. `simulated` marks results from
        simulated viewers.

    Examples
    --------
    >>> print(viewlab.drift("my-study").loc[0, "viewers"])
    12

    References
    ----------
    The manual: docs/methods/mean-scores.md.
    """
    require_viewers(votes, "Drift")
    votes = votes.reset_index(drop=True)
    rows = scored(votes)
    require_columns(rows, ["position"], "Measuring drift")
    rows = rows.assign(session=rows.get("session", 1)).dropna(subset=["position", "session"])
    each = rows["position"].astype(float).groupby([rows["viewer"], rows["session"]])
    progress = (rows["position"].astype(float) - each.transform("min")) / (
        each.transform("max") - each.transform("min")
    )
    stimulus, sitting = pd.factorize(rows["stimulus"])[0], each.ngroup().to_numpy()
    x, y = progress.fillna(0).to_numpy(), rows["vote"].to_numpy()
    for _ in range(100):
        for group in (stimulus, sitting):
            x, y = x - means(group, x)[group], y - means(group, y)[group]
    order = rows["viewer"].map(_orders(votes)).to_numpy(int)
    xx, xy = np.bincount(order, x * x), np.bincount(order, x * y)
    if (count := np.count_nonzero(xx > 1e-9)) < 3:
        raise InputError("Drift takes at least three viewers who saw the stimuli in different orders.")
    # Leaving an order out also moves each stimulus's level, by more the larger that order's share of its votes.
    share = pd.Series(x).groupby([stimulus, order]).transform("size").to_numpy() / np.bincount(stimulus)[stimulus]
    lost = x / np.where(share < 1, 1 - share, 1)
    rest_xx, rest_xy = xx.sum() - np.bincount(order, lost * x), xy.sum() - np.bincount(order, lost * y)
    change, without = xy.sum() / xx.sum(), (rest_xy / np.maximum(rest_xx, 1e-9))[xx > 1e-9]
    error = float(np.sqrt((count - 1) * without.var()))
    p = 2 * special.stdtr(count - 1, -abs(change) / error) if error > 1e-12 else float(abs(change) < 1e-9)
    row = {"viewers": rows["viewer"].nunique(), "change": change, "ci95": float(t95(np.array(count))) * error, "p": p}
    return marked(pd.DataFrame([row]), votes)


def _orders(votes: pd.DataFrame) -> pd.Series:
    """A number for each viewer, the same for those who saw the same stimuli in the same places."""
    places = pd.util.hash_pandas_object(votes.filter(["session", "position", "stimulus"]), index=False)
    each = places.groupby(votes["viewer"]).sum()
    return pd.Series(pd.factorize(each)[0], each.index)
