"""Small panels of real viewers against the rest of their test.

A small panel's interval covers if the two results differ by no more than the root of the summed squares of their
half-intervals. The rest's result is uncertain too, and this allows for that.
"""

from functools import partial

import numpy as np
import pandas as pd

from analysis.messages import InputError
from analysis.ratings import mean_scores
from analysis.scaling import jnd_table, thurstone_scale
from benchmarks.people import data, replay

SIZES, RUNS, JND_RUNS = (6, 12, 24), 40, 10


def _scores(votes: pd.DataFrame) -> pd.DataFrame:
    table = mean_scores(votes).set_index("stimulus")
    return pd.DataFrame(
        {"value": table["mos"], "low": table["mos"] - table["ci95"], "high": table["mos"] + table["ci95"]}
    )


def _scale(pairs: pd.DataFrame, **settings) -> pd.DataFrame:
    table = thurstone_scale(pairs, by="source", **settings).set_index(["source", "condition"])
    return table[table["se"] > 1e-9].rename(columns={"scale": "value"})


def _joint_scale(plain: pd.DataFrame) -> pd.DataFrame:
    """Each viewer of plain trials brings the boosted trials of one other viewer."""
    boosted = data.sdr25("boosted")
    partners = dict(zip(data.sdr25("plain")["viewer"].unique(), boosted["viewer"].unique(), strict=False))
    own = plain["viewer"].map(partners).unique()
    return _scale(plain, boosted=boosted[boosted["viewer"].isin(own)], anchor="0", screen=True)


CASES = {
    "mos, AVT test 1": (partial(data.votes, "avt_test1_votes.csv"), _scores),
    "mos, FR-TV 625 low": (partial(data.votes, "frtv1_625_50Hz_low.csv"), _scores),
    "scale, HDR-VDC": (partial(data.lab_pairs, "hdr_vdc_bright.csv"), _scale),
    "scale, SDR25 plain": (partial(data.sdr25, "plain"), partial(_scale, anchor="0")),
    "scale --screen, SDR25 plain": (partial(data.sdr25, "plain"), partial(_scale, anchor="0", screen=True)),
    "scale, SDR25 boosted": (partial(data.sdr25, "boosted"), partial(_scale, anchor="0")),
    "scale --screen, SDR25 boosted": (partial(data.sdr25, "boosted"), partial(_scale, anchor="0", screen=True)),
    "scale --boosted --screen, SDR25": (partial(data.sdr25, "plain"), _joint_scale),
}


def covers(small: pd.DataFrame, rest: pd.DataFrame) -> float:
    small, rest = small.align(rest, "inner", axis=0)
    gap = rest["value"] - small["value"]
    own = np.where(gap > 0, small["high"] - small["value"], small["value"] - small["low"])
    theirs = np.where(gap > 0, rest["value"] - rest["low"], rest["high"] - rest["value"])
    reach = np.hypot(own, theirs)
    return float((gap.abs() <= reach + 1e-9)[np.isfinite(reach)].mean())


def _chosen(table: pd.DataFrame, size: int, run: int) -> pd.Series:
    viewers = np.sort(table["viewer"].unique().tolist())
    return table["viewer"].isin(np.random.default_rng([size, run]).choice(viewers, size, False))


def one_run(job: tuple[str, int, int]) -> list[dict]:
    name, size, run = job
    load, analyse = CASES[name]
    chosen = _chosen(table := load(), size, run)
    try:
        return [{"result": name, "size": size, "covers": covers(analyse(table[chosen]), analyse(table[~chosen]))}]
    except InputError:  # so few viewers may leave some conditions unlinked
        return []


def _kind(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    ends = ["low", "high"] if kind == "M" else [f"{kind}_low", f"{kind}_high"]
    return table[[kind, *ends]].set_axis(["value", "low", "high"], axis=1)


def jnd_run(rest: pd.DataFrame, job: tuple[int, int]) -> list[dict]:
    """The small panel comes from one half of the viewers, and the rest is the other half."""
    (size, run), blends = job, replay.halves()[0]
    small = jnd_table(blends[_chosen(blends, size, run)], by="clip").set_index("source")
    return [
        {"result": f"jnd {kind}, SDR25 boosted", "size": size, "covers": covers(_kind(small, kind), _kind(rest, kind))}
        for kind in ("M", "M_median", "M_pooled")
    ]


def coverage() -> pd.DataFrame:
    quick = data.in_parallel(one_run, [(name, size, run) for name in CASES for size in SIZES for run in range(RUNS)])
    jobs = [(size, run) for size in SIZES for run in range(JND_RUNS)]
    table = pd.concat([quick, data.in_parallel(partial(jnd_run, replay.jnds_of_second_half()), jobs)])
    return table.groupby(["result", "size"], sort=False)["covers"].agg(["mean", "sem", "count"]).unstack()
