"""The public data sets as tidy tables, and a way to spread seeded runs over the cores."""

import logging
import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from analysis.tables import read_pairs, read_votes


def reference() -> Path:
    return Path(os.environ["VIEWLAB_REFERENCE"])


@cache
def votes(name: str) -> pd.DataFrame:
    return read_votes(reference() / "votes" / name)[["viewer", "stimulus", "vote"]].dropna()


@cache
def lab_pairs(name: str) -> pd.DataFrame:
    return read_pairs(reference() / "pairs" / name)[["viewer", "source", "first", "second", "chosen"]]


@cache
def sdr25(kind: str, traps: bool = True) -> pd.DataFrame:
    """JPEG AI SDR25's "plain" or "boosted" trials within one codec. A condition is its level, and 0 the reference."""
    rows = pd.read_csv(next((reference() / "pairs").glob(f"sdr25_{kind}.csv*")))
    rows = rows.query("is_cross == 0 and response != 'skip' and dlevel_left != dlevel_right and is_trap <= @traps")
    names = {"viewer": rows["worker"].astype(str), "source": rows["img_num"].astype(str)}
    sides = {"first": rows["dlevel_left"].astype(str), "second": rows["dlevel_right"].astype(str)}
    return pd.DataFrame(names | sides | {"chosen": rows["response"].map({"left": 1, "right": 2, "notsure": 0})})


@cache
def ntire(name: str) -> pd.DataFrame:
    """NTIRE 2025's "final" or "phase3". The answer names the better system, and a blank is a tie."""
    rows = pd.read_csv(reference() / "pairs" / f"ntire25_{name}.csv.gz", dtype=str)
    sides = {"first": rows["left_method"], "second": rows["right_method"]}
    chosen = (rows["answer"] == sides["first"]) + 2 * (rows["answer"] == sides["second"])
    return pd.DataFrame({"viewer": rows["participant"], "source": rows["test_case"], **sides, "chosen": chosen})


def as_blends(pairs: pd.DataFrame) -> pd.DataFrame:
    """SDR25's ten levels, taken as the blend weights 0.1 to 1."""
    return pairs.assign(first=pairs["first"].astype(int) / 10, second=pairs["second"].astype(int) / 10, hrc="jpeg-ai")


def published_top_levels() -> pd.Series:
    """SDR25's published JNDs at level 10, by source."""
    table = pd.read_csv(reference() / "metrics" / "aic_jnds.csv").query("codec == 6 and dlevel == 10")
    return table.set_index(table["img_num"].astype(str))["distortion"]


def in_parallel(work, jobs) -> pd.DataFrame:
    """`work` gives some rows for each job."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=logging.disable) as pool:
        return pd.DataFrame(row for rows in pool.map(work, jobs) for row in rows)
