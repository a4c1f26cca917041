"""Pair each stimulus's score with its metric values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.labels import require_columns
from analysis.messages import InputError, listed, log
from analysis.metrics.psnr import IDENTICAL_DB

LEAST_STIMULI = 3


def is_psnr(metric: str) -> bool:
    return "psnr" in metric.casefold()


def matched(scores: pd.DataFrame, metrics: pd.DataFrame) -> Iterator[tuple[str, Floats, Floats]]:
    """Each metric's name, values and scores. Whatever is left out is named in a warning."""
    scores = scores if "score" in scores.select_dtypes("number") else scores.assign(score=scores.get("mos"))
    for table in (scores, metrics):
        require_columns(table, ["stimulus"], "Matching scores with metrics")
        if table["stimulus"].duplicated().any():
            raise InputError("Each stimulus must have one row of scores and one of metrics.")
    score = scores.set_index("stimulus")["score"].astype(float).dropna()
    values = (
        metrics.set_index("stimulus").select_dtypes("number").drop(columns=["source", "hrc", "frames"], errors="ignore")
    )
    if score.empty:
        raise InputError("No stimulus has a score or a finite JND yet. Run more trials.")
    if (shared := score.index.intersection(values.index)).empty:
        raise InputError(
            f"No stimulus has both a score ({listed(score.index, 3)}) and metric values ({listed(values.index, 3)}). "
            "Name them alike in both."
        )
    if len(shared) < LEAST_STIMULI:
        raise InputError(
            f"Relating metrics to viewers takes at least {LEAST_STIMULI} stimuli with results, and only "
            f"{listed(shared)} have them so far."
        )
    for table, lack in ((score, "metric values"), (values, "score")):
        if len(alone := table.index.difference(shared)):
            log.warning(f"Left out {len(alone):,} with no {lack}: {listed(alone)}.")
    for metric in values:
        x = values.loc[shared, metric].astype(float)
        identical = (x >= IDENTICAL_DB) & is_psnr(metric)
        lacking = ~(np.isfinite(x) & np.isfinite(score[shared]) | identical)
        if identical.any():
            log.info(f"{metric}: left out {listed(shared[identical])}, as identical to the reference.")
        if lacking.any():
            log.warning(f"{metric}: left out {listed(shared[lacking])}, as missing or infinite.")
        usable = ~(identical | lacking)
        yield metric, x[usable].to_numpy(), score[shared][usable].to_numpy()
