"""Pair each stimulus's score with its metric values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.messages import InputError, listed, log
from analysis.metrics.directions import is_psnr
from analysis.metrics.full_reference.psnr_ssim import IDENTICAL_DB
from analysis.tidy.dimensions import per_dimension, require_one_dimension
from analysis.tidy.grouping import By, keys_of
from analysis.tidy.labels import VQEG_NAME, require_columns
from analysis.tidy.stimuli import before_measures
from analysis.tidy.stimulus_names import named_like

LEAST_STIMULI = 3
APART = "on other stimuli than the rest, so not ranked"
_LEAST_SHARED = 2 / 3
_NAMED_PARTS = (VQEG_NAME, r"^(?P<source>[^/]+)/(?P<hrc>.+)$")


class NoMatch(InputError):
    """The two tables name their stimuli differently."""


@dataclass(frozen=True)
class Matched:
    """Two tables indexed alike by stimulus. `values` has a column a metric, with NaN where a value cannot be used.

    `scores` has `score`, `se` and `ci95` (NaN where unknown), and `source` and `hrc` where they can be told.
    """

    scores: pd.DataFrame
    values: pd.DataFrame
    identical: pd.Series
    """Whether a PSNR shows each stimulus to be its reference."""
    apart: tuple[str, ...] = ()
    """The metrics that lack too many stimuli to be judged beside the others."""

    def on_common_set(self) -> "Matched":
        """Only the stimuli that every metric has, since a metric that skips easy ones would look worse, or better.

        A metric that would cost the rest over a third of their stimuli is set apart instead.
        """
        known = self.values[~self.identical].notna()
        shared, apart = pd.Series(True, known.index), []
        for metric in known.sum().sort_values(ascending=False, kind="stable").index:
            if (shared & known[metric]).sum() >= _LEAST_SHARED * known.sum().max():
                shared &= known[metric]
            else:
                apart.append(metric)
        if len(known.columns) - len(apart) > 1 and (dropped := len(self.scores) - shared.sum()):
            log.info(f"All metrics are judged on the same stimuli, without the {dropped:,} that some lack.")
        if apart:
            log.warning(f"{listed(apart)}: {APART}.")
        rows = shared.index[shared]
        return Matched(self.scores.loc[rows], self.values.loc[rows], self.identical[rows], tuple(apart))

    def of(self, metric: str) -> pd.DataFrame:
        """`scores`, with the metric as `x`, for the stimuli that have it."""
        return self.scores.assign(x=self.values[metric]).dropna(subset="x")


def matched(scores: pd.DataFrame, metrics: pd.DataFrame, by: By = ()) -> Matched:
    """Whatever is left out is named in a warning. The columns `by`, of either table, go with the scores."""
    require_one_dimension(scores)
    judged, measured = _indexed(scores, metrics)
    if judged.empty:
        raise InputError("No stimulus has a score or a finite JND yet. Run more trials.")
    if (shared := judged.index.intersection(measured.index)).empty:
        raise NoMatch(
            f"No stimulus has both a score ({listed(judged.index, 3)}) and metric values "
            f"({listed(measured.index, 3)}). "
            "Name them alike in both. If other columns hold the names, give --stimulus-col or --metrics-stimulus-col."
        )
    if len(shared) < LEAST_STIMULI:
        raise InputError(
            f"Relating metrics to viewers takes at least {LEAST_STIMULI} stimuli with results, and only "
            f"{listed(shared)} have them so far."
        )
    for lack, rows in unmatched(scores, metrics).groupby("lacks", sort=False):
        more = " `correlate --show unmatched` lists them all." if len(rows) > 20 else ""
        log.warning(f"Left out {len(rows):,} with no {lack}: {listed(rows['stimulus'], 20)}.{more}")
    about = _described(judged.loc[shared], measured.loc[shared])
    known = pd.DataFrame({**measured.loc[shared], **judged.loc[shared], **about}) if by else about
    keys = keys_of(known, by) if by else []
    about = about.assign(**{key: known[key] for key in keys})
    values = measured.select_dtypes("number").drop(columns=keys, errors="ignore")
    values = values.drop(columns=["source", "hrc", "frames", *before_measures(list(metrics))], errors="ignore")
    values, null = values.loc[shared].astype(float), pd.Series(False, shared)
    for metric in values:
        identical = (values[metric] >= IDENTICAL_DB) & is_psnr(metric)
        null, lacking = null | identical, ~np.isfinite(values[metric])
        if identical.any():
            log.info(f"{metric}: left out {listed(shared[identical])}, as identical to the reference.")
        if (lacking & ~identical).any():
            log.warning(f"{metric}: left out {listed(shared[lacking & ~identical], 20)}, as missing or infinite.")
        values[metric] = values[metric].mask(identical | lacking)
    return Matched(about, values, null & ~null.all())


@per_dimension
def unmatched(scores: pd.DataFrame, metrics: pd.DataFrame) -> pd.DataFrame:
    """Each `stimulus` that is in one table only, and what it `lacks`."""
    judged, measured = (table.index for table in _indexed(scores, metrics))
    rows = [(name, "metric values") for name in judged.difference(measured)]
    rows += [(name, "score") for name in pd.Index([*measured, *scores["stimulus"]]).difference(judged)]
    return pd.DataFrame(rows, columns=["stimulus", "lacks"])


def _indexed(scores: pd.DataFrame, metrics: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    if "score" not in scores.select_dtypes("number"):
        scores = scores.assign(score=scores.get("mos", scores.get("M")))
    for table in (scores, metrics):
        require_columns(table, ["stimulus"], "Matching scores with metrics")
        if table["stimulus"].duplicated().any():
            raise InputError("Each stimulus must have one row of scores and one of metrics.")
    scores, metrics = scores.astype({"score": float}), named_like(metrics, scores)
    return scores[np.isfinite(scores["score"])].set_index("stimulus"), metrics.set_index("stimulus")


def with_errors(judged: pd.DataFrame) -> pd.DataFrame:
    """`score`, `se` and `ci95`, from whichever measure of error the table has."""
    given = judged.reindex(columns=["score", "se", "ci95", "sd", "n", "low", "high"]).astype(float)
    given["ci95"] = given["ci95"].fillna((given["high"] - given["low"]) / 2)
    t = pd.Series(special.stdtrit(given["n"] - 1, 0.975), given.index).fillna(1.96)
    se = given["se"].fillna(given["ci95"] / t).fillna(given["sd"] / np.sqrt(given["n"].where(given["n"] > 0)))
    if (se < 0).any():
        raise InputError(f"{se.idxmin()}: its SD or interval is negative. Correct it.")
    return given[["score"]].assign(se=se, ci95=given["ci95"].fillna(t * se))


def _described(judged: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    table = with_errors(judged)
    table["lower_is_better"] = judged.get("lower_is_better", False)
    named = (judged.index.to_series().astype(str).str.extract(pattern) for pattern in _NAMED_PARTS)
    for origin in (judged, measured, *named):
        for column in ("source", "hrc"):
            if column not in table and column in origin and origin[column].notna().all():
                table[column] = origin[column].astype(str)
    return table
