"""The database, its locks, and files that another program has open."""

import shutil
from pathlib import Path

import pytest

from tests.support.clips import DSIS, write_study
from tests.support.panels import sit_down

SESSION = """
import sys
from lab.booths.simulated import SimulatedBooth
from lab.session.booth import Stopped
from lab.session.sitting import sit
from lab.store.saving.records import Presentation, Response
from lab.study.checks import checked
from lab.study.stored import open_study
from protocols.study import load_study
from viewlab import InputError

class Booth(SimulatedBooth):
    def __init__(self):
        pass

    def present(self, trial):
        return tuple(Presentation(part.name, part.weight, 10, 0, 0, 1.0) for part in trial.segments)

    def ask(self, trial, seats, accept):
        print("trial", trial.position, flush=True)
        if (grade := input()) == "stop":
            raise Stopped
        accept(0, [Response(int(grade), "key", 0.5)])

study = load_study("study")
try:
    with open_study(study, create=True) as stored:
        sit(stored, checked(study, simulated=False), ["dsis"], sys.argv[1:], lambda _: Booth())
except InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
"""
"""A session without a window. It prints each trial's number, and reads the grade."""

DATABASE_TOOL = """
import sqlite3, sys
connection = sqlite3.connect("study/study.db", isolation_level=None)
connection.execute("PRAGMA cache_size = 1")  # so that changes reach the file before they are committed
connection.executescript(sys.argv[1])
print("done", flush=True)
input()
"""


@pytest.fixture
def study(folder):
    return write_study(folder / "study", DSIS)


def answer(session, grades, first=1):
    for position, grade in enumerate(grades, first):
        assert session.line() == f"trial {position}"
        session.type(f"{grade}\n".encode())
    return session


def votes_of(viewlab, viewer, study="study"):
    votes = viewlab.table("export", study, "votes")
    return votes.loc[votes["viewer"] == viewer, "vote"].tolist()


def test_two_viewers_sit_at_once_and_each_viewer_only_once(windows, study, viewlab):
    anna = answer(windows.python(SESSION, "anna"), [1, 2])
    ben = answer(windows.python(SESSION, "ben"), [5, 4, 3])
    assert "'ANNA' is already running a session" in windows.python(SESSION, "ANNA").finish(2).err
    answer(anna, [3, 4], first=3)
    answer(ben, [2], first=4)
    anna.finish()
    ben.finish()
    assert (votes_of(viewlab, "anna"), votes_of(viewlab, "ben")) == ([1, 2, 3, 4], [5, 4, 3, 2])


def test_a_session_moves_from_linux_to_windows_is_killed_and_moves_back(windows, study, viewlab):
    sit_down(study, "anna", [5])
    session = answer(windows.python(SESSION, "anna"), [4], first=2)
    assert session.line() == "trial 3"
    session.kill()
    answer(windows.python(SESSION, "anna"), [3, "stop"], first=3).finish()
    assert sit_down(study, "anna", [2]).outcome.complete
    assert votes_of(viewlab, "anna") == [5, 4, 3, 2]


def test_a_write_that_is_killed_half_way_is_undone(windows, study):
    sit_down(study, "anna", [5, 4, 3, 2])
    before = (study / "study.db").read_bytes()
    changes = "BEGIN; UPDATE responses SET value = 1; CREATE TABLE filler AS SELECT zeroblob(1000000)"
    writer = windows.python(DATABASE_TOOL, changes)
    assert writer.line() == "done"
    writer.kill()
    assert (study / "study.db").read_bytes() != before
    assert windows.table("export", "study", "votes")["vote"].tolist() == [5, 4, 3, 2]
    assert not (study / "study.db-journal").exists()


def test_a_vote_is_rescued_from_a_locked_database_although_its_file_is_open(windows, study, viewlab):
    session = answer(windows.python(SESSION, "anna"), [5])
    assert session.line() == "trial 2"
    tool = windows.python(DATABASE_TOOL, "BEGIN EXCLUSIVE")
    assert tool.line() == "done"
    session.type(b"2\n")
    message = session.finish(2).err
    assert "another program has locked the database" in message
    assert "Nothing is lost" in message
    tool.kill()
    (rescued,) = study.glob(".viewlab/study.db.rescue/*.json")
    with windows.holding_open(rescued):
        answer(windows.python(SESSION, "anna"), [3, 1], first=3).finish()
    assert votes_of(viewlab, "anna") == [5, 2, 3, 1]


def test_a_backup_is_merged_and_a_viewer_is_withdrawn(windows, study, viewlab):
    shutil.copytree(study, "booth #2")
    sit_down(study, "anna", [5, 4, 3, 2])
    sit_down("booth #2", "benedikt", [1, 2, 3, 4])
    windows.viewlab("backup", "booth #2", "copies\\100% é.db")
    assert windows.table("merge", "study", "copies\\100% é.db")["added"].tolist() == [4]
    assert votes_of(viewlab, "benedikt") == [1, 2, 3, 4]
    windows.viewlab("withdraw", "study", "--viewer", "benedikt", "--yes")
    assert viewlab.table("export", "study", "votes")["viewer"].tolist() == ["anna"] * 4
    assert b"benedikt" not in (study / "study.db").read_bytes()


def test_an_output_file_that_stays_open_is_left_whole(windows, study):
    sit_down(study, "anna", [5, 4, 3, 2])
    Path("votes.csv").write_text("earlier")
    with windows.holding_open("votes.csv"):
        message = windows.error("export", "study", "votes", "--output", "votes.csv")
    assert "votes.csv: cannot be written" in message
    assert "Close it" in message
    assert Path("votes.csv").read_text() == "earlier"
    assert sorted(file.name for file in Path().iterdir()) == ["study", "votes.csv"]


SCANNER = """
import sys
from pathlib import Path
from analysis.support.text_files import drafted

attempts = []

def close_before_third_attempt(event, arguments):
    if event == "os.rename":
        attempts.append(arguments)
        if len(attempts) == 3:
            scanner.close()

sys.addaudithook(close_before_third_attempt)
with drafted(Path("result.txt")) as draft:
    draft.write_text("new")
    scanner = draft.open()
"""
"""A virus scanner opens each new file for a moment."""


def test_a_new_file_that_is_open_for_a_moment_still_takes_its_place(windows):
    windows.python(SCANNER).finish()
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("result.txt", "new")]


TWO_STATIONS = """
from pathlib import Path
from lab.study.checks import checked
from lab.video.render.predecoded import Prepared
from protocols.study import load_study

study = load_study("study")
track = checked(study, simulated=False).pairs["s0/h1"].test
prepared, playing = Prepared(study.display, study.folder), []
path = prepared._path(track)

def other_station_is_quicker():
    if not playing:
        prepared.make(path, track, [])
        playing.append(path.open("rb"))

prepared.make(path, track, [], other_station_is_quicker)
"""


def test_two_stations_decode_the_same_clip_beforehand(windows, study):
    windows.python(TWO_STATIONS).finish()
    assert [file.stat().st_size for file in study.glob(".viewlab/prepared/*")] == [12 * 160 * 90 * 3 // 2]
