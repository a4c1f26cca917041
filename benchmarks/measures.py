"""`siti` and `measure` as whole processes, beside FFmpeg's `siti` filter, on 600 frames of 1080p in Y4M."""

import os
import shutil
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from analysis.metrics.frames import cores
from benchmarks.process import VIEWLAB, cost
from lab.video.encode import encode
from tests.support.clips import clip_section, decoded, planar_frame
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
COMPARISON = """
import av, sys
graph, files = av.filter.Graph(), [av.open(name) for name in sys.argv[1:3]]
test, reference = feeds = [graph.add_buffer(template=file.streams.video[0]) for file in files]
if sys.argv[3] == "libvmaf":
    last = graph.add("libvmaf", n_threads=sys.argv[4])
    test.link_to(last), reference.link_to(last, 0, 1)
else:
    psnr, last, both = graph.add("psnr"), graph.add("ssim"), graph.add("split")
    test.link_to(psnr), reference.link_to(both), both.link_to(psnr, 0, 1), psnr.link_to(last), both.link_to(last, 1, 1)
last.link_to(graph.add("buffersink"))
graph.configure()
for frames in zip(*(file.decode(video=0) for file in files)):
    for feed, frame in zip(feeds, frames):
        feed.push(frame)
    try:
        while graph.pull():
            pass
    except av.BlockingIOError:
        pass
"""


def stills_s(folder: Path) -> float:
    """The processor time for a study of 175 JPEG pictures of 768×512, from 25 references, with nothing cached."""
    text, pictures = (
        'name = "stills"\n[dsis]\nsessions = 9\n',
        [frame.to_image() for frame in decoded(folder / "ref.y4m", 0, 25)],
    )
    for source, picture in enumerate(pictures):
        (part := picture.crop((40 * source, 20 * source, 40 * source + 768, 20 * source + 512))).save(
            folder / f"{source}.png"
        )
        for quality in (5, 10, 20, 35, 50, 70, 90):
            part.save(folder / f"{source}-{quality}.jpg", quality=quality)
            text += clip_section(source, quality, f"{source}.png", f"{source}-{quality}.jpg")
    (folder / "study.toml").write_text(text)
    for _ in range(2):  # the first run compiles the kernels
        shutil.rmtree(folder / ".viewlab", ignore_errors=True)
        before = sum(os.times()[2:4])
        cost(VIEWLAB, "measure", folder)
    return sum(os.times()[2:4]) - before


def beside_filters(ref: Path, test: Path) -> None:
    for metrics, peer, runs in (("psnr,ssim", "psnr", 5), ("vmaf", "libvmaf", 1)):
        commands = (
            [VIEWLAB, "measure", ref, test, "--metrics", metrics],
            [sys.executable, "-c", COMPARISON, test, ref, peer, str(cores())],
        )
        ours, theirs = np.median([[cost(*command)[0] for command in commands] for _ in range(runs)], axis=0)
        print(f"| {metrics} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |", flush=True)


def beside_ffmpeg(ref: Path, folder: Path) -> None:
    """PSNR and SSIM of 300 frames of H.264 at 5 Mbit/s, beside the `ffmpeg` command."""
    half, test = folder / "half.y4m", folder / "half.mp4"
    cost("ffmpeg", "-i", ref, "-frames:v", FRAMES // 2, half)
    cost("ffmpeg", "-i", half, "-c:v", "libx264", "-preset", "veryfast", "-b:v", "5M", test)
    os.sync()
    commands = (
        [VIEWLAB, "measure", half, test, "--metrics", "psnr,ssim"],
        ["ffmpeg", "-i", test, "-i", half, "-lavfi", "[1]split[a][b];[0][a]psnr[c];[c][b]ssim", "-f", "null", "-"],
    )
    ours, theirs = np.median([[cost(*command)[0] for command in commands] for _ in range(7)], axis=0)
    print(f"| psnr,ssim of H.264, beside ffmpeg | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |", flush=True)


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
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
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
        beside_filters(ref, test)
        beside_ffmpeg(ref, folder)
        print(f"175 stills: {stills_s(folder):.1f} s of processor time")


if __name__ == "__main__":
    main()
