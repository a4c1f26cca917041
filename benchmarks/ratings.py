"""The bias model beside sureal's alternating projection, and `mos --model bias` on sparse votes of growing size."""

import contextlib
import io
import os
import tempfile
import timeit
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from sureal.dataset_reader import RawDatasetReader
from sureal.subjective_model import SubjectMLEModelProjectionSolver

from analysis.ratings import mean_scores
from benchmarks.process import VIEWLAB, cost
from tests.support.panels import long_votes, panel


def beside_sureal() -> None:
    """Each starts from its own form of the votes in memory, and ends with scores and intervals."""
    matrix = panel(0, 2000, 200)[1]
    votes = long_votes(matrix)
    dataset = SimpleNamespace(
        ref_videos=[{"content_id": 0, "content_name": "c", "path": "c"}],
        dis_videos=[{"content_id": 0, "asset_id": i, "path": str(i), "os": r} for i, r in enumerate(matrix.tolist())],
    )

    def theirs():
        with contextlib.redirect_stdout(io.StringIO()):
            return SubjectMLEModelProjectionSolver(RawDatasetReader(dataset)).run_modeling()["quality_scores"]

    for order, rows in (("in order", votes), ("shuffled", votes.sample(frac=1, random_state=0))):
        ours = partial(mean_scores, rows, model="bias")
        # Turn and turn about, so that both meet the same load on the machine.
        mine, peer = np.median([[timeit.timeit(fit, number=1) for fit in (ours, theirs)] for _ in range(15)], axis=0)
        gap = np.abs(ours()["mos"] - theirs()).max()
        print(f"Rows {order}: {mine:.3f} s against {peer:.3f} s, {peer / mine:.1f} times as fast, within {gap:.0e}")


def sparse(folder: Path, count: int) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole process: 20 votes a stimulus, 100 a viewer."""
    random = np.random.default_rng(0)
    stimuli, viewers = count // 20, count // 100
    stimulus, viewer = np.arange(count) % stimuli, random.integers(viewers, size=count)
    noise = random.uniform(0.4, 0.9, viewers)[viewer] * random.normal(size=count)
    vote = random.uniform(1, 5, stimuli)[stimulus] + random.normal(0, 0.3, viewers)[viewer] + noise
    names = {"viewer": np.char.add("worker", viewer.astype(str)), "stimulus": np.char.add("clip", stimulus.astype(str))}
    pd.DataFrame({**names, "vote": vote.round().clip(1, 5).astype(int)}).to_csv(folder / "votes.csv", index=False)
    return cost(VIEWLAB, "mos", folder / "votes.csv", "--model", "bias", "--output", os.devnull)


def main() -> None:
    beside_sureal()
    print("| votes | seconds | peak memory (MB) |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for count in (250_000, 500_000, 1_000_000, 2_000_000):
            print("| {:,} | {:.1f} | {:.0f} |".format(count, *sparse(Path(folder), count)), flush=True)


if __name__ == "__main__":
    main()
