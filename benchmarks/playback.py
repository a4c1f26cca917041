"""The share of a clip's frames that reach the screen, watched from outside: viewlab beside PsychoPy's MovieStim."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from lab.results.tables import load_presentations
from lab.video.encode import encode
from tests.support.clips import clip_section, coded_frames
from tests.support.station import Screen, virtual_screen

SIZE, SECONDS, REPEATS = (1920, 1080), 9, 3
MOVIE_STIM = """
import sys
from psychopy import core, visual
window = visual.Window((1920, 1080), fullscr=True, units="pix", checkTiming=False)
for _ in range(2):
    movie = visual.MovieStim(window, sys.argv[1], size=(1920, 1080), noAudio=True)
    movie.play()
    clock = core.Clock()
    while not movie.isFinished and clock.getTime() < 20:
        movie.draw()
        window.flip()
    window.flip()
    movie.unload()
    core.wait(0.5)
"""


def make_clips(folder: Path, rate: int) -> None:
    """A textured pan with the frame number across its middle, in H.264 at 20 and at 5 Mbit/s."""
    noise = np.random.default_rng(0).normal(size=(SIZE[1], SIZE[0] + 2 * rate * SECONDS))
    texture = (128 + 250 * ndimage.gaussian_filter(noise, 2)).clip(16, 235).astype(np.uint8)
    for name, megabits in (("reference", 20), ("test", 5)):
        frames = coded_frames(
            0, name == "test", rate * SECONDS, SIZE, background=lambda n: texture[:, 2 * n : 2 * n + SIZE[0]]
        )
        options = {"preset": "veryfast", "x264-params": f"bitrate={megabits}000"}
        encode(folder / f"{name}{rate}.mp4", frames, rate, "libx264", options)


def watch(screen: Screen, command: list[Any]) -> Iterator[set[int]]:
    """The frames seen in each showing. Whenever no clip is up, it presses the keys that move a session on."""
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=screen.environment, stdout=quiet, stderr=quiet) as process:
        frames: set[int] = set()
        last_event = time.monotonic()
        while process.poll() is None:
            if code := screen.code(SIZE[0]):
                frames.add(code[1])
                last_event = time.monotonic()
            elif frames and time.monotonic() - last_event > 0.2:
                yield frames
                frames = set()
            elif time.monotonic() - last_event > 4:
                screen.press("space", "1")
                last_event = time.monotonic()
            time.sleep(0.001)
        if process.returncode:
            sys.exit(f"{command[0]} failed with status {process.returncode}")


def main() -> None:
    methods = {
        "blend": f'[ease]\nclip_s = {SECONDS}\nmax_trials = {REPEATS}\nfeedback = "none"\n',
        "plain": '[dsis]\ntraining = 0\npace = "self"\n',
    }
    print("| clip | viewlab | stored as shown | MovieStim, plain | ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name, virtual_screen(Path(name), SIZE) as screen:
        folder, viewlab = Path(name), Path(sys.executable).with_name("viewlab")
        for kind, rate in (("blend", 30), ("plain", 60)):
            make_clips(folder, rate)
            study = folder / f"{kind}.toml"
            sections = [
                clip_section("pan", hrc, f"reference{rate}.mp4", f"test{rate}.mp4")
                for hrc in range(1 if kind == "blend" else REPEATS)
            ]
            study.write_text(f'name = "b"\ndatabase = "{kind}.db"\n{methods[kind]}' + "".join(sections))
            ours = [len(frames) for frames in watch(screen, [viewlab, "run", study, "--viewer", "a"])]
            stored = load_presentations(study).assign(seen=ours)
            stored = stored[(stored["weight"] % 1 > 0) == (kind == "blend")]
            theirs = [
                len(frames)
                for side in ("reference", "test")
                for frames in watch(screen, [sys.executable, "-c", MOVIE_STIM, folder / f"{side}{rate}.mp4"])
            ]
            shares = [np.mean(counts) / (rate * SECONDS) for counts in (stored["seen"], stored["frames"], theirs)]
            cells = [f"1080p{rate} {kind}", *(f"{share:.2%}" for share in shares), f"{shares[0] / shares[2]:.2f}"]
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
