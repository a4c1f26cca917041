import gc
import json
import weakref

import numpy as np
import pytest

from analysis.metrics import measure_frames
from analysis.metrics.frames import Frame, packed
from analysis.metrics.measuring import extract
from lab import api
from lab.video.encode import encode
from tests.support.clips import decoded, lumas, natural_frames, planar_frame, through_filter

CLIP = lumas(natural_frames(12))


def test_files_of_any_depth_range_and_container_measure_alike(tmp_path, viewlab):
    test = (CLIP + np.random.default_rng(0).normal(0, 4, CLIP.shape)).round().clip(16, 235)
    encode(tmp_path / "a.y4m", natural_frames(12), 25, "rawvideo")
    encode(tmp_path / "deep.mkv", (planar_frame(4 * y, 512, 512, "yuv420p10le") for y in test), 25)
    encode(
        tmp_path / "full.mkv",
        (planar_frame(((y - 16) * 1023 / 219).round(), 512, 512, "yuv420p10le", color_range=2) for y in test),
        25,
    )
    encode(tmp_path / "short.mkv", natural_frames(10), 25)
    (tmp_path / "b.yuv").write_bytes(b"".join(y.astype(np.uint8).tobytes() + bytes(y.size // 2) for y in test))
    for name, flags in (("deep.mkv", []), ("full.mkv", []), ("b.yuv", ["--size", "96x64"])):
        row = (
            viewlab.table("measure", tmp_path / "a.y4m", tmp_path / name, *flags, "--metrics", "psnr,its")
            .iloc[0]
            .to_dict()
        )
        assert row == pytest.approx({"frames": 12, **measure_frames(CLIP, test)}, abs=5e-3)
    assert "lengths differ" in viewlab.error("measure", tmp_path / "a.y4m", tmp_path / "short.mkv")
    shared = viewlab.table("measure", tmp_path / "a.y4m", tmp_path / "short.mkv", "--offset", 0, "--metrics", "psnr_y")
    assert shared.iloc[0].to_dict() == {"frames": 10, "psnr_y": 100}


@pytest.mark.parametrize("size", [(854, 480), (175, 143)], ids=str)
def test_the_same_pixels_give_the_same_values_from_any_file(tmp_path, viewlab, size):
    clean = natural_frames(3, size)
    sampling = "yuv444p" if size[0] % 2 else "yuv420p"  # H.264 has no odd 4:2:0
    for name, frames in {"a": clean, "b": clean[:1] + clean[:2]}.items():
        frames = [planar_frame(y // (1 + (name == "b")), 120, 140, sampling) for y in lumas(frames)]
        encode(tmp_path / f"{name}.y4m", frames, 25, "rawvideo")
        encode(tmp_path / f"{name}.mp4", frames, 25, "libx264", {"qp": "0"})
        (tmp_path / f"{name}.yuv").write_bytes(b"".join(frame.to_ndarray().tobytes() for frame in frames))
    raw = ["--size", "{}x{}".format(*size), "--pixel-format", sampling]
    for command in (["measure", "a", "b", "--offset=0"], ["siti", "b"]):
        first, *others = (
            viewlab.table(*(tmp_path / f"{w}.{kind}" if len(w) == 1 else w for w in command), *raw).select_dtypes(
                "number"
            )
            for kind in ("y4m", "mp4", "yuv")
        )
        assert all(first.equals(other) for other in others)
        assert first.notna().all(axis=None)


@pytest.mark.parametrize("bits", [8, 10])
def test_ssim_and_vmaf_are_ffmpegs_own(reference, viewlab, tmp_path, bits):
    files = [reference / "clips" / f"yuv420p{bits}_{side}.y4m" for side in ("input", "output")]
    through_filter("ssim", *map(decoded, files[::-1]), stats_file=str(tmp_path / "ssim"))
    through_filter("libvmaf", *map(decoded, files[::-1]), log_fmt="json", log_path=str(tmp_path / "log.json"))
    gc.collect()
    ours = viewlab.table("measure", *files, "--metrics", "ssim,vmaf", "--per-frame")
    ssim = [float(line.split()[1][2:]) for line in (tmp_path / "ssim").read_text().splitlines()]
    vmaf = [frame["metrics"]["vmaf"] for frame in json.loads((tmp_path / "log.json").read_text())["frames"]]
    assert (ours["ssim_y"].tolist(), ours["vmaf"].tolist()) == (pytest.approx(ssim, abs=2e-6), vmaf)
    if bits == 8:
        assert api.vmaf_frames(*(lumas(decoded(file)) for file in files)).tolist() == vmaf


def test_mismatches_are_named_and_odd_clips_measured(tmp_path, viewlab):
    jumpy = [natural_frames(1, first=n * n % 97)[0] for n in range(24)]
    black = [planar_frame(np.full((20, 20), 16), 128, 128)]
    for name, frames in {
        "a": jumpy[2:],
        "late": jumpy[:-2],
        "big": natural_frames(22, (128, 64)),
        "black": black,
    }.items():
        encode(tmp_path / f"{name}.mkv", frames, 25)
    assert "matches best at offset = 2" in viewlab.error("measure", tmp_path / "a.mkv", tmp_path / "late.mkv")
    assert "128x64 against 96x64" in viewlab.error("measure", tmp_path / "a.mkv", tmp_path / "big.mkv")
    row = viewlab.table("measure", tmp_path / "black.mkv", tmp_path / "black.mkv").iloc[0]
    assert (list(row.index[row.isna()]), row["oqm"], row["delta_e"]) == (["vmaf"], 0, 0)
    assert viewlab.table("siti", tmp_path / "black.mkv")[["si", "ti"]].to_numpy().tolist() == [[0, 0]]


def test_frames_are_let_go_as_they_are_measured():
    alive, most = weakref.WeakSet(), 0

    class Tracked(Frame):
        __hash__ = object.__hash__

    def pairs():
        nonlocal most
        for _ in range(200):
            alive.add(frame := Tracked(packed(CLIP[0])))
            most = max(most, len(alive))
            yield frame, frame

    assert extract(pairs(), ["motion", "artifacts"], 255, workers=2)["motion"].shape == (200, 3)
    assert most < 12


def test_the_far_end_is_scored_from_features_alone(tmp_path, viewlab):
    encode(tmp_path / "a.mkv", natural_frames(12), 25)
    encode(tmp_path / "b.mkv", natural_frames(12), 25, "mpeg2video", {"qmin": "20"})
    viewlab("features", tmp_path / "a.mkv", "--output", tmp_path / "a.json")
    full = [viewlab.table("measure", tmp_path / "a.mkv", tmp_path / "b.mkv", "--offset", n) for n in (0, 2)]
    assert viewlab.table("measure", tmp_path / "a.json", tmp_path / "a.mkv")["its_score"][0] == 4.7485
    (tmp_path / "a.mkv").unlink()
    for offset, expected in zip((0, 2), full, strict=True):
        reduced = viewlab.table("measure", tmp_path / "a.json", tmp_path / "b.mkv", "--offset", offset)
        assert reduced.iloc[0].to_dict() == pytest.approx(expected.iloc[0][list(reduced)].to_dict(), abs=2e-3)
        assert {"its_score", "false_motion", "jerkiness"} < set(reduced)
    assert (tmp_path / "a.json").stat().st_size < 500
    assert "from features" in viewlab.error("measure", tmp_path / "a.json", tmp_path / "b.mkv", "--metrics", "psnr")
