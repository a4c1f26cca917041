"""A crowd's launch, and then 200 scripted viewers at once, on loopback and SQLite. The server is also killed midway."""

import json
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from http.client import HTTPException
from pathlib import Path

import numpy as np

from lab import api
from tests.support.clips import write_study
from tests.support.web import DEVICE, Client, server, vote

VIEWERS, TRIALS, TRIAL_S = 200, 6, 8
"""A trial is a clip of five seconds and a vote."""
ARRIVALS, LAUNCH_S = 300, 10


def take_part(link: str, trial_s: float) -> list[tuple[int, float]]:
    """Each vote, with the seconds until it was acknowledged. The clips are fetched too."""
    chance, found = random.Random(link), []
    time.sleep(chance.uniform(0, trial_s))
    with Client(link) as client:
        step = client.trial()
        while step["kind"] == "trial":
            for part in step["showing"]["takes"][0]["clips"][0]["parts"]:
                with suppress(OSError, HTTPException):
                    client.raw(f"clip/{part['media']}")
            time.sleep(trial_s * chance.uniform(0.75, 1.25))
            began, value = time.perf_counter(), chance.randint(1, 5)
            step = client.ask("reply", vote(step, value))
            found.append((value, time.perf_counter() - began))
            step = client.trial(step)
    return found


def crowd(folder: Path, killed: bool) -> None:
    study = write_study(folder, "[acr]\ntest_s = 1\ntraining = 0", scenes=2, hrcs=TRIALS // 2)
    with server(study) as (process, url), ThreadPoolExecutor(VIEWERS) as pool, ExitStack() as stack:
        idle = [seconds for k in range(5) for _, seconds in take_part(api.invite(study, f"idle{k}", url=url), 0.2)]
        links = {f"v{k}": api.invite(study, f"v{k}", url=url) for k in range(VIEWERS)}
        running = {viewer: pool.submit(take_part, link, TRIAL_S) for viewer, link in links.items()}
        if killed:
            time.sleep(TRIAL_S * (TRIALS + 1) / 2)
            process.kill()
            process.wait()
            stack.enter_context(server(study, int(url.rpartition(":")[2])))
        given = {viewer: future.result() for viewer, future in running.items()}
    stored = api.load_votes(study).groupby("viewer")["vote"].agg(list)
    wrong = sum(stored.get(viewer) != [value for value, _ in own] for viewer, own in given.items())
    times = np.array([seconds for own in given.values() for _, seconds in own])
    usual, slow = np.median(idle), np.quantile(times, 0.95)
    figures = f"idle {1000 * usual:.1f} ms, 95% {1000 * slow:.1f}, ratio {slow / usual:.1f}"
    print(f"{'killed' if killed else figures}: {len(times)} votes, {wrong} viewers with one lost, doubled or changed")


def arrive(link: str, number: int) -> tuple[float, int]:
    """The seconds until the first page of the session, and how many requests were turned away."""
    time.sleep(number * LAUNCH_S / ARRIVALS)
    began = time.perf_counter()
    with Client(link) as crowd:
        answers = [crowd.raw(crowd.path), crowd.raw("about"), crowd.raw("join", {"participant": f"p{number}"})]
    with Client(f"{link.rpartition('/')[0]}/{json.loads(answers[-1][1])['token']}") as own:
        answers += [own.raw(own.path), own.raw("about"), own.raw("open", DEVICE)]
    return time.perf_counter() - began, sum(status != 200 for status, *_ in answers)


def launch(folder: Path) -> None:
    study = write_study(folder, "[acr]\ntest_s = 1\ntraining = 0", scenes=2, hrcs=TRIALS // 2)
    with server(study) as (_, url), ThreadPoolExecutor(ARRIVALS) as pool:
        link = api.invite(study, url=url)
        waits, refused = np.transpose(list(pool.map(partial(arrive, link), range(ARRIVALS))))
    print(f"{refused.sum():.0f} turned away. Median wait {np.median(waits):.2f} s, and longest {max(waits):.2f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        launch(Path(name))
    for kill in (False, True):
        with tempfile.TemporaryDirectory() as name:
            crowd(Path(name), kill)
