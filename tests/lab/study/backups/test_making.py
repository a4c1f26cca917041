import os
import shutil
import zipfile

import pytest

from lab import api
from lab.video.encode import encode
from tests.support.clips import coded_frames, write_study
from tests.support.ffmpeg import ffmpeg, needs_ffmpeg
from tests.support.panels import sit_down

ACR = "[acr]  # our comment\ntest_s = 1\ntraining = 0\n"


def unpacked(file, folder):
    with zipfile.ZipFile(file) as archive:
        archive.extractall(folder)
    return folder


@pytest.mark.parametrize("place", ["inside", "beside", "absolute", "table"])
def test_a_zip_is_the_whole_study_wherever_it_is_unpacked(tmp_path, viewlab, monkeypatch, place):
    study = write_study(tmp_path / "lab" / "study", f'database = "data/votes.db"\n{ACR}')
    (study / "data").mkdir()
    file, text = study / "study.toml", (study / "study.toml").read_text()
    if place != "inside":
        shutil.move(study / "clips", tmp_path / "lab" / "média")
        folder = "../média/" if place == "beside" else f"{tmp_path.as_posix()}/lab/média/"
        file.write_text(text.replace("clips/", folder), "utf-8")
    if place == "table":
        rows = [f"s{s};=h{h};{folder}s{s}h{h}.y4m;{folder}s{s}h{h}.mkv;1,5" for s in "01" for h in "01"]
        (tmp_path / "lab" / "list.csv").write_text("\n".join(["source;hrc;reference;test;gain", *rows]), "utf-8")
        file.write_text('clips = "../list.csv"\n' + text.partition("[[clip]]")[0])
    sit_down(study, "ann", [1, 2, 3], "acr")
    monkeypatch.chdir(study / "data")
    assert "3 trials" in viewlab("backup", "..", tmp_path / "all.zip").err
    votes = api.load_votes(study)
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(tmp_path / "lab")
    copy = unpacked(tmp_path / "all.zip", tmp_path / "elsewhere")
    viewlab("check", copy)
    assert api.load_votes(copy).equals(votes)
    assert "# our comment" in (copy / "study.toml").read_text("utf-8")
    assert sit_down(copy, "ann", [4], "acr").trials[0].position == 4
    assert api.merge(copy, tmp_path / "all.zip")["present"].tolist() == [3]


@needs_ffmpeg
def test_playlists_and_headerless_files_come_along(tmp_path, viewlab):
    (media := tmp_path / "media" / "hd").mkdir(parents=True)
    encode(media / "a.y4m", coded_frames(0, False, 12), 10, "rawvideo")
    ffmpeg(media, "-i a.y4m a.yuv")
    ffmpeg(media, "-i a.y4m -g 4 -hls_time 0.4 -hls_list_size 0 a.m3u8")
    (study := tmp_path / "study").mkdir()
    clips = (
        "clip = ["
        + ", ".join(f"{{source = 's', hrc = '{e}', test = '../media/hd/a.{e}'}}" for e in ("yuv", "m3u8"))
        + "]"
    )
    (study / "study.toml").write_text(
        f"name = 'n'\n{clips}\n[[raw]]\nfiles = 'hd/*.yuv'\nsize = '160x90'\nrate = 10\n{ACR}"
    )
    assert api.backup(study, tmp_path / "all.zip") == 0
    shutil.rmtree(tmp_path / "media")
    viewlab("check", unpacked(tmp_path / "all.zip", tmp_path / "copy"))


def test_a_missing_clip_leaves_no_backup_unless_it_is_set_aside(tmp_path, viewlab):
    study = write_study(tmp_path / "study", ACR)
    sit_down(study, "ann", [1, 2, 3, 4], "acr")
    (study / "clips" / "s0h0.mkv").unlink()
    assert "s0h0.mkv" in viewlab.error("backup", study, tmp_path / "all.zip")
    assert os.listdir(tmp_path) == ["study"]  # noqa: PTH208
    api.set_aside(study, clip="s0/h0", reason="damaged")
    api.backup(study, tmp_path / "all.zip")
    viewlab("check", unpacked(tmp_path / "all.zip", tmp_path / "copy"))
    (tmp_path / "bad.zip").write_text("no archive")
    assert "is no backup" in viewlab.error("merge", study, tmp_path / "bad.zip")


def test_status_tells_the_dates_the_rarest_clips_and_the_last_backup(tmp_path, viewlab):
    study = write_study(tmp_path / "study", ACR)
    sit_down(study, "ann", [1, 2, 3], "acr")
    said, unseen = viewlab("status", study).err, api.plan(study, "ann").iloc[-1]
    assert "no backup yet" in said
    assert f"fewest votes are {unseen['source']}/{unseen['hrc']} (0)." in said
    api.backup(study, tmp_path / "first.db")
    sit_down(study, "bob", [1, 2], "acr")
    assert "first.db" in (said := viewlab("status", study).err)
    assert "It lacks 2 trials" in said
    assert api.status(study)["first_date"][0] == api.load_votes(study)["recorded_at"][0][:10]
