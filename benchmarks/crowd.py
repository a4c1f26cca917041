"""A crowd study of ordinary size, from its link to the list of whom to pay and the report.

DSIS on 10 s of 1080p with Y4M references. One viewer is a real browser at 10 Mbit/s. The others are scripts.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from lab import api
from tests.support.browser import browser
from tests.support.clips import clip_section
from tests.support.web import Client, server, vote

MBIT_S, RATES_KBPS = 10, (500, 1200, 3000, 8000)
SOURCES = {"bottle": ("bottle-detection.mp4", 640, 360), "car": ("car-detection.mp4", 768, 432)}
STUDY = """name = "Codecs in a crowd"
[display]
fit = "screen"
[guidance]
captions = true
[browser]
delivery = "coded"
return_url = "https://crowd.example/complete?cc={code}"
[dsis]
reference_s = 10
test_s = 10
pace = "self"
training = 0
hidden_reference = true
"""


def write_study(folder: Path) -> None:
    """Nine parts of a film side by side make 1080p with no scaling, so that every pixel has natural detail."""
    text, ffmpeg = STUDY, ["ffmpeg", "-v", "error", "-y"]
    for source, (file, width, height) in SOURCES.items():
        film = Path(os.environ["VIEWLAB_REFERENCE"], "clips", file)
        parts = [word for k in range(9) for word in ("-ss", str(2 * k), "-i", film)]
        places = "|".join(f"{k % 3 * width}_{k // 3 * height}" for k in range(9))
        mosaic = f"xstack=9:{places},crop=1920:1080,fps=25"
        subprocess.run([*ffmpeg, *parts, "-lavfi", mosaic, "-an", "-t", "10", folder / f"{source}.y4m"], check=True)
        for rate in RATES_KBPS:
            coding = ["-c:v", "libx264", "-preset", "veryfast", "-b:v", f"{rate}k", folder / f"{source}{rate}.mp4"]
            subprocess.run([*ffmpeg, "-i", folder / f"{source}.y4m", *coding], check=True)
            text += clip_section(source, f"h264-{rate}k", f"{source}.y4m", f"{source}{rate}.mp4")
    (folder / "study.toml").write_text(text)


def in_browser(link: str, profile: Path) -> tuple[list[float], list[float]]:
    """The seconds from each answer to the caption of the next trial's first clip, and the length of each trial."""
    waits, lengths = [], []
    with browser(profile) as page:
        page.emulate(320, 180)
        limits = {"downloadThroughput": MBIT_S * 125_000, "uploadThroughput": 125_000}
        page.call("Network.emulateNetworkConditions", offline=False, latency=30, **limits)
        page.open(f"{link}?PROLIFIC_PID=Browser")
        page.until("notice")
        # With no graphics chip, drawing 1080p makes a trial last minutes. The next would always be ready.
        page.evaluate("void (WebGL2RenderingContext.prototype.drawArrays = () => {})")
        page.press(" ")
        while True:
            began = time.perf_counter()
            while page.kind() != "done" and not page.evaluate("document.querySelector('#stage .large') !== null"):
                time.sleep(0.05)
            if page.kind() == "done":
                return waits, lengths
            waits.append(time.perf_counter() - began)
            while page.kind() != "question":
                page.events.clear()
                time.sleep(0.2)
            page.press("4")
            lengths.append(time.perf_counter() - began - waits[-1])


def scripted(link: str, name: str, trials: int = 99, fetches: bool = True, waits: bool = True) -> None:
    with Client(link) as crowd:
        token = crowd.ask("join", {"participant": name})["token"]
    with Client(f"{link.rpartition('/')[0]}/{token}") as own:
        step = own.trial()
        while step["kind"] == "trial" and (trials := trials - 1) >= 0:
            own.watch(step | ({} if fetches else {"media": []}) | ({} if waits else {"showing": {"takes": []}}))
            step = own.ask("reply", vote(step, 4))


def main(folder: Path) -> None:
    if not (folder / "study.toml").exists():
        write_study(folder)
    began = time.perf_counter()
    with server(folder) as (_, url), ThreadPoolExecutor(8) as pool:
        print(f"Checking and coding took {time.perf_counter() - began:.0f} s.")
        link = api.invite(folder, url=url)
        habits = {"honest": {}, "leaves": {"trials": 3}, "skips": {"waits": False}, "blind": {"fetches": False}}
        others = [pool.submit(scripted, link, name, **habit) for name, habit in habits.items()]
        (first, *later), lengths = in_browser(link, folder / "profile")
        for other in others:
            other.result()
    print(f"First wait {first:.1f} s. Later waits: {np.round(later, 1)}. A trial took {np.median(lengths):.1f} s.")
    print(f"{np.mean(np.array(later) <= 2):.0%} of later trials began within 2 s.")
    print(api.load_participants(folder).to_string())
    api.report(folder, folder / "report.html", metrics=_rates(folder))


def _rates(folder: Path) -> Path:
    """As the only metric, because measuring 1080p is not what this benchmark is about."""
    rows = [f"{source}/h264-{rate}k,{np.log(rate)}" for source in SOURCES for rate in RATES_KBPS]
    (folder / "metrics.csv").write_text("\n".join(["stimulus,log_of_rate", *rows]))
    return folder / "metrics.csv"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
