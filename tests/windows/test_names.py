"""Names and paths that are hard for Windows, and text that its code page lacks."""

import re
from pathlib import Path, PureWindowsPath

import pandas as pd
import pytest

from lab.video.encode import encode
from tests.support.clips import DSIS, natural_frames, write_study
from tests.support.panels import sit_down


def write_votes(file, scores):
    rows = [
        f"{viewer},{name},{mos + step}" for name, mos in scores.items() for viewer, step in (("a", -0.5), ("b", 0.5))
    ]
    Path(file).write_text("\n".join(["viewer,stimulus,vote", *rows]), "utf-8")


def test_python_has_the_western_code_page_and_an_odd_folder(windows, folder):
    """Or the other tests would prove nothing."""
    program = "import os, sys; print(sys.platform, sys.stdout.encoding, ascii(os.path.basename(os.getcwd())))"
    assert windows.python(program).finish().out == f"win32 cp1252 {folder.name!a}\n"


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_a_pipe_gets_the_same_text_as_on_linux(windows, viewlab, format):
    write_votes("votes.csv", {"東京": 1.5, "大阪": 3.5})
    printed, expected = (
        windows.viewlab("mos", "votes.csv", "--format", format),
        viewlab("mos", "votes.csv", "--format", format),
    )
    assert "東京" in printed.out
    digits = re.compile(r"(?<=\.\d{9})\d+")
    assert (digits.sub("", printed.out), printed.err) == (digits.sub("", expected.out), expected.err)


def test_a_message_in_a_pipe_keeps_its_letters(windows):
    assert "Łódź 東京.csv: there is no such file" in windows.error("mos", "Łódź 東京.csv")


def test_a_link_is_printed_for_any_viewer(windows, folder):
    write_study(folder / "study", DSIS)
    process = windows.start("run", "study", "--viewer", "Łucja", "--pads", "--port", 0, "--windowed")
    assert process.line().startswith("Łucja: http://127.0.0.1:")


def test_the_console_shows_letters_beyond_its_code_page(windows):
    write_votes("votes.csv", {"Łódź": 1.5, "Москва": 3.5})
    shown = windows.viewlab("mos", "votes.csv", console=True).out
    assert "Łódź" in shown
    assert "Москва" in shown


def test_a_file_name_is_taken_as_it_is(windows):
    """Beside each file is the one that its name would become as a pattern, or with variables filled in."""
    for name, other in {"votes[1].csv": "votes1.csv", "100%%.csv": "100%.csv", "$OS.csv": "Windows_NT.csv"}.items():
        write_votes(name, {"right": 4.5})
        write_votes(other, {"wrong": 1.5})
        assert windows.table("mos", name)["stimulus"].tolist() == ["right"]


def test_a_value_that_is_no_file_name_is_taken_as_it_is(windows, folder, viewlab):
    write_study(folder / "study", DSIS)
    for viewer in ("s*", "~"):
        windows.viewlab("register", "study", "--viewer", viewer)
    assert sorted(viewlab.table("export", "study", "viewers")["viewer"]) == ["s*", "~"]


def test_a_wildcard_gives_several_files(windows, viewlab):
    """The shells of Windows leave this to the program."""
    names = ["take[1] a.y4m", "take[1] b.y4m"]
    for first, name in enumerate(names):
        encode(Path(name), natural_frames(3, first=40 * first), 10, "rawvideo")
    pd.testing.assert_frame_equal(windows.table("siti", "take[1] *.y4m"), viewlab.table("siti", *names), rtol=1e-5)


def test_files_that_viewlab_names_have_names_that_windows_allows(windows):
    """Windows takes a name such as aux.v2_blur.mkv for a device."""
    program = """
from pathlib import Path
from lab.video.read.single_files import lone_track
from lab.video.lossless import file_name
import sys
track = lone_track(Path("clip.y4m"), [], None, 1)
for source in sys.argv[1:]:
    Path("out", file_name(track, source, "blur")).write_text(source, "utf-8")
"""
    encode(Path("clip.y4m"), natural_frames(3), 10, "rawvideo")
    Path("out").mkdir()
    sources = ["CON", "aux.v2", "Nul.1", "com1.a", "LPT².a", 'a<b>c:d"e|f?g*h', "x\\y/z", "end. ", "東京" * 100]
    windows.python(program, *sources).finish()
    assert sorted(file.read_text("utf-8") for file in Path("out").iterdir()) == sorted(sources)


LONG_FINAL_PATHS = """
import ntpath

def final_path(path, original=ntpath._getfinalpathname):
    return ntpath.abspath(path) if len(ntpath.abspath(path)) > 250 else original(path)

ntpath._getfinalpathname = final_path
"""
"""A stand-in for GetFinalPathNameByHandle, which in Wine 8 fails on a long path."""


def test_a_study_in_a_path_of_over_260_characters(windows, viewlab):
    """As on a Windows PC on which long paths are enabled."""
    study = write_study(Path(*["a long folder name " * 4 + "é"] * 4), DSIS)
    sit_down(study, "anna", [5, 4, 3, 2])
    given = str(PureWindowsPath(study))
    windows.viewlab("register", given, "--viewer", "ben")
    assert windows.table("export", given, "votes")["vote"].tolist() == [5, 4, 3, 2]
    assert sorted(viewlab.table("export", study, "viewers")["viewer"]) == ["anna", "ben"]
    measured = windows.table("measure", given, "--metrics", "psnr_y", prelude=LONG_FINAL_PATHS)
    pd.testing.assert_frame_equal(measured, viewlab.table("measure", study, "--metrics", "psnr_y"))
