"""The studies that earlier releases stored."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

STORED = Path(__file__).parents[1] / "stored"


def restored(stored, tmp_path):
    study = shutil.copytree(stored, tmp_path / "study")
    with closing(sqlite3.connect(study / "study.db")) as connection:
        connection.executescript((study / "study.sql").read_text("utf-8"))
    return study
