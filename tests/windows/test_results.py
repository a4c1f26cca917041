"""Windows gives the numbers that Linux gives."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from lab.video.encode import encode
from tests.support.clips import decoded, natural_frames
from tests.support.examples import fill_example_folder


def assert_same(ours, theirs, tolerance=1e-9):
    assert len(theirs) > 0
    pd.testing.assert_frame_equal(ours, theirs, rtol=tolerance, atol=tolerance)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    fill_example_folder(filled := tmp_path_factory.mktemp("filled") / "examples")
    return filled


@pytest.fixture
def examples(filled, folder):
    """`my-study` has simulated viewers, and `new-study` has none. Linux has its own copy of `my-study`."""
    shutil.copytree(filled, folder, dirs_exist_ok=True)
    shutil.copytree(filled / "my-study", folder / "on-linux")


def test_measure_gives_every_metric_of_a_coded_clip(windows, viewlab):
    encode(Path("référence #1.y4m"), natural_frames(6, (224, 176)), 10, "rawvideo")
    encode(Path("試験 %03d.mp4"), decoded("référence #1.y4m"), 10, "libx264", {"crf": "34"})
    command = "measure", "référence #1.y4m", "試験 %03d.mp4"
    measured = windows.table(*command)
    assert measured[["psnr_y", "ssim_y", "vmaf"]].notna().all(axis=None)
    assert_same(measured, viewlab.table(*command), 1e-4)


def test_simulated_viewers_get_the_same_trials_and_give_the_same_votes(windows, examples, viewlab):
    windows.viewlab("simulate", "new-study", "--viewers", 12, "--method", "dsis")
    columns = ["viewer", "session", "position", "stimulus", "vote"]
    votes = windows.table("export", "new-study", "votes")
    assert_same(votes[columns], viewlab.table("export", "on-linux", "votes")[columns])
    assert_same(windows.table("mos", "new-study"), viewlab.table("mos", "on-linux"))


def test_a_dry_run_removes_its_temporary_database(windows, examples, viewlab):
    command = "simulate", "new-study", "--viewers", 3, "--method", "dsis", "--dry-run"
    assert_same(windows.table(*command), viewlab.table(*command))
    assert not Path("new-study/study.db").exists()


def test_the_jnds_of_a_study_from_linux(windows, examples, viewlab):
    assert_same(windows.table("jnd", "my-study"), viewlab.table("jnd", "on-linux"), 1e-4)


def test_the_report_has_the_same_tables_and_figures(windows, examples, viewlab):
    windows.viewlab("report", "my-study", "--output", "報告 #1.html", "--assets", "from Windows")
    viewlab("report", "on-linux", "--output", "linux.html", "--assets", "from Linux")
    names = sorted(file.name for file in Path("from Linux").iterdir())
    assert sorted(file.name for file in Path("from Windows").iterdir()) == names
    assert {Path(name).suffix for name in names} == {".csv", ".svg"}
    for name in (name for name in names if name.endswith(".csv")):
        assert_same(pd.read_csv(Path("from Windows", name)), pd.read_csv(Path("from Linux", name)), 1e-3)
    pages = [Path(name).read_text("utf-8") for name in ("報告 #1.html", "linux.html")]
    ours, theirs = (re.findall(r"<h[23].*?</h[23]>|<svg|<img", page) for page in pages)
    assert ours == theirs != []


def test_encode_makes_a_study_with_each_codec(windows, viewlab):
    Path("src").mkdir()
    encode(Path("src/café 東京.y4m"), natural_frames(10, (128, 96)), 10, "rawvideo")
    options = "--codecs", "h264,hevc,vp9,av1", "--rates", "100", "--metric", "psnr_y"
    clips = windows.table("encode", "codecs", "--references", r"src\{source}.y4m", *options).set_index("hrc")
    assert clips.index.tolist() == ["h264-100k", "hevc-100k", "vp9-100k", "av1-100k"]
    assert set(clips["reference"]) == {"../src/café 東京.y4m"}
    measured = viewlab.table("measure", "codecs", "--metrics", "psnr_y").set_index("hrc")
    assert clips["psnr_y"].to_dict() == pytest.approx(measured["psnr_y"][clips.index].to_dict())
    assert not Path("codecs/.viewlab/encoded").exists()


CRASH = """
import faulthandler
from lab.video.read.file import VideoFile

VideoFile.open = lambda file, opened=VideoFile.open: (opened(file).__enter__(), faulthandler._sigsegv())
"""


def test_a_crash_leaves_a_message(windows):
    encode(Path("clip.y4m"), natural_frames(3), 10, "rawvideo")
    process = windows.start("siti", "clip.y4m", prelude=CRASH)
    process.until(lambda: "No stored vote is lost" in process.err)
    assert process.err.startswith("Error: viewlab crashed")
