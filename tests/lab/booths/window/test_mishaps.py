"""Whatever goes wrong in a session, no accepted answer is lost."""

import random
import resource
import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from tests.support.clips import write_study
from tests.support.panels import sit_down
from tests.support.station import Run

pytestmark = pytest.mark.window


BRISK = "clip_s = 0.1\npause_s = 0.05\nblock_trials = 300\n"


QUICK = {
    "dsis": "[dsis]\nreference_s = 0.1\ngrey_s = 0.05\ntest_s = 0.1\nvote_s = 0.7\ntraining = 0\nrepeats_within = 14\n",
    "ease": f'[ease]\n{BRISK}feedback = "none"\ninterleave = 2\n',
    "one-jnd": f'[ease]\n{BRISK}feedback = "none"\nselection = "one-jnd"\n',
    "pairs": f'[pairs]\n{BRISK}selection = "adaptive"\n',
}


PLAIN = '[dsis]\nreference_s = 0.3\ngrey_s = 0.1\ntest_s = 0.3\npace = "self"\ntraining = 0\n'


@pytest.mark.parametrize(("design", "kills"), [("dsis", 5), ("ease", 3), ("one-jnd", 2), ("pairs", 2)])
def test_killed_at_random_moments(tmp_path, screen, viewlab, design, kills):
    method = design.replace("one-jnd", "ease")
    table, column = ("votes", "vote") if method == "dsis" else ("pairs", "chosen")
    study = write_study(tmp_path / "study", QUICK[design], scenes=4, hrcs=4, frames=2)
    untouched = shutil.copytree(study, tmp_path / "untouched")
    chance, stored = random.Random(method), []
    for kill in range(kills):
        pressed, acknowledged = [], 0
        with Run(screen, study, "--viewer", "ann") as run:
            run.go_on()
            # Die during playback, in the milliseconds round the commit, or just after the answer shows as taken.
            moments = [["taken", "commit"], ["taken"], ["commit"], [], ["commit"]][kill % 5]
            for moment in moments:
                pressed.append(chance.choice([1, 2]))
                run.answer(pressed[-1])
                if moment == "taken":
                    run.wait_for("question", pressed[-1])
                    acknowledged += 1
            time.sleep(chance.uniform(0, 0.005 if moments else 0.9))
            run.process.kill()
        now = viewlab.table("export", study, table)[column].fillna(0).tolist()
        new = [value for value in now[len(stored) :] if value]  # a vote period may have run out meanwhile
        assert now[: len(stored)] == stored
        assert len(new) >= acknowledged
        assert new == pressed[: len(new)]
        stored = now
    assert len(stored) >= kills // 2
    sit_down(untouched, "ann", [int(value) or None for value in stored], method)
    same = ["session", "position", "stimulus", column, *(["first", "second"] if table == "pairs" else ["role"])]
    assert viewlab.table("export", study, table)[same].equals(viewlab.table("export", untouched, table)[same])
    assert viewlab.table("plan", study, "--viewer", "ann").equals(viewlab.table("plan", untouched, "--viewer", "ann"))
    assert len(viewlab.table("export", study, "presentations")) == 2 * len(stored)


@pytest.fixture
def begun(tmp_path, screen):
    """A session with one vote stored, waiting for its second."""
    study = write_study(tmp_path, PLAIN)
    with Run(screen, study, "--viewer", "ann") as run:
        run.go_on()
        run.answer("5")
        run.question()
        yield study, run


def test_locked_database(begun, screen, viewlab):
    study, run = begun
    with closing(sqlite3.connect(study / "study.db", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        screen.press("2")
        message = run.finish(code=2)
    assert "locked" in message
    assert "Nothing is lost" in message
    assert ("question", 2) not in run.seen
    assert viewlab.table("export", study, "votes")["vote"].tolist() == [5, 2]


def test_full_disk(begun, screen, viewlab):
    study, run = begun
    resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, (16_384, 16_384))  # no file can grow from here on
    screen.press("2")
    assert "disk is full" in run.finish(code=2)
    with Run(screen, study, "--viewer", "ann") as resumed:
        resumed.go_on()
        resumed.answer("3")
        resumed.answer("4")
        resumed.finish()
    assert viewlab.table("export", study, "votes")["vote"].tolist() == [5, 2, 3, 4]


def test_clip_deleted(begun, screen, viewlab):
    study, run = begun
    last = viewlab.table("plan", study, "--viewer", "ann").iloc[-1]
    clip = study / "clips" / f"{last['source']}{last['hrc']}.mkv"
    clip.unlink()
    screen.press("2")
    run.answer("3")
    assert f"{clip}: the file is missing" in run.finish(code=2)
    assert viewlab.table("export", study, "votes")["vote"].tolist() == [5, 2, 3]


def test_an_account_without_a_home_folder(tmp_path, screen, viewlab):
    (tmp_path / "file").touch()
    study = write_study(tmp_path / "study", PLAIN, scenes=1, hrcs=1)
    with Run(screen, study, "--viewer", "ann", environment={"HOME": str(tmp_path / "file" / "home")}) as run:
        run.go_on()
        run.answer("4")
        run.finish()
    assert viewlab.table("export", study, "votes")["vote"].tolist() == [4]


def test_second_run_for_the_same_viewer(begun, screen, viewlab):
    study, run = begun
    with Run(screen, study, "--viewer", "ann") as second:
        assert "already running" in second.finish(code=2)
    assert "in a session at a station" in viewlab.error("withdraw", study, "--viewer", "ann", "--yes")
    screen.press("2")
    run.answer("3")
    run.answer("4")
    run.finish()
    assert viewlab.table("export", study, "votes")["vote"].tolist() == [5, 2, 3, 4]
