"""A crowd of 8,000 participants with 40 votes each on 30,000 clips. Others vote while the study is read.

The viewers are scripted. Filling the study takes long, so give a folder in which to keep it for further runs.
"""

import random
import shutil
import sys
import tempfile
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np

from benchmarks.process import VIEWLAB, cost
from lab import api
from lab.booths.simulated import SimulatedBooth
from lab.session.sitting import sit
from lab.store import links, visits
from lab.store.saving.records import BROWSER, Event, Presentation, Response
from lab.study.checks import checked
from lab.study.stored import open_study
from lab.video.encode import encode
from protocols.study import load_study
from tests.support.clips import coded_frames
from tests.support.crowd import joined
from tests.support.web import DEVICE, Client, vote

SOURCES, SYSTEMS, PARTICIPANTS, VOTES = 1000, 30, 8000, 40
VOTERS, IDLE_S = 10, 20
STUDY = f"""name = "growth"
clips = "clips.csv"
[browser]
places = 10000
[acr]
test_s = 0.2
training = 0
per_viewer = {VOTES}
"""


class ScriptedPage(SimulatedBooth):
    """It stores what a page in a browser would."""

    def describe(self):
        return {"input": BROWSER, "browser": "Mozilla/5.0 " * 10, "screen": "1920x1080", "renderer": "ANGLE " * 10}

    def present(self, trial):
        return (Presentation("test", 1, 2, 0, 0, 0.2, "32x18", left_page=0),)

    def ask(self, trial, seats, accept):
        quality = 1 + 4 * int(trial.clip.hrc[1:]) / SYSTEMS
        accept(0, [Response(min(5, max(1, round(self._viewer.gauss(quality, 0.7)))), "key", 1.234)])


def write_clips(study: Path) -> None:
    (study / "clips").mkdir(parents=True)
    encode(first := study / "clip.mp4", coded_frames(0, True, 2, (32, 18)), 10, "libx264")
    rows = [f"s{s:04},h{h:02},clips/s{s:04}h{h:02}.mp4" for s in range(SOURCES) for h in range(SYSTEMS)]
    for row in rows:
        shutil.copy(first, study / row.rpartition(",")[2])
    (study / "clips.csv").write_text("\n".join(["source,hrc,test", *rows]))
    (study / "study.toml").write_text(STUDY)


def fill(study: Path) -> None:
    material, crowd = checked(load_study(study), simulated=False), links.hashed("earlier")
    with open_study(study, create=True, durable=False) as stored:
        links.add(stored.db, links.Link(crowd, None))
        for number in range(PARTICIPANTS):
            viewer, code = f"crowd-{number:024}", f"{number:010}"
            links.join(stored.db, links.Link(links.hashed(viewer), viewer, crowd, code, viewer[6:]))
            visits.add(stored.db, Event(viewer, "opened"))
            sit(stored, material, ["acr"], [viewer], partial(ScriptedPage, random.Random(number)), typed_ids=False)
            visits.add(stored.db, Event(viewer, "finished", value=code))


def keep_voting(link: str, until: threading.Event) -> tuple[list[float], list[float]]:
    """The seconds that each vote took, and each arrival. A request that is turned away ends the benchmark."""
    votes, arrivals = [], []
    while not until.is_set():
        began = time.perf_counter()
        with joined(link, uuid.uuid4().hex) as own:
            step = own.trial(own.ask("open", DEVICE))
            arrivals.append(time.perf_counter() - began)
            while step["kind"] == "trial" and not until.is_set():
                own.watch(step)
                time.sleep(random.uniform(0.5, 1.5))
                began = time.perf_counter()
                step = own.once("reply", vote(step, 3))
                votes.append(time.perf_counter() - began)
    return votes, arrivals


def while_voting(link: str, name: str, work) -> None:
    done = threading.Event()
    with ThreadPoolExecutor(VOTERS) as pool:
        voters = [pool.submit(keep_voting, link, done) for _ in range(VOTERS)]
        try:
            work()
        finally:
            done.set()
    votes, arrivals = (np.concatenate(times) for times in zip(*(voter.result() for voter in voters), strict=True))
    print(
        f"{name}: {len(votes)} votes, median {1000 * np.median(votes):.0f} ms, slowest {1000 * votes.max():.0f} ms; "
        f"slowest of {len(arrivals)} arrivals {arrivals.max():.1f} s"
    )


def read(study: Path, operator_link: str) -> None:
    with ThreadPoolExecutor(1) as pool, Client(operator_link, timeout_s=600) as operator:
        scores, began = pool.submit(cost, VIEWLAB, "mos", study), time.perf_counter()
        counts = operator.ask("state")["counts"]
        print(f"The operator's page took {time.perf_counter() - began:.0f} s: {counts}")
        print("`mos` took {:.0f} s and {:.0f} MB".format(*scores.result()))


def measure(study: Path) -> None:
    print(f"The database has {(study / 'study.db').stat().st_size / 1e6:.0f} MB")
    began = time.perf_counter()
    with Popen([VIEWLAB, "serve", study, "--port", "0"], stdout=PIPE, text=True) as server:
        try:
            operator_link = server.stdout.readline().strip()
            print(f"`serve` started in {time.perf_counter() - began:.0f} s")
            link = api.invite(study, url=operator_link.partition("/o/")[0])
            while_voting(link, "With no reader", partial(time.sleep, IDLE_S))
            while_voting(link, "With both readers", partial(read, study, operator_link))
            peak = Path(f"/proc/{server.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
            print(f"`serve` took at most {int(peak) / 1024:.0f} MB")
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else name)
        if not (folder / "study.toml").exists():
            write_clips(folder)
        if not (folder / "filled.db").exists():
            (folder / "study.db").unlink(missing_ok=True)
            fill(folder)
            shutil.copy(folder / "study.db", folder / "filled.db")
        shutil.copy(folder / "filled.db", folder / "study.db")
        (folder / ".viewlab" / "cache" / "status").unlink(missing_ok=True)
        measure(folder)
