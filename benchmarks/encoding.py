"""`encode` against coding only the clips that it keeps, and `measure` on a study against the `ffmpeg` command."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.metrics.frames import cores
from benchmarks.process import VIEWLAB, cost
from lab.measures.encoding.encoders import BUILT_IN, USUAL_KEY_FRAMES, Setting
from lab.study.clips import open_material
from lab.video.read.single_files import lone_track
from protocols.study import load_study

FOOTAGE = Path(os.environ["VIEWLAB_REFERENCE"])
SOURCES = {"walk": "footage/walk.mkv", "book": "footage/book.mkv", "car": "clips/car-detection.mp4"}
SECONDS, RUNS = 2, 3


def ffmpeg(*arguments: object) -> None:
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, arguments)], check=True)


def matched_qualities(folder: Path) -> None:
    """The peer codes as many clips at a time as `encode` does, with the same settings."""
    (folder / "src").mkdir()
    for name, file in SOURCES.items():
        ffmpeg("-i", FOOTAGE / file, "-t", SECONDS, "-pix_fmt", "yuv420p", folder / "src" / f"{name}.y4m")
    ours_s = cost(VIEWLAB, "encode", folder / "study", "--references", folder / "src" / "{source}.y4m")[0]

    def code(row) -> None:
        track = lone_track(folder / "src" / f"{row.source}.y4m", [], None, SECONDS)
        setting = Setting(row.height, USUAL_KEY_FRAMES, float(re.search(r"crf=([\d.]+)", row.settings)[1]))
        BUILT_IN[row.codec].write(track, setting, folder / f"{row.Index}.mkv")

    kept, began = pd.read_csv(folder / "study" / "encodes.csv"), time.perf_counter()
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(code, kept.itertuples()))
    peer_s = time.perf_counter() - began
    spread = kept.groupby(["source", kept["hrc"].str[-2:]])["vmaf"].agg(np.ptp)
    print(f"encode, {len(kept)} clips: {ours_s:.1f} s against {peer_s:.1f} s, ratio {ours_s / peer_s:.2f}")
    print(f"At one step, the codecs differ by {spread.median():.1f} VMAF points, and by {spread.max():.1f} at most")


def six_clips(folder: Path) -> None:
    """Two sources of 150 frames at 1080p, each at three rates. No run finds a metric's value cached."""
    rows = []
    for source in ("walk", "book"):
        enlarged = "scale=1920:1080:flags=lanczos,noise=alls=6:allf=t"
        flags = ["-vf", enlarged, "-frames:v", 150, "-pix_fmt", "yuv420p"]
        ffmpeg("-stream_loop", 3, "-i", FOOTAGE / SOURCES[source], *flags, folder / f"{source}.y4m")
        for rate in ("2M", "5M", "10M"):
            ffmpeg("-i", folder / f"{source}.y4m", "-preset", "veryfast", "-b:v", rate, folder / f"{source}{rate}.mp4")
            rows.append((source, rate, f"{source}.y4m", f"{source}{rate}.mp4"))
    pd.DataFrame(rows, columns=["source", "hrc", "reference", "test"]).to_csv(folder / "clips.csv", index=False)
    (folder / "study.toml").write_text('name = "six"\nclips = "clips.csv"\n[acr]\ntest_s = "whole"\n')
    measure, times = (VIEWLAB, "measure", folder, "--metrics", "psnr,ssim"), []
    for _ in range(RUNS + 1):  # the first run compiles the kernels
        shutil.rmtree(folder / ".viewlab", ignore_errors=True)
        unchecked_s = cost(*measure)[0]
        shutil.rmtree(folder / ".viewlab")
        open_material(load_study(folder), ranked=False)
        checked_s, began = cost(*measure)[0], time.perf_counter()
        for *_, reference, test in rows:
            both = "[0]split[a][b];[1]split[c][d];[a][c]psnr;[b][d]ssim"
            ffmpeg("-i", folder / test, "-i", folder / reference, "-lavfi", both, "-f", "null", "-")
        times.append((unchecked_s, checked_s, time.perf_counter() - began))
    *ours, peer_s = np.median(times[1:], axis=0)
    for state, ours_s in zip(("never checked", "checked"), ours, strict=True):
        print(f"measure, six clips {state}: {ours_s:.1f} s against {peer_s:.1f} s, ratio {ours_s / peer_s:.2f}")


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for benchmark in (matched_qualities, six_clips):
        with tempfile.TemporaryDirectory() as name:
            benchmark(Path(name))
