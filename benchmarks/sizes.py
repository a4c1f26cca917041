"""How the time of `simulate` and `report` grows from a study of 24 clips to one of 240, as whole processes.

Give a folder to keep the two studies in it.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import PANDAS, seconds
from benchmarks.process import VIEWLAB
from lab import api
from lab.video.encode import encode
from tests.support.clips import clip_section, natural_frames

RUNS, VIEWERS, SIZES = 5, 12, (24, 240)
_SETTINGS = """name = "{clips} clips"
[dsis]
reference_s = 2
grey_s = 1
test_s = 2
vote_s = 4
sessions = {sessions}
[ease]
selection = "panel"
clip_s = 2
precision = 0.1
"""
_CRFS = (20, 25, 30, 35, 40)


def write_study(folder: Path, clips: int) -> Path:
    """Each source is shown unimpaired, and at five qualities of H.264."""
    if (folder / "study.toml").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    text = _SETTINGS.format(clips=clips, sessions=1 + clips // 100)
    for source in range(clips // (1 + len(_CRFS))):
        frames = natural_frames(20, (320, 180), first=4 * source)
        encode(folder / (reference := f"{source}.y4m"), frames, 10, "rawvideo")
        text += clip_section(f"s{source}", "null", reference, reference)
        for crf in _CRFS:
            encode(folder / (test := f"{source}-{crf}.mp4"), frames, 10, "libx264", {"crf": str(crf + source % 4)})
            text += clip_section(f"s{source}", f"crf{crf}", reference, test)
    (folder / "study.toml").write_text(text)
    return folder


def simulate(study: Path) -> float:
    api.erase_simulated(study)
    return seconds(VIEWLAB, "simulate", study, "--viewers", VIEWERS)


def report(study: Path) -> float:
    return seconds(VIEWLAB, "report", study, "--output", study / "report.html")


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as name:
        studies = [write_study(Path(sys.argv[1] if sys.argv[1:] else name, str(clips)), clips) for clips in SIZES]
        print("| command | 24 clips (s) | 240 clips (s) | ratio | baseline (s) |\n| --- | --- | --- | --- | --- |")
        for command in (simulate, report):
            runs = [[*map(command, studies), seconds(*PANDAS)] for _ in range(1 + RUNS)][1:]  # the first fills caches
            small, large, baseline = map(statistics.median, zip(*runs, strict=True))
            print(f"| `{command.__name__}` | {small:.2f} | {large:.2f} | {large / small:.2f} | {baseline:.2f} |")


if __name__ == "__main__":
    main()
