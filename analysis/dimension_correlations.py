"""How closely the dimensions of a test follow each other."""

from itertools import combinations

import pandas as pd

from analysis.messages import InputError, silenced
from analysis.tidy.dimensions import DIMENSION, dimensions_of
from analysis.tidy.labels import marked, require_table

__all__ = ["dimension_correlations"]

_LEAST_STIMULI = 3


def dimension_correlations(data: pd.DataFrame) -> pd.DataFrame:
    """Correlate the results of every two dimensions, over the stimuli.

    A high correlation means that the two questions order these stimuli alike. It does not show that viewers cannot
    tell the questions apart. The noise in each result makes a correlation lower.

    Parameters
    ----------
    data : DataFrame, Study or path
        Votes, mean scores or pair comparisons, with a column `dimension`.

    Returns
    -------
    DataFrame
        One row for each two dimensions, `first` and `second`. `n` counts the stimuli that have both. `pearson` and
        `spearman` are the correlations of their mean scores, or of their scale values. They are NaN for fewer than
        three stimuli. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> votes = viewlab.load_votes("votes.csv")
    >>> import pandas as pd
    >>> both = pd.concat([votes.assign(dimension="sharp"), votes.assign(dimension="blurred", vote=6 - votes["vote"])])
    >>> viewlab.dimension_correlations(both)["pearson"].round(2).tolist()
    [-1.0]

    References
    ----------
    The manual: docs/how-to/several-questions.md.
    """
    return marked(correlations_of(results_side_by_side(data)), data)


def correlations_of(table: pd.DataFrame) -> pd.DataFrame:
    """Of every two columns of a table from `results_side_by_side`."""
    rows = []
    for first, second in combinations(table, 2):
        both = table[[first, second]].dropna()
        row = {"first": first, "second": second, "n": len(both)}
        if len(both) >= _LEAST_STIMULI and both.nunique().min() > 1:
            row |= {kind: both.round(10).corr(kind).iloc[0, 1] for kind in ("pearson", "spearman")}
        rows.append(row)
    return pd.DataFrame(rows, columns=["first", "second", "n", "pearson", "spearman"])


def results_side_by_side(data: pd.DataFrame) -> pd.DataFrame:
    """One row for each stimulus, and one column for each dimension."""
    require_table(data)
    if len(names := dimensions_of(data)) < 2:
        raise InputError(
            "These data have only one dimension. If a table has a column for each scale, name them with --vote-col."
        )
    with silenced():
        if "chosen" in data:
            from analysis.scaling import thurstone_scale  # slow to import

            table = thurstone_scale(data).query("se > 0").rename(columns={"scale": "score"})
            table["stimulus"] = table["source"] + "/" + table["condition"] if "source" in table else table["condition"]
        elif "vote" in data:
            from analysis.ratings import mean_scores

            table = mean_scores(data).drop(columns="score", errors="ignore").rename(columns={"mos": "score"})
        else:
            table = data
    return table.pivot_table("score", "stimulus", DIMENSION).reindex(columns=names)
