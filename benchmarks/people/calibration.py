"""Calibrate on a small real panel, and predict the other viewers' JNDs on sources that the calibration has not seen."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.calibration import calibrate, convert
from analysis.scaling import thurstone_scale
from benchmarks.people import data

RUNS = 40
METRICS = ["CVVDP", "IW-SSIM", "SSIMULACRA2"]


@cache
def metrics() -> pd.DataFrame:
    """Of SDR25's pictures."""
    rows = pd.read_csv(data.reference() / "metrics" / "aic_metrics.csv").query("codec == 6")
    source = rows["img_num"].astype(str)
    return rows[METRICS].assign(stimulus=source + "/" + rows["dlevel"].astype(str), source=source)


def jnds_of(pairs: pd.DataFrame) -> pd.DataFrame:
    table = thurstone_scale(pairs, by="source", anchor="0").query("condition != '0'")
    return table[["source", "se"]].assign(stimulus=table["source"] + "/" + table["condition"], score=table["scale"])


def one_run(job: tuple[int, int]) -> list[dict]:
    """Three of the five sources are calibrated on, once with their standard errors and once without."""
    viewers = job[0]
    pairs, random, rows = data.sdr25("boosted"), np.random.default_rng(job), []
    in_panel = pairs["viewer"].isin(random.choice(pairs["viewer"].unique(), viewers, replace=False))
    sources = random.choice(pairs["source"].unique(), 3, replace=False)
    jnds = jnds_of(pairs[in_panel & pairs["source"].isin(sources)])
    truth = jnds_of(pairs[~in_panel & ~pairs["source"].isin(sources)])
    for carried, given in ((True, jnds), (False, jnds.drop(columns="se"))):
        with tempfile.TemporaryDirectory() as folder:
            calibrate(given, metrics(), save=Path(folder) / "calibration.json")
            predicted = convert(metrics(), Path(folder) / "calibration.json")
        new = predicted[~predicted["extrapolated"]].merge(truth, on="stimulus")
        covers, width = new["score"].between(new["jnd_low"], new["jnd_high"]), new["jnd_high"] - new["jnd_low"]
        rows.append({"viewers": viewers, "with se": carried, "covers": covers.mean(), "width": width.median()})
    return rows


def coverage() -> pd.DataFrame:
    jobs = [(viewers, run) for viewers in (12, 24, 48) for run in range(RUNS)]
    return data.in_parallel(one_run, jobs).groupby(["viewers", "with se"]).agg({"covers": "mean", "width": "median"})
