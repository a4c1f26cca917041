"""The first runs of `benchmarks.truth`: few enough to be quick, and held to its bounds less what chance allows."""

import math

import numpy as np
import pytest

from benchmarks import truth

SUBSET = [
    ("ratings", "scene effects", "Test", 24),
    ("ratings", "bias SD 0.5", "Test", 16),
    ("ratings", "narrow range", "screening", 4),
    ("rates", "two sizes", "Codecs", 8),
    ("pairs", "tastes of SD 0.5", "Panel", 40),
    ("viewers", "guesses 20%", "Viewer", 8),
    ("viewers", "favours the first", "Viewer", 6),
    ("panels", "M = 0", "Panel", 5),
    ("panels", "guessers", "Panel", 6),
    ("metrics", "errors alike, 0.6", "Test", 40),
    ("metrics", "5 sources of 4", "curves", 25),
    ("metrics", "3 sources", "calibrated", 16),
    ("halves", "FR-TV 525 high", "partial", 10),
]


@pytest.mark.parametrize(("area", "name", "kind", "runs"), SUBSET)
def test_intervals_cover_and_tests_keep_their_level(area, name, kind, runs, request):
    if area == "halves":
        request.getfixturevalue("reference")
    (world,) = (
        w for w in truth.AREAS[area] if (w.name, getattr(w.run, "__name__", type(w.run).__name__)) == (name, kind)
    )
    table = truth.summary(truth.runs_of(world, range(runs))).dropna(subset="rate")
    slack = 2 * np.maximum(table["se"], np.sqrt(0.05 / table["tries"])).clip(upper=math.sqrt(0.07 / runs))
    assert table["printed"][~table["rate"].between(table["least"] - slack, table["most"] + slack)].tolist() == []
    assert area == "halves" or table["power"].mean() > 0.4
