"""Today's codecs, on footage that the estimate was not fitted to."""

import json

import pandas as pd
import pytest

from benchmarks.coding import coded, settings
from benchmarks.monitor import footage
from lab.api import monitor
from lab.video.encode import encode
from tests.support.clips import decoded, natural_frames, planar_frame
from tests.support.colour import stored_planes

SIZE = 480, 360


@pytest.fixture(scope="module")
def shots(reference):
    return [footage(reference / "footage" / name, 4, SIZE) for name in ("walk.mkv", "book.mkv")]


def log_of(folder, codec, *parts, gop=50):
    (file := folder / "stream").write_bytes(coded(list(parts), codec, 25, gop))
    return pd.DataFrame(monitor(file))


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1"])
def test_a_drop_raises_the_alarm_and_cuts_do_not(shots, tmp_path, codec):
    (walk, book), ruinous = shots, settings(codec, 1, kbps=12 if codec in ("vp9", "av1") else None)
    walk = [planar_frame(*(plane[::-1] for plane in stored_planes(frame))) for frame in walk]  # it is in the same room
    log = log_of(tmp_path, codec, (book[:30] + walk[:40] + book[:55], settings(codec, 0.1)), (book[50:], ruinous))
    assert (log["alarm"][:5].any(), log["alarm"][5:].any(), log["cuts"].sum()) == (False, True, 2)
    assert log["kbps"][6] < log["kbps"][3] / 4
    assert log["qp"].notna().all() == (codec in ("h264", "vp9"))


def test_a_stream_that_is_bad_from_its_start_is_called_so_also_once_decoded(shots, tmp_path, viewlab):
    log = log_of(tmp_path, "h264", (shots[0][:50], {"qp": "47", "x264-params": "ipratio=1:pbratio=1"}))
    assert (log["qp"].tolist(), log["bad"].all(), log["alarm"].all()) == ([47, 47], True, True)
    assert log["kbps"].sum() * 125 == pytest.approx((tmp_path / "stream").stat().st_size, rel=0.02)
    encode(far := tmp_path / "far.y4m", decoded(tmp_path / "stream"), 25, "rawvideo")
    encode(near := tmp_path / "near.y4m", shots[0][:50], 25, "rawvideo")
    rows = json.loads(viewlab("monitor", far, "--format", "json").out)
    assert [(row["bad"], row["qp"], row["kbps"]) for row in rows] == [(True, None, None)] * 2
    for clip in (near, far):
        viewlab("monitor", clip, "--output", clip.with_suffix(".csv"))
    assert viewlab.table("monitor", far.with_suffix(".csv"), "--against", near.with_suffix(".csv"))["alarm"].all()


def test_a_freeze_and_a_blank_picture_raise_the_alarm_and_a_still_shot_does_not(tmp_path, viewlab):
    moving, black = (
        natural_frames(40, (160, 128)),
        planar_frame(0 * natural_frames(1, (160, 128))[0].to_ndarray()[:128] + 16, 128, 128),
    )
    still = natural_frames(1, (160, 128), 150)
    encode(tmp_path / "a.mkv", moving[:20] + moving[19:20] * 10 + moving[20:] + [black] * 20 + still * 20, 10)
    log = pd.DataFrame(monitor(tmp_path / "a.mkv"))
    assert log["frozen_s"].tolist() == [0, 0, 1, 1.1, 0, 0, 0, 0, 0]
    assert (log["cause"][2], log["quality"][5:7].isna().all()) == ("freeze", True)
    assert (log["blank_s"][4:8].tolist(), log["cause"][5:7].tolist()) == ([0, 1, 2, 0], ["", "blank"])
    assert not {"blank", "freeze"} & set(log["cause"][7:])
    log.to_csv(far := tmp_path / "far.csv", index=False)
    log.assign(blank_s=0).to_csv(near := tmp_path / "near.csv", index=False)
    assert viewlab.table("monitor", far, "--against", near)["alarm"].to_numpy().nonzero()[0].tolist() == [6]
    assert not viewlab.table("monitor", far, "--against", far)["alarm"].any()  # the source itself was blank
