"""How scores settle as viewers are added, and how fine a difference the test resolves."""

import math
from typing import Any

import numpy as np
import pandas as pd
import scipy

from analysis.messages import InputError
from analysis.ratings.paired_tests import t_tests
from analysis.ratings.panel_order import ordered_by_votes
from analysis.ratings.vote_arrays import Panel, means, sds, t95
from analysis.support.ties import ascending
from analysis.tidy.dimensions import each_dimension, per_dimension
from analysis.tidy.labels import marked, require_viewers

MOST_ROWS = 1000
_DRAWS = 20_000
_MOST_PAIRS = 200_000
_LEAST_PAIRS = 20


def _largest(results: dict[str, Any]) -> Any:
    """The value that is enough for every dimension. It is None if a dimension has none."""
    return None if None in results.values() else max(results.values())


@per_dimension
def stability(votes: pd.DataFrame, *, precision: float | None = None, seed: int = 0) -> pd.DataFrame:
    """Estimate how precise the mean scores are with each size of panel.

    Panels are drawn with replacement. Without replacement, a part of a panel would approach that panel's mean however
    noisy the votes are.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    precision : float, optional
        Half of the 95% interval that you want for a mean score, such as 0.3.
    seed : int, default 0
        The seed of the random draws.

    Returns
    -------
    DataFrame
        One row for each number of `viewers`. `error` is the root mean square error of a mean score, and `ci95` is the
        mean half-width of its interval. With `precision`, the rows go on until `ci95` reaches it, and `enough` marks
        where it does. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> table = viewlab.stability("votes.csv").set_index("viewers")
    >>> print(round(table.loc[24, "ci95"], 1))
    0.3

    References
    ----------
    Webster (1991), Preliminary analysis of subjective test results.
    The manual: docs/methods/mean-scores.md.
    """
    require_viewers(votes, "Stability")
    panel, _ = ordered_by_votes(Panel.of(votes))
    counts = np.bincount(panel.stimulus)
    if not (usable := np.flatnonzero(counts > 1)).size:
        raise InputError("Stability needs a stimulus with votes from at least two viewers. Run more viewers.")
    if precision is not None and not precision > 0:
        raise InputError("The precision must be above zero: it is the half-width wanted, such as 0.3.")
    sizes = int(counts.max())
    if precision is not None:  # far enough, since the mean of a sample's SD is at most the true SD
        sizes = max(
            sizes, math.ceil(min(MOST_ROWS, (1.96 * np.nanmean(sds(panel.stimulus, panel.vote)) / precision) ** 2)) + 4
        )
    # Stretched so that draws from a stimulus's votes have the variance that those votes estimate.
    stretch = np.sqrt(counts / np.maximum(counts - 1, 1))[panel.stimulus]
    deviation = (panel.vote - means(panel.stimulus, panel.vote)[panel.stimulus]) * stretch
    stimulus = np.tile(usable, math.ceil(_DRAWS / len(usable)))
    start, count = (np.cumsum(counts) - counts)[stimulus], counts[stimulus]
    random = np.random.default_rng(seed)
    total, squares, rows = np.zeros(len(stimulus)), np.zeros(len(stimulus)), []
    for size in range(1, min(sizes, MOST_ROWS) + 1):
        drawn = deviation[start + (random.random(len(count)) * count).astype(int)]
        total, squares = total + drawn, squares + drawn**2
        sd = np.sqrt(np.maximum(0, squares - total**2 / size) / max(size - 1, 1))
        rows.append((size, np.sqrt(np.mean(total**2)) / size, t95(np.array(size)) * sd.mean() / math.sqrt(size)))
    table = pd.DataFrame(rows, columns=["viewers", "error", "ci95"]).round(12)
    if precision is not None:
        table["enough"] = table["ci95"] <= precision
        table = table[(table["viewers"] <= counts.max()) | ~table["enough"].shift(fill_value=False)]
    return marked(table, votes)


