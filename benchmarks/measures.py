"""`siti` and `measure` as whole processes, beside FFmpeg's `siti` filter, on 600 frames of 1080p in Y4M."""

import os
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.process import VIEWLAB, cost
from lab.video.encode import encode
from tests.support.clips import decoded, planar_frame
from tests.support.colour import stored_planes

FRAMES = 600
FFMPEG = """
import av, sys
with av.open(sys.argv[1]) as file:
    graph = av.filter.Graph()
    graph.link_nodes(graph.add_buffer(template=file.streams.video[0]), graph.add("siti"), graph.add("buffersink"))
    graph.configure()
    for frame in file.decode(video=0):
        graph.push(frame)
        graph.pull()
"""


def make_clips(folder: Path) -> None:
    """Busy natural footage, tiled to 1080p, and the same through MPEG-2."""
    footage = Path(os.environ["VIEWLAB_REFERENCE"], "clips", "park_joy_420_720p50_frm0to9_480x270.y4m")
    planes = [[np.tile(plane, (4, 4)).clip(16, 235) for plane in stored_planes(frame)] for frame in decoded(footage)]
    frames = [planar_frame(*three) for three in planes]
    encode(folder / "coded.mkv", frames, 30, "mpeg2video", {"qmin": "12", "qmax": "12"})
    coded = decoded(folder / "coded.mkv")
    for name, lap, count in (("ref", frames, FRAMES), ("test", coded, FRAMES), ("short", coded, FRAMES // 4)):
        encode(folder / f"{name}.y4m", islice(cycle(lap), count), 30, "rawvideo")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        make_clips(folder := Path(name))
        ref, test, short = (folder / f"{side}.y4m" for side in ("ref", "test", "short"))
        os.sync()
        peer_s = cost(sys.executable, "-c", FFMPEG, ref)[0]
        print(f"FFmpeg's siti: {peer_s:.1f} s, {FRAMES / peer_s:.1f} frames/s", flush=True)
        for command in (
            ["siti", ref, "--legacy"],
            ["siti", ref],
            ["measure", ref, test, "--metrics", "its,false-motion,spatial,temporal,st-vector,colour"],
            ["measure", test],
            ["measure", ref, test, "--metrics", "psnr,ssim"],
        ):
            brief = [short if isinstance(word, Path) else word for word in command]
            brief_mb = [cost(VIEWLAB, *brief) for _ in range(2)][1][1]  # the first run compiles the kernels
            seconds, megabytes = np.median([cost(VIEWLAB, *command) for _ in range(3)], axis=0)
            figures = (
                f"{seconds:.2f} | {FRAMES / seconds:.0f} | {peer_s / seconds:.1f} | {brief_mb:.0f}, {megabytes:.0f}"
            )
            print(f"| {' '.join(getattr(word, 'name', word) for word in command)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
