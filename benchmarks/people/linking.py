"""Link VQEG's six HDTV tests by three of their common sources, and compare the tests' scores on the fourth."""

import os
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import silenced
from analysis.ratings import linked_scores, mean_scores
from analysis.tables import ReadOptions, read_votes

COMMON = ["11", "12", "13", "14"]


def hdtv_tests(numbers=range(1, 7)) -> dict[str, pd.DataFrame]:
    book = Path(os.environ["VIEWLAB_REFERENCE"], "votes", "VQEG_HDTV_Final_Report_Data.xls")
    return {f"test {n}": read_votes(book, ReadOptions(sheet=f"vqeghd{n}_raw")) for n in numbers}


def held_out_gaps(tests: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """For each held-out clip and ordered pair of tests: the gap between its two scores, and whether 95% covers it."""
    rows, own = [], {name: mean_scores(votes).set_index(["source", "hrc"]) for name, votes in tests.items()}
    for first, second in permutations(tests, 2):
        for held_out in COMMON:
            common = [source for source in COMMON if source != held_out]
            table = linked_scores({name: tests[name] for name in (first, second)}, common=common)
            table = table[table["source"] == held_out].set_index(["test", "hrc"])
            a, b, plain = table.loc[first], table.loc[second], own[second].loc[held_out]
            gap, unlinked = b["mos"] - a["mos"], b["mos_unlinked"] - a["mos"]
            columns = {"gap": gap, "covered": gap.abs() <= np.hypot(a["ci95"], b["ci95"]), "unlinked_gap": unlinked}
            columns["unlinked_covered"] = unlinked.abs() <= np.hypot(a["ci95"], plain["ci95"])
            rows.append(pd.DataFrame(columns))
    return pd.concat(rows)


if __name__ == "__main__":
    with silenced():
        gaps = held_out_gaps(hdtv_tests())
    print(f"{len(gaps)} comparisons. RMS:\n{(gaps.filter(like='gap') ** 2).mean() ** 0.5}")
    print(gaps.filter(like="covered").mean())
