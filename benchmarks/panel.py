"""The panel design beside Watson and Kreslake's, on the same simulated clips. It takes about twenty minutes."""

import logging
import math
import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from analysis.reliability.model import LAB_SPREAD
from analysis.scaling.ease.panel.scales import borrowing, panel_scales
from analysis.scaling.ease.results import clip_table
from analysis.scaling.ease.trials import cells_of
from benchmarks.worlds.panel import MISRATED_CLIPS, MISRATED_SYSTEM, STIMULI, clips_of, ratings, sit, viewer_of
from protocols.ease import Ease, Panel
from protocols.ease.procedure import WEIGHTS
from tests.support.observers import shown_pairs

RUNS, TRIALS, TRIAL_S, PAPER = 16, 100, 15, "the paper's"
SETTINGS = {
    "lab, unrelated": (False, LAB_SPREAD, 0, (6, 12, 24)),
    "lab, related": (True, LAB_SPREAD, 0, (6, 12, 24)),
    "lab, 40% careless": (True, LAB_SPREAD, 0.4, (20,)),
    "crowd": (True, 1.0, 0.3, (20, 40)),
}
"""Whether the clips are related, the spread between viewers, the share who are careless, and the sizes of panel."""


def one(job: tuple[str, int]) -> pd.DataFrame:
    logging.disable(logging.WARNING)
    (setting, run), tables = job, []
    related, spread, careless, sizes = SETTINGS[setting]
    random = np.random.default_rng([related, run])
    clips, panel = clips_of(random, related), Panel(STIMULI, seed=run)
    votes = ratings(random, clips)
    viewers = (viewer_of(random, clips, spread, number * 3 % 10 < 10 * careless) for number in range(max(sizes)))
    sessions = [sit(panel, number, own, TRIALS, random) for number, own in enumerate(viewers)]
    for size in sizes:
        alone = panel_scales(cells_of(pairs := pd.concat(sessions[:size])))
        each = {"alone": alone, "clips": borrowing(alone, None), "clips and ratings": borrowing(alone, votes)}
        tables += [clip_table(own, pairs).assign(design=name, size=size, sat=len(pairs)) for name, own in each.items()]
    if setting == "lab, related":
        pairs = pd.concat(
            shown_pairs(own.run(Ease(selection="classic", seed=name), random), viewer, name[3:], "classic").assign(
                source=name[:2]
            )
            for viewer in range(3)
            for name, own in viewer_of(random, clips).items()
        )
        table = clip_table(panel_scales(cells_of(pairs), "ml"), pairs)
        tables.append(table.assign(design=PAPER, size=3, sat=len(pairs)))
    table = pd.concat(tables)
    return table.assign(setting=setting, truth=table["stimulus"].map(lambda name: clips[name].m))


def summary(results: pd.DataFrame) -> pd.DataFrame:
    error = np.log(results["M"].clip(0.1, 100) / results["truth"])
    results = results.assign(
        error=error,
        covers=results["truth"].between(results["low"], results["high"].fillna(math.inf)),
        system=error.where(results["stimulus"].isin(MISRATED_SYSTEM)),
        clips=error.where(results["stimulus"].isin(MISRATED_CLIPS)),
    )
    return results.groupby(["setting", "design", "size"]).agg(
        hours=("sat", lambda trials: trials.mean() * TRIAL_S / 3600),
        rms=("error", lambda error: math.sqrt((error**2).mean())),
        bias=("error", "mean"),
        covers=("covers", "mean"),
        misrated_system=("system", "mean"),
        misrated_clips=("clips", "mean"),
    )


def choosing_s() -> np.ndarray:
    """With 200 clips and 50,000 answers, from taking an answer to having the next trial."""
    random, times = np.random.default_rng(0), []
    panel = Panel(names := [f"s/{number}" for number in range(200)])
    for count in range(50_100):
        began, viewer = time.perf_counter(), count // 100
        panel.record(viewer, names[random.integers(200)], *random.choice(WEIGHTS, 2, False), 1 + count % 2)
        if count >= 50_000:
            panel.next_trial(viewer)
            times.append(time.perf_counter() - began)
    return np.array(times)


def main() -> None:
    times = 1000 * choosing_s()
    print(f"Choosing a trial: median {np.median(times):.1f} ms, longest {times.max():.0f} ms")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        table = summary(pd.concat(pool.map(one, [(setting, run) for setting in SETTINGS for run in range(RUNS)])))
    print(table.round(3).to_string())
    paper = table.loc["lab, related", PAPER, 3]
    for (setting, design), own in table.drop(PAPER, level="design").groupby(["setting", "design"]):
        if len(own) < 2 or own["rms"].min() > 1.25 * paper["rms"]:  # too far to extrapolate
            continue
        hours = math.exp(np.polyval(np.polyfit(np.log(own["rms"]), np.log(own["hours"]), 1), math.log(paper["rms"])))
        print(f"{setting}, {design}: the paper's error in {hours:.1f} h, or 1/{paper['hours'] / hours:.1f}")


if __name__ == "__main__":
    main()
