"""The monitor's hits and false alarms for each codec, beside FFmpeg's blockdetect and blurdetect, and its speed.

    python -m benchmarks.monitor VIDEO...

Give it footage that the monitor was not fitted to. VMAF against that footage is the truth.
"""

import io
import logging
import math
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
import pandas as pd

from benchmarks.coding import coded, settings, vmaf_of
from benchmarks.process import VIEWLAB, cost
from lab.api import monitor
from tests.support.clips import decoded, through_filter

CODECS, RATE, SIZE = ("h264", "hevc", "vp9", "av1"), 25, (640, 360)
GOOD, DROP, BAD = 90, 30, 45
"""In VMAF: the least of a good stream, what a drop costs, and the most of a bad stream."""
PEERS = {"blockdetect": "lavfi.block", "blurdetect": "lavfi.blur"}


def footage(path: Path, seconds: int, size: tuple[int, int] | None = None) -> list[av.VideoFrame]:
    """Forwards and backwards for as long as is wanted, at most 640 pixels wide."""
    frames = decoded(path, 0, seconds * RATE)
    scale = min(1, SIZE[0] / frames[0].width)
    width, height = size or (round(scale * side / 8) * 8 for side in (frames[0].width, frames[0].height))
    planes = [frame.reformat(width, height, "yuv420p").to_ndarray() for frame in frames]
    return [
        av.VideoFrame.from_ndarray(one, "yuv420p") for one in islice(cycle(planes + planes[-2:0:-1]), seconds * RATE)
    ]


def watched(source: list[av.VideoFrame], stream: bytes) -> pd.DataFrame:
    """For each second: VMAF, the monitor's row, and the peers' means."""
    with TemporaryDirectory() as folder:
        (file := Path(folder, "stream")).write_bytes(stream)
        log = pd.DataFrame(monitor(file))
    frames = decoded_bytes(stream)
    for number, frame in enumerate(frames):
        frame.pts = number
    log["vmaf"] = [vmaf_of(source, frames, range(k * RATE + 4, (k + 1) * RATE, 8)) for k in log.index]
    for peer, key in PEERS.items():
        values = [float(frame.metadata.get(key, "nan")) for frame in through_filter(peer, frames[::5])]
        log[peer] = pd.Series(values).groupby(np.arange(len(values)) * 5 // RATE).mean()
    return log


def decoded_bytes(stream: bytes) -> list[av.VideoFrame]:
    with av.open(io.BytesIO(stream)) as file:
        return list(file.decode(video=0))


def events(job: tuple[list[Path], int, str]) -> list[dict]:
    """Of one file and codec. Each has whether the monitor raised an alarm, and how far each peer rose, as a ratio."""
    logging.disable(logging.WARNING)
    (files, number, codec), found = job, []
    source, good = footage(files[number], 5), settings(codec, 0.1)

    def note(kind: str, log: pd.DataFrame, seconds: slice, before: int | None = None) -> None:
        usual = log[list(PEERS)].iloc[:before].expanding().median().shift().reindex(log.index).ffill()
        rises = (log[list(PEERS)] / usual)[seconds].max().to_dict() if kind != "bad" else {}
        found.append({"kind": kind, "codec": codec, "file": files[number].stem, "alarm": log["alarm"][seconds].any()})
        found[-1] |= rises | {"error": math.sqrt(((log["quality"] - log["vmaf"]) ** 2).mean()), "log": log}

    pixels = source[0].width * source[0].height
    for worse in (settings(codec, 0.75), settings(codec, 1), settings(codec, 0, kbps=pixels * RATE * 0.004 / 1000)):
        log = watched(source, coded([(source[: 3 * RATE], good), (source[3 * RATE :], worse)], codec, RATE, 50))
        if log["vmaf"][:3].mean() - log["vmaf"][3:].mean() >= DROP:
            note("drop", log, slice(3, 5), 3)
        if log["vmaf"][3:].mean() <= BAD:
            note("bad", watched(source[3 * RATE :], coded([(source[3 * RATE :], worse)], codec, RATE, 50)), slice(2))
    shots = [footage(file, 2, SIZE)[:40] for file in (files * 2)[number : number + len(files)]]
    spliced = [frame for shot in shots for frame in shot][: len(shots) * 40 // RATE * RATE]
    for clip, coarseness in ((spliced, 0.05 + 0.05 * number), (source, 0.25)):
        if (log := watched(clip, coded([(clip, settings(codec, coarseness))], codec, RATE, 50)))["vmaf"].mean() >= GOOD:
            note("good", log, slice(None))
    return found


def speed(path: Path) -> None:
    source = footage(path, 2, (1920, 1080))
    with TemporaryDirectory() as folder:
        for codec in CODECS:
            lap = coded([(source, settings(codec, 0, 1, kbps=5000))], codec, 30)
            with av.open(io.BytesIO(lap)) as file, av.open(long := Path(folder, f"{codec}.mkv"), "w") as out:
                packets = [packet for packet in file.demux(video=0) if packet.size]
                stream = out.add_stream_from_template(file.streams.video[0], opaque=True)
                for number, packet in enumerate(packets * 12):
                    copy = av.Packet(bytes(packet))
                    copy.stream, copy.pts, copy.dts, copy.time_base = stream, number, number, source[0].time_base
                    copy.is_keyframe = packet.is_keyframe
                    out.mux(copy)
            seconds = min(cost(VIEWLAB, "monitor", long)[0] for _ in range(2))
            print(f"{codec}: {12 * len(source) / seconds:.0f} frames/s of 1080p", flush=True)


def main(files: list[Path]) -> pd.DataFrame:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    jobs = [(files, number, codec) for codec in CODECS for number in range(len(files))]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        table = pd.DataFrame(row for rows in pool.map(events, jobs) for row in rows)
    for peer in PEERS:  # each gets the threshold that suits this very footage best
        tried = np.geomspace(1.02, 5, 60)
        merits = [
            (hit := table[peer] > k)[table["kind"] == "drop"].mean() - hit[table["kind"] == "good"].mean()
            for k in tried
        ]
        table[peer] = table[peer] > (best := tried[np.argmax(merits)])
        print(f"{peer}: an alarm at {best:.2f} times its median so far")
    counts = table.groupby(["kind", "codec"]).agg(
        streams=("alarm", "size"), **{k: (k, "sum") for k in ("alarm", *PEERS)}
    )
    print(f"{counts.to_string()}\nRMS error of the estimate: {math.sqrt((table['error'] ** 2).mean()):.1f}", flush=True)
    return table


if __name__ == "__main__":
    main(paths := [Path(name) for name in sys.argv[1:]])
    speed(paths[0])
