"""From a folder of clips to a study, and the columns that go with each stimulus from there on."""

import subprocess
from fractions import Fraction

import pytest

from lab import api
from lab.video.encode import encode
from tests.support.clips import edit, natural_frames
from tests.support.ffmpeg import ffmpeg, needs_ffmpeg

pytestmark = needs_ffmpeg
PATTERNS = "--clips", "enc/{source}_{codec}_{qp}.mp4", "--references", "src/{source}.y4m"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "enc").mkdir()
    for index, source in enumerate(["park", "park_joy"]):
        encode(tmp_path / f"src/{source}.y4m", natural_frames(10, first=40 * index), 10, "rawvideo")
        for codec, coding, steps in (("x264", "libx264 -qp", (24, 31, 38)), ("mpeg2", "mpeg2video -q:v", (3, 9, 27))):
            ffmpeg(
                tmp_path,
                f"-i src/{source}.y4m " + " ".join(f"-c:v {coding} {q} enc/{source}_{codec}_{q}.mp4" for q in steps),
            )
    return tmp_path


def test_columns_and_measured_rates_reach_every_table(folder, viewlab):
    assert "12 clips of 2 sources" in viewlab("init", "s", "--preset", "acr", *PATTERNS).err
    study, file = folder / "s", "enc/park_joy_x264_31.mp4"
    api.simulate(study, 12)
    table = (study / "clips.csv").read_text().splitlines()
    (study / "clips.csv").write_text("\n".join([table[0] + ",vote", *(line + ",007" for line in table[1:])]))
    asked = ["ffprobe", "-v", "0", "-show_entries", "stream=bit_rate", "-of", "csv=p=0", file]
    rate = float(subprocess.run(asked, capture_output=True, check=True).stdout) / 1000
    for command in (["check"], ["mos"], ["measure", "--metrics", "psnr"], ["export", "votes"]):
        text = viewlab(command[0], study, *command[1:], "--format", "csv").out
        row = viewlab.table(command[0], study, *command[1:]).query("stimulus == 'park_joy/x264_31'").iloc[0]
        assert row[["codec", "qp", "height", "bitrate_kbps"]].tolist() == [
            "x264",
            31,
            64,
            pytest.approx(rate, rel=0.001),
        ]
        assert "clip_vote" in text
        assert ",007" in text
    viewlab("measure", study, "--metrics", "psnr", "--output", "m.csv")
    viewlab("mos", study, "--output", "mos.csv")
    assert viewlab.table("correlate", "mos.csv", "m.csv")["metric"].tolist() == ["psnr_y"]
    assert viewlab.table("mos", study, "--where", "codec=x264", "--by", "qp")["qp"].tolist() == [24, 31, 38]
    flags = ["--rate", "bitrate_kbps", "--by", "codec", "--anchor", "mpeg2"]
    by_viewers, by_psnr = (viewlab.table("bdrate", study, *flags, *more) for more in ([], ["--against", "psnr_y"]))
    assert by_viewers["bd_rate"].iloc[-1] == pytest.approx(by_psnr["bd_rate"].iloc[-1], abs=15)
    assert viewlab.table("bdrate", study, *flags, "--show", "metrics", "--metrics", "psnr")["sources"].tolist() == [2]


def test_a_figure_of_a_studys_jnds_does_not_call_them_mean_scores(folder, viewlab):
    viewlab("init", "s", "--preset", "acr", *PATTERNS)
    edit(folder / "s", "[acr]", '[ease]\nselection = "panel"\nclip_s = 1\nmax_trials = 60\n[acr]')
    viewlab("simulate", "s", "--viewers", 6, "--method", "ease")
    flags = ["--rate", "bitrate_kbps", "--by", "codec", "--show", "curves", "--against", "jnd", "--plot", "f.png"]
    assert "The distance from the reference (JND) against the bit rate" in viewlab("bdrate", "s", *flags).err


def test_what_does_not_fit_is_named_and_nothing_is_written(folder, viewlab):
    (folder / "src/park_joy.y4m").rename(folder / "src/other.y4m")
    assert "No file fits" in viewlab.error("init", "s", "--clips", "clips/{source}_{hrc}.mp4")
    assert "Several files would be" in viewlab.error("init", "s", "--clips", "enc/{source}_{hrc}_*.mp4")
    (folder / "src/park.y4m").unlink()
    assert "is the reference of park_" in viewlab.error("init", "s", *PATTERNS)
    assert not (folder / "s").exists()


def test_a_method_that_needs_references_says_so_and_whole_clips_count_towards_the_limit(folder, viewlab):
    viewlab("init", "s", "--preset", "dsis", *PATTERNS[:2])
    assert "[dsis] needs each clip's reference" in viewlab.error("check", "s")
    encode(folder / "long/a.mkv", natural_frames(6), Fraction(1, 90))
    viewlab("init", "t", "--clips", "long/{source}.mkv")
    edit(folder / "t", "test_s = 10", 'test_s = "whole"')
    assert "takes 54.4 minutes" in viewlab.error("check", "t")
