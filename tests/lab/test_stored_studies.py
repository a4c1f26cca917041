"""A study of each released format, stopped midway, must open whole and carry on as it was planned.

The folders in tests/stored are never made anew. Their answers come from a script, not from people.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from tests.support.panels import sit_down

STORED = sorted((Path(__file__).parents[1] / "stored").iterdir())


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_opens_whole_and_resumes(stored, tmp_path, viewlab):
    study = shutil.copytree(stored, tmp_path / "study")
    with closing(sqlite3.connect(study / "study.db")) as connection:
        connection.executescript((study / "study.sql").read_text("utf-8"))
    for file in stored.glob("*.csv"):
        name, *who = file.stem.split("-")
        command = ["plan", study, "--viewer", who[0], "--method", who[1]] if who else ["export", study, name]
        expected = pd.read_csv(file)
        pd.testing.assert_frame_equal(viewlab.table(*command)[list(expected)], expected, check_dtype=False)
    for method, done in (("dsis", 5), ("ease", 13)):
        (trial,) = sit_down(study, "a", [1], method).trials
        planned = pd.read_csv(stored / f"plan-a-{method}.csv").iloc[done]
        assert (trial.position, trial.clip.stimulus) == (planned["position"], f"{planned['source']}/{planned['hrc']}")
