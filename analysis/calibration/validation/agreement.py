"""How well two tests of the same stimuli agree, beside what the noise of their scores allows."""

import numpy as np
import pandas as pd

from analysis.calibration.matching import matched, with_errors
from analysis.calibration.validation.correlation import correlations, mapped
from analysis.messages import log
from analysis.ratings.scores import as_scores, mean_scores
from analysis.ratings.transforms import viewer_biases
from analysis.ratings.vote_arrays import Panel, means, sds
from analysis.tidy.dimensions import per_dimension
from analysis.tidy.grouping import By, keys_of
from analysis.tidy.labels import marked


@per_dimension
def agreement(first: pd.DataFrame, second: pd.DataFrame, *, by: By | None = None) -> pd.DataFrame:
    """Measure how well two subjective tests of the same stimuli agree.

    Parameters
    ----------
    first : DataFrame, Study or path
        The votes or the mean scores of one test.
    second : DataFrame, Study or path
        The votes or the mean scores of the other test.
    by : By, optional
        Columns whose groups each get a row.

    Returns
    -------
    DataFrame
        One row, or one for each group. `n` counts the shared stimuli, and `metric` is always "second test". `pearson`,
        `spearman`, `kendall` and `rmse` are as in `correlate`, with the intervals `pearson_low`, `pearson_high`,
        `spearman_low`, `spearman_high`, `kendall_low`, `kendall_high`, `rmse_low`, `rmse_high`. `pearson_allowed` and
        `rmse_allowed` are what two tests of the same true qualities would show with this much noise.
        `pearson_corrected` is the correlation without that noise. `rmse` is on the first test's scale, after the line
        first = `intercept` + `slope` × second. `difference` is the mean of first − second. `note` says why a value is
        blank. `simulated` marks results from simulated viewers.

    Examples
    --------
    >>> votes = viewlab.read_votes("votes.csv")
    >>> half = votes["viewer"] <= "sim-012"
    >>> print(viewlab.agreement(votes[half], votes[~half]).loc[0, "pearson"] > 0.9)
    True

    References
    ----------
    Spearman (1904), The proof and measurement of association between two things.
    The manual: docs/methods/calibration.md.
    """
    a, b = _scores(first), _scores(second)
    about = b.drop(columns=b.select_dtypes("number").columns.difference(["source", "hrc"]))
    both = matched(a, about.assign(second=b["score"]), by or ())
    points = both.of("second").assign(se_second=with_errors(b.set_index("stimulus"))["se"])
    table = correlations(both, mapped(both, "linear"), by)
    keys = keys_of(points, by) if by else []
    allowed = [
        dict(zip(keys, name, strict=True)) | _allowed(own)
        for name, own in (points.groupby(keys) if keys else [((), points)])
    ]
    table = table.merge(pd.DataFrame(allowed), on=keys) if keys else table.join(pd.DataFrame(allowed))
    if table["pearson_allowed"].isna().all():
        log.warning(
            "What the errors allow is blank, since that takes each score's ci95, se, or sd and n, in both tests."
        )
    table["pearson_corrected"] = (table["pearson"] / table["pearson_allowed"].where(lambda r: r > 0)).clip(-1, 1)
    leading = [
        "metric",
        *keys,
        "n",
        "pearson",
        "pearson_allowed",
        "pearson_corrected",
        "spearman",
        "kendall",
        "rmse",
        "rmse_allowed",
    ]
    table = table.drop(columns=table.filter(regex="^(rmse_star|outlier_ratio|mapping)").columns)
    return marked(
        table[[*leading, *table.columns.drop([*leading, "note"]), "note"]].assign(metric="second test"), first, second
    )


def _scores(table: pd.DataFrame) -> pd.DataFrame:
    """A viewer's bias moves all scores alike, and so is no noise here. Only votes can tell it from the rest."""
    if "vote" not in table:
        return (
            table if "score" in table.select_dtypes("number") else table.assign(score=table.get("mos", table.get("M")))
        )
    scores, panel = as_scores(mean_scores(table)), Panel.of(table)
    each = np.bincount(panel.viewer)[panel.viewer]
    if np.median(each) < 0.9 * len(panel.stimuli):
        return scores
    spread = sds(panel.stimulus, panel.vote - viewer_biases(panel)[panel.viewer])
    spread /= np.sqrt(np.maximum(1e-9, 1 - means(panel.stimulus, 1 / each)))
    return scores.assign(se=spread / np.sqrt(np.bincount(panel.stimulus)))


def _allowed(points: pd.DataFrame) -> dict[str, float]:
    first, second = points["score"], points["x"]
    slope = first.cov(second) / second.var() if len(points) > 2 and second.var() else np.nan
    shares = [
        1 - (points[se] ** 2).mean() / own.var() if own.var() else np.nan
        for se, own in (("se", first), ("se_second", second))
    ]
    most = float(np.sqrt(np.prod(np.clip(shares, 0, 1))))
    return {
        "pearson_allowed": most,
        "rmse_allowed": first.std() * np.sqrt(1 - most**2),
        "slope": slope,
        "intercept": first.mean() - slope * second.mean(),
        "difference": (first - second).mean(),
    }
