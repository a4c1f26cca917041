"""The rungs of a ladder, on VideoSet's first JND points and on SDR25's answers."""

import math

import numpy as np
import pandas as pd
from scipy import special

from analysis.ladders import ladder
from benchmarks.people.data import reference, sdr25
from protocols.design.randomisation import Chance
from protocols.ease.ladder_posterior import LadderBeliefs
from protocols.ease.panel_tally import Told

QPS = np.arange(14, 48, 3)
SEARCHERS, LADDERS, TRIALS = 30, 10, 1590
"""A panel gives 159 trials to a ladder. That is half of the 10.6 that each of 30 viewers takes in a binary search."""
HABITS = [(2, 0.04), (1, 0.0), (4, 0.10)]
"""The SD of a viewer's psychometric function in QP, and the share of lapses."""
PANELS = [("plain", 6), ("boosted", 2), ("boosted", 8, 25, 8)]
"""The arguments of `halves_of_pairs`."""


def videoset() -> pd.DataFrame:
    return pd.read_csv(reference() / "thresholds" / "videoset_720p_first_jnd.csv", dtype={"source": str})


def published() -> pd.DataFrame:
    """The published levels are whole QPs."""
    given = pd.read_csv(reference() / "expected" / "videoset_720p_published.csv", dtype={"source": str})
    table = ladder(videoset(), level="qp").merge(given)
    equal = np.floor(table["level"] + 0.5) == table["qp_sur75"]
    return pd.DataFrame([{"sources": len(table), "equal when rounded": equal.sum()}])


