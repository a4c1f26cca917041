"""The no-reference measures and the monitor, on natural footage."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis.impairments import IMPAIRMENTS
from analysis.metrics import measure_frames
from analysis.monitoring.control import Controller
from lab.video.encode import encode
from tests.support.clips import decoded, lumas, through_filter

FOOTAGE = {"bottle-detection.mp4": 150, "car-detection.mp4": 70, "park_joy_420_720p50_frm0to9_480x270.y4m": 0}


def mpeg2(folder, frames, q):
    encode(folder / "coded.mkv", frames, 25, "mpeg2video", {"qmin": str(q), "qmax": str(q)})
    return decoded(folder / "coded.mkv")


@pytest.fixture(params=FOOTAGE, ids=["bottle", "car", "park"])
def footage(request, reference):
    return decoded(reference / "clips" / request.param, FOOTAGE[request.param], 12)


def test_blocking_and_oqm_rise_with_compression_and_fall_with_deblocking(footage, tmp_path):
    coded = [mpeg2(tmp_path, footage, q) for q in (2, 5, 10, 18, 31)]
    deblocked = through_filter("deblock", coded[-1], block="8")
    table = pd.DataFrame(measure_frames(None, lumas(clip)) for clip in (footage, *coded, deblocked))[
        ["blocking", "oqm"]
    ]
    assert (table[:6].diff()[1:] > 0).all(axis=None)
    assert (table.loc[0] < 0.05 * table.loc[5]).all()
    assert (table.loc[6] < 0.5 * table.loc[5]).all()


def test_each_impairment_moves_its_own_measure_most(footage):
    clean, names = lumas(footage[:3]), [kind.replace("-", "_") for kind in IMPAIRMENTS]
    clips = [[(y + add(y, n)).round().clip(0, 255) for n, y in enumerate(clean)] for add in IMPAIRMENTS.values()]
    moved = pd.DataFrame([measure_frames(None, clip, names) for clip in clips], names) - measure_frames(
        None, clean, names
    )
    assert (moved.abs() / np.diag(moved) - np.eye(5)).max(axis=None) < 0.3
    assert np.diag(moved).min() > 0


def test_blocking_is_found_in_a_cropped_picture(footage, tmp_path):
    coded = lumas(mpeg2(tmp_path, footage[:1], 20))
    whole, cropped = (measure_frames(None, clip)["blocking"] for clip in (coded, coded[:, 3:, 5:]))
    assert cropped == pytest.approx(whole, rel=0.2)


@pytest.fixture(scope="module")
def chain(reference, tmp_path_factory):
    """Seven seconds, and the same in MPEG-2 whose rate drops from the third to the sixth."""
    folder, frames = tmp_path_factory.mktemp("chain"), decoded(reference / "clips" / "bottle-detection.mp4", 100, 175)
    encode(folder / "source.y4m", frames, 25, "rawvideo")
    with (folder / "sent.m2v").open("wb") as stream:
        for part, q in ((frames[:75], 2), (frames[75:150], 31), (frames[150:], 2)):
            encode(folder / "part.m2v", part, 25, "mpeg2video", {"qmin": str(q), "qmax": str(q)})
            stream.write((folder / "part.m2v").read_bytes())
    return folder


def test_the_alarm_comes_with_the_drop_and_control_lowers_the_oqm(chain, viewlab):
    log = viewlab.table("monitor", chain / "sent.m2v", "--interval", 0.5, "--control", chain / "mended.y4m")
    assert log["alarm"].tolist() == [False] * 6 + [True] * 6 + [False] * 2
    assert (set(log["cause"].dropna()), log["frames"].sum()) == ({"blocking"}, 175)
    assert (log["deblock"][:7].max(), log["deblock"][7:12].is_monotonic_increasing) == (0, True)
    mended = viewlab.table("monitor", chain / "mended.y4m", "--interval", 0.5)["oqm"]
    assert mended.tolist() == pytest.approx(log["corrected_oqm"].tolist())
    assert (mended[9:12] < 0.45 * log["oqm"][9:12]).all()


@pytest.mark.parametrize("pixel_format", ["yuv422p10le", "yuvj420p", "rgb24"])
def test_control_takes_any_kind_of_picture(chain, viewlab, tmp_path, pixel_format):
    frames = [frame.reformat(format=pixel_format) for frame in decoded(chain / "sent.m2v", 100, 12)]
    encode(tmp_path / "in.nut", frames, 25, "rawvideo")
    log = viewlab.table("monitor", tmp_path / "in.nut", "--interval", 0.12, "--control", tmp_path / "out.y4m")
    assert (log["corrected_oqm"].iloc[-1] < 0.6 * log["oqm"].iloc[-1], len(decoded(tmp_path / "out.y4m"))) == (True, 12)
    assert "out.mkv: cannot be written" in viewlab.error(
        "monitor", tmp_path / "in.nut", "--control", tmp_path / "in.nut" / "out.mkv"
    )


def test_two_points_are_compared_from_their_logs(chain, viewlab):
    for name in ("source.y4m", "sent.m2v"):
        viewlab("monitor", chain / name, "--every", 5, "--output", chain / f"{name[:4]}.csv")
    table = viewlab.table("monitor", chain / "sent.csv", "--against", chain / "sour.csv")
    assert table["alarm"].tolist() == [False] * 3 + [True] * 3 + [False]
    assert "no time in common" in viewlab.error(
        "monitor", chain / "sent.csv", "--against", chain / "sour.csv", "--delay", 60
    )


def test_a_pipe_is_reported_on_while_it_is_still_open(chain):
    command = [Path(sys.executable).with_name("viewlab"), "monitor", "-", "--format", "json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write((chain / "source.y4m").read_bytes()[: 15 * 10**6])
        process.stdin.flush()
        first = process.stdout.readline()
        process.stdin.close()
        assert json.loads(first[1:])["frames"] == 25
        assert len(json.loads(first + process.stdout.read())) == 2


@pytest.mark.parametrize("left", [0.3, 0.7, 1.0])
def test_the_controller_settles_and_lets_go_whatever_its_filter_achieves(left):
    controller, random, levels = Controller(0.5), np.random.default_rng(0), []
    for blocking in [*(1.6 + random.normal(0, 0.15, 60)), *[0.1] * 15]:
        after = blocking * left ** controller.levels["deblock"]
        rest = {"ringing": 0.1, "corner_outliers": 0, "noise": 0}
        controller.update(*({"blocking": b, "oqm": np.hypot(b, 0.1), **rest} for b in (blocking, after)))
        levels.append(controller.levels["deblock"])
    turns = np.count_nonzero(np.diff(np.sign([step for step in np.diff([0, *levels]) if step])))
    assert (turns, levels[-1], levels[59]) == (1, 0, {0.3: 2, 0.7: 3, 1.0: 0}[left])