@each_dimension(_largest)
def viewers_needed(votes: pd.DataFrame, precision: float) -> int | None:
    """Estimate how many viewers must rate each stimulus to reach a precision.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    precision : float
        Half of the 95% interval that you want for a mean score, such as 0.3.

    Returns
    -------
    int or None
        The smallest number of viewers whose mean `ci95` is within the precision. None if it is over 1,000.

    Examples
    --------
    >>> viewlab.viewers_needed("votes.csv", 0.5)
    10

    References
    ----------
    Webster (1991), Preliminary analysis of subjective test results.
    The manual: docs/methods/mean-scores.md.
    """
    table = stability(votes, precision=precision)
    return int(table.loc[table["enough"], "viewers"].iloc[0]) if table["enough"].any() else None


@per_dimension
def running_means(votes: pd.DataFrame, *, stimuli: int = 12) -> pd.DataFrame:
    """Show how the mean scores settle as viewers are added, in the order of their ids.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.
    stimuli : int, default 12
        How many stimuli to follow. They are spread evenly from the worst to the best.

    Returns
    -------
    DataFrame
        One row for each `stimulus` and number of `viewers`, with the `mos` so far. `simulated` marks results from
        simulated viewers.

    Examples
    --------
    >>> len(viewlab.running_means("votes.csv", stimuli=2))
    48

    References
    ----------
    Webster (1991), Preliminary analysis of subjective test results.
    The manual: docs/methods/mean-scores.md.
    """
    require_viewers(votes, "A running mean")
    panel = Panel.of(votes)
    ranking = ascending(means(panel.stimulus, panel.vote))
    chosen = ranking[np.unique(np.linspace(0, len(ranking) - 1, max(1, stimuli)).round().astype(int))]
    keep = np.isin(panel.stimulus, chosen)
    names = panel.stimuli["stimulus"].to_numpy()[panel.stimulus[keep]]
    each = pd.Series(panel.vote[keep]).groupby(names)
    count = each.cumcount() + 1
    return marked(pd.DataFrame({"viewers": count, "stimulus": names, "mos": each.cumsum() / count}), votes)


@each_dimension(_largest)
def resolved_gap(votes: pd.DataFrame) -> float | None:
    """Find the smallest difference in mean score that this test can resolve.

    Parameters
    ----------
    votes : DataFrame, Study or path
        One row for each vote, with the columns `viewer`, `stimulus` and `vote`.

    Returns
    -------
    float or None
        The difference from which 95% of the pairs of stimuli differ by a paired t-test. None if there are too few
        pairs, or if no difference reaches 95%.

    Examples
    --------
    >>> round(viewlab.resolved_gap("votes.csv"), 1)
    0.6

    References
    ----------
    Pinson, Confidence intervals for subjective tests and objective metrics, NTIA TR-21-550.
    The manual: docs/methods/mean-scores.md.
    """
    panel = Panel.of(votes)
    count = len(panel.stimuli)
    if count * (count - 1) // 2 < _LEAST_PAIRS:
        return None
    if count * (count - 1) // 2 <= _MOST_PAIRS:
        first, second = np.triu_indices(count, 1)
    else:
        random = np.random.default_rng(0)
        first = random.integers(count, size=_MOST_PAIRS)
        second = (first + random.integers(1, count, size=_MOST_PAIRS)) % count
    tests = t_tests(panel.matrix(panel.vote), panel.matrix(np.ones(len(panel.vote))), first, second).dropna()
    if len(tests) < _LEAST_PAIRS:
        return None
    by_gap = (tests["p"] < 0.05).groupby(tests["difference"].abs().round(9)).agg(["mean", "size"])
    share = scipy.optimize.isotonic_regression(by_gap["mean"], weights=by_gap["size"]).x
    return float(by_gap.index[np.argmax(share >= 0.95)]) if share[-1] >= 0.95 else None
