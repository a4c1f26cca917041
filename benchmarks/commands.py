"""How long everyday commands take as whole processes, as a ratio to the least that any such program could.

It builds the demo, unless it is given the folder of one.
"""

import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.process import VIEWLAB
from lab import api
from tests.support.clips import edit
from tests.support.station import GREY, virtual_screen

RUNS = 5
PANDAS = (sys.executable, "-c", "import pandas")
BARE_WINDOW = f"""
from psychopy import core, visual
window = visual.Window((1280, 720), fullscr=True, color=[{GREY}] * 3, colorSpace="rgb255", checkTiming=False)
visual.Rect(window, fillColor="white").draw()
window.flip()
core.wait(60, 0)
"""


def seconds(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - began


def first_screen(screen, *command: object) -> float:
    """Until anything is drawn on the grey."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), env=screen.environment, stderr=subprocess.DEVNULL) as process:
        while not (screen.pixels[100, 3, 1] == GREY and (screen.pixels[60:-60:4, ::4, 1] > 200).any()):
            assert process.poll() is None
            time.sleep(0.01)
        taken = time.perf_counter() - began
        process.kill()
    time.sleep(0.5)
    return taken


def beside(name: str, ours, peer) -> None:
    """Turn and turn about, after one run of each that fills the caches."""
    mine, least = (
        statistics.median(times[1:]) for times in zip(*((ours(), peer()) for _ in range(RUNS + 1)), strict=True)
    )
    print(f"| {name} | {mine:.2f} | {least:.2f} | {mine / least:.2f} |", flush=True)


def enlarge(study: Path, trials: int) -> None:
    """Copy the simulated EASE viewers under new names, until they have this many trials."""
    with closing(sqlite3.connect(study / "study.db")) as db, db:
        sessions = "SELECT id FROM sessions WHERE method = 'ease' AND id < 1000"
        own = f"SELECT id FROM trials WHERE session_id IN ({sessions})"
        copies = trials // db.execute(f"SELECT count(*) FROM ({own})").fetchone()[0]
        viewers = "SELECT viewer_id FROM sessions WHERE method = 'ease' AND id < 1000"
        for shift in range(10**6, (copies + 1) * 10**6, 10**6):
            for table, keys, where in (
                ("viewers", ["id"], f"id IN ({viewers})"),
                ("enrolments", ["viewer_id"], f"method = 'ease' AND viewer_id IN ({viewers})"),
                ("sessions", ["id", "viewer_id"], f"id IN ({sessions})"),
                ("trials", ["id", "session_id"], f"id IN ({own})"),
                ("responses", ["trial_id"], f"trial_id IN ({own})"),
            ):
                names = [row[1] for row in db.execute(f"PRAGMA table_info({table})")]
                values = [f"{n} + {shift}" if n in keys else f"name || '-{shift}'" if n == "name" else n for n in names]
                db.execute(f"INSERT INTO {table} SELECT {', '.join(values)} FROM {table} WHERE {where}")


def after_an_answer(study: Path) -> float:
    """As in mid-session: the last EASE trial seems new, so its viewer and everyone's guessing are judged again."""
    with closing(sqlite3.connect(study / "study.db")) as db, db:
        db.execute("UPDATE trials SET shown_at = shown_at || '0' WHERE id = (SELECT max(id) FROM trials)")
    return seconds(VIEWLAB, "status", study)


def panel_of_24_clips(demo: Path, folder: Path) -> Path:
    """The demo, with a full session of EASE on each of its clips."""
    study = shutil.copytree(demo, folder / "panel-24")
    api.erase_simulated(study)
    settings = (study / "study.toml").read_text("utf-8").partition("stimuli = [")[0]
    (study / "study.toml").write_text(settings.replace("session_min = 8", "session_min = 25"), "utf-8")
    clips = pd.read_csv(study / "clips.csv", keep_default_na=False)
    # EASE leaves out the null clips. In their place, each source gets one of its impaired clips a second time.
    again = clips[clips["hrc"] == "h264-crf32"].assign(hrc="again")
    pd.concat([clips[clips["hrc"] != "null"], again]).to_csv(study / "clips.csv", index=False)
    api.simulate(study, 24)
    return study


def with_nothing_kept(study: Path, *command: object) -> float:
    shutil.rmtree(study / ".viewlab" / "results", ignore_errors=True)
    return seconds(*command)


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        demo = Path(sys.argv[1]) if sys.argv[1:] else api.demo(folder / "demo").parent
        seconds(VIEWLAB, "export", demo, "votes", "--output", folder / "votes.csv")
        edit(own := shutil.copytree(demo, folder / "own"), 'selection = "panel"', 'selection = "bayes"')
        api.erase_simulated(own)
        api.simulate(own, 3, method="ease")
        larges = {"of viewers' own scales": own, "of a panel": shutil.copytree(demo, folder / "panel")}
        print("| command | seconds | baseline (s) | ratio |\n| --- | --- | --- | --- |")
        for label, *words in (
            ("`mos`, on the demo's votes as a file", "mos", folder / "votes.csv"),
            ("`status`", "status", demo),
        ):
            beside(label, lambda words=words: seconds(VIEWLAB, *words), lambda: seconds(*PANDAS))
        panel = panel_of_24_clips(demo, folder)
        for label, *words in (
            ("`jnd --by clip`", "jnd", panel, "--by", "clip"),
            ("`report`", "report", panel, "--output", folder / "report.html"),
        ):
            first, again = partial(with_nothing_kept, panel, VIEWLAB, *words), partial(seconds, VIEWLAB, *words)
            beside(f"{label}, on 24 clips with panel EASE", first, partial(seconds, *PANDAS))
            beside("the same, asked a second time", again, partial(seconds, *PANDAS))
        if reference := os.environ.get("VIEWLAB_REFERENCE"):
            votes, metrics, about = (
                f"{reference}/votes/avt_test1_{part}.csv" for part in ("votes", "metrics", "metadata")
            )
            words = "report", votes, metrics, "--join", about, "--output", folder / "avt.html"
            beside(
                "`report` on AVT's test 1, with 48 metrics", lambda: seconds(VIEWLAB, *words), lambda: seconds(*PANDAS)
            )
        for kind, large in larges.items():
            enlarge(large, 100_000)
            print(f"The first `status` of the large study takes {seconds(VIEWLAB, 'status', large):.1f} s.")
            label, baseline = f"`status`, 100,000 EASE trials {kind}", partial(seconds, *PANDAS)
            beside(label, partial(seconds, VIEWLAB, "status", large), baseline)
            beside("the same, after a new answer", partial(after_an_answer, large), baseline)
        with virtual_screen(folder, (1280, 720)) as screen:
            for method in ("dsis", "ease"):
                run = VIEWLAB, "run", demo / "try-it", "--viewer", "me", "--method", method
                beside(
                    f"`run --method {method}`, to its first screen",
                    lambda run=run: first_screen(screen, *run),
                    lambda: first_screen(screen, sys.executable, "-c", BARE_WINDOW),
                )


if __name__ == "__main__":
    main()