def disagree(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """For each rung of two panels, whether they differ by more than their intervals allow. Right is 5%."""
    both = one.merge(other, on=["source", "rung"]).dropna(subset=["level_x", "level_y"])
    gap = both["level_x"] - both["level_y"]
    # Each interval reaches towards the other panel's level.
    reach = np.hypot(
        np.where(gap > 0, both["level_x"] - both["low_x"], both["high_x"] - both["level_x"]),
        np.where(gap > 0, both["high_y"] - both["level_y"], both["level_y"] - both["low_y"]),
    )
    return (gap.abs() > reach).astype(float).where(np.isfinite(reach)).set_axis(both["rung"]).dropna()


def halves_of_points(splits: int = 10) -> pd.DataFrame:
    points, rows = videoset(), []
    whole = ladder(points, level="qp")
    for seed in range(splits):
        shuffled = points.sample(frac=1, random_state=seed)
        is_first = shuffled.groupby("source").cumcount() % 2 == 0
        one, other = (ladder(shuffled[is_first == half], level="qp") for half in (True, False))
        held_out = shuffled[~is_first].merge(one)
        satisfied = (held_out["qp"] > held_out["level"]) + 0.5 * (held_out["qp"] == held_out["level"])
        bounded = one["low"].notna()
        rows.append(
            {
                "halves disagree": disagree(one, other).mean(),
                "covers the whole panel": whole["level"].between(one["low"], one["high"])[bounded].mean(),
                "other half satisfied": satisfied.mean(),
            }
        )
    return pd.DataFrame(rows).mean().to_frame().T


def halves_of_pairs(kind: str, splits: int, viewers: int | None = None, answers: int | None = None) -> pd.DataFrame:
    """Two panels of so many `viewers`, or halves. Each viewer keeps so many `answers` on a source, or all."""
    pairs, found, shares = sdr25(kind).replace({"first": {"0": "reference"}, "second": {"0": "reference"}}), [], []
    for seed in range(splits):
        names = np.random.default_rng(seed).permutation(pairs["viewer"].unique().tolist())
        kept = pairs.sample(frac=1, random_state=seed).groupby(["viewer", "source"]).head(answers or len(pairs))
        panels = [kept[kept["viewer"].isin(names[half::2][:viewers])] for half in (0, 1)]
        one, other = (ladder(panel, level="dlevel") for panel in panels)
        found.append(disagree(one, other))
        shares += _shares_right(one, pairs[pairs["viewer"].isin(names[1::2])])
    found = pd.concat(found)
    row = {"trials": kind, "viewers": viewers or "half", "answers": answers or "all", "rungs": len(found)}
    row |= {"disagree": found.mean(), "disagree at rung 0": found[found.index == 0].mean()}
    return pd.DataFrame([row | {"others right between rungs": np.mean(shares)}])


def _shares_right(rungs: pd.DataFrame, others: pd.DataFrame) -> list[float]:
    """The other viewers' share of right answers on the pairs that the rungs put 0.75 to 1.25 JND apart."""
    shares = []
    for source, own in rungs.dropna(subset="level").groupby("source"):
        trials = others[others["source"] == source]
        first, second = (
            np.interp(pd.to_numeric(trials[side], errors="coerce"), own["level"], own["jnd"], np.nan, np.nan)
            for side in ("first", "second")
        )
        right = np.where(trials["chosen"] == 0, 0.5, (trials["chosen"] == 1) == (first > second))
        shares += right[abs(abs(first - second) - 1) <= 0.25].tolist()
    return shares


def _noticing(qp, threshold, slope):
    return special.ndtr((qp - threshold) / slope)


def _panel(thresholds: np.ndarray, slope: float, lapse: float, random: np.random.Generator) -> pd.DataFrame:
    """The answers of simulated viewers to the trials that a study with `levels` would choose."""
    beliefs, rows = LadderBeliefs([len(QPS)] * len(thresholds)), []
    for viewer, own in enumerate(thresholds.T):
        last = None
        for trial in range(TRIALS // thresholds.shape[1]):
            last, weights = beliefs.best(str(viewer), Chance(random.random(), trial), last)
            qps = [QPS[round(weight * len(QPS)) - 1] if weight else -math.inf for weight in weights]
            better, worse = -special.ndtri(0.5 * _noticing(own[last], np.array(qps), slope).clip(1e-300))
            right = random.random() < lapse / 2 + (1 - lapse) * special.ndtr(worse - better)
            beliefs.tell([Told(str(viewer), last, (*weights, float(right)))])
            names = [str(qp) if qp > 0 else "reference" for qp in qps]
            rows.append((str(viewer), last, *names, 2 if right else 1))
    return pd.DataFrame(rows, columns=["viewer", "source", "first", "second", "chosen"])


def _binary_search(threshold: float, slope: float, lapse: float, random: np.random.Generator) -> tuple[float, int]:
    """A viewer's point and trials. Each answer, yes or no, drops a quarter of the QPs that are left."""
    low, high, trials = 0, 51, 0
    while high - low > 1:
        qp, trials = (low + high) // 2, trials + 1
        if random.random() < lapse / 2 + (1 - lapse) * _noticing(qp, threshold, slope):
            high = (low + 3 * high) // 4
        else:
            low = -(-(3 * low + high) // 4)
    return (low + high) / 2, trials


def design(viewers: int, habits=HABITS, panels: int = 8) -> pd.DataFrame:
    """Each simulated viewer has the threshold of one of VideoSet's viewers, spread evenly over its QP."""
    points, rows = [own.to_numpy() for _, own in videoset().groupby("source")["qp"]], []
    for slope, lapse in habits:
        random, found = np.random.default_rng(0), []
        for sources in random.permutation(len(points))[: panels * LADDERS].reshape(panels, -1):
            truth = [np.quantile(points[k][:, None] + np.linspace(-0.5, 0.5, 101), 0.25) for k in sources]
            thresholds = np.array([random.choice(points[k], viewers) for k in sources])
            thresholds = thresholds + random.uniform(-0.5, 0.5, thresholds.shape)
            table = ladder(_panel(thresholds, slope, lapse, random), level="qp").query("rung == 0")
            searched = np.array(
                [[_binary_search(t, slope, lapse, random) for t in own[:SEARCHERS]] for own in thresholds]
            )
            searches = {"searched": np.quantile(searched[..., 0], 0.25, axis=1), "trials": searched[..., 1].mean()}
            found.append(table.assign(truth=truth, **searches))
        table = pd.concat(found)
        covered = table["truth"].between(table["low"].fillna(-np.inf), table["high"].fillna(np.inf))
        rows.append(
            {
                "viewers": viewers,
                "slope": slope,
                "lapses": lapse,
                "ladders": len(table),
                "blank": table["level"].isna().sum(),
            }
            | {"rms": _rms(table["level"] - table["truth"]), "bias": (table["level"] - table["truth"]).mean()}
            | {"coverage": covered[table["level"].notna()].mean(), "width": (table["high"] - table["low"]).median()}
            | {"search rms": _rms(table["searched"] - table["truth"]), "search trials": table["trials"].mean()}
        )
    return pd.DataFrame(rows)


def _rms(errors: pd.Series) -> float:
    return math.sqrt((errors**2).mean())
