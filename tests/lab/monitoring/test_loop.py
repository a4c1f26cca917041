import json
import subprocess
import sys
from pathlib import Path

import pytest

from lab.video.encode import encode
from tests.support.clips import decoded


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
    head, _, rows = (chain / "sent.csv").read_text().partition("\n")
    (chain / "retyped.csv").write_text(f"{head.upper()}\n{rows}")
    assert viewlab.table("monitor", chain / "retyped.csv", "--against", chain / "sour.csv").equals(table)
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
