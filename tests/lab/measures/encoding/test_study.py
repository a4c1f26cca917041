import sys

import av
import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

from lab import api
from lab.video.encode import encode
from tests.support.clips import clip_section, decoded, lumas, natural_frames
from tests.support.ffmpeg import needs_ffmpeg
from tests.support.panels import sit_down

OWN = """
import sys
from lab.video.encode import encode
from tests.support.clips import decoded
from pathlib import Path
source, kbps, output = sys.argv[1:]
with open(Path(__file__).with_name("calls"), "a") as calls:
    print(kbps, file=calls)
if kbps == "90" and not Path(__file__).with_name("mended").exists():
    sys.exit("no licence")
encode(Path(output), decoded(source), 10, "libx264", {"b": kbps + "k"})
"""


@pytest.fixture
def sources(tmp_path):
    encode(tmp_path / "src" / "pan.y4m", natural_frames(15, (192, 128)), 10, "rawvideo")
    return ["--references", tmp_path / "src" / "{source}.y4m", "--seconds", "1", "--metric", "psnr_y"]


def test_all_codecs_span_the_same_qualities_and_the_study_passes_its_check(tmp_path, sources, viewlab):
    study = tmp_path / "s"
    table = viewlab.table("encode", study, *sources, "--codecs", "h264,hevc,vp9,av1", "--steps", 3)
    assert table.pivot(index="codec", columns="hrc", values="psnr_y").max(axis=1).pipe(np.ptp) < 1
    assert np.ptp(table.groupby("codec")["psnr_y"].min()) < 1
    reference = lumas(decoded(tmp_path / "src" / "pan.y4m", count=10))
    for row in table.itertuples():
        with av.open(str(study / row.test)) as file:
            assert file.streams.video[0].codec_context.codec.canonical_name == row.codec
        errors = ((lumas(decoded(study / row.test)) - reference) ** 2).mean(axis=(1, 2))
        assert row.psnr_y == pytest.approx(10 * np.log10(255**2 / errors.mean()), abs=0.3)
    assert table["settings"].str.contains("crf=").all()
    assert "test_s = 1\n" in (study / "study.toml").read_text()
    assert "codecs" not in viewlab("check", study).err
    assert "exists already" in viewlab.error("encode", study, *sources)

    clips = pd.read_csv(study / "clips.csv")
    clips.assign(codec=clips["hrc"].str[-2:]).to_csv(study / "clips.csv", index=False)
    assert "hardly reach the same qualities: q1 and q2 on pan" in viewlab("check", study).err


def test_a_labs_own_encoder_at_stated_rates_and_heights_resumes(tmp_path, sources, viewlab, monkeypatch, pytestconfig):
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    own = f"mine='{sys.executable}' '{tmp_path / 'own.py'}' {{input}} {{kbps}} {{output}}"
    command = ["encode", tmp_path / "s", *sources, "--encoder", own, "--rates", "30,90", "--heights", "64"]
    assert "It said: no licence" in viewlab.error(*command)
    (tmp_path / "mended").touch()
    table = viewlab.table(*command)
    assert sorted((tmp_path / "calls").read_text().split()) == ["30", "90", "90"]
    assert table["hrc"].tolist() == ["mine-64p-30k", "mine-64p-90k"]
    assert lumas(decoded(tmp_path / "s" / table["test"][0])).shape == (10, 64, 96)
    viewlab("check", tmp_path / "s")


def test_sources_of_the_same_format_are_not_taken_for_each_other(tmp_path, sources, viewlab):
    encode(tmp_path / "src" / "later.y4m", natural_frames(15, (192, 128), 90), 10, "rawvideo")
    table = viewlab.table("encode", tmp_path / "s", *sources, "--codecs", "h264", "--rates", "500")
    assert len(table) == 2
    for row in table.itertuples():
        coded, own = (lumas(decoded(tmp_path / "s" / file, count=10)) for file in (row.test, row.reference))
        assert np.abs(coded - own).mean() < 3


def test_check_warns_of_clips_that_all_look_perfect(tmp_path, sources, viewlab):
    viewlab("encode", tmp_path / "s", *sources, "--codecs", "h264,hevc", "--rates", "3000,6000")
    assert "all the same grade" in viewlab("check", tmp_path / "s").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--codecs", "h266"], "h264"),
        (["--heights", "64"], "--heights needs --rates"),
        (["--rates", "1M"], "whole numbers"),
        (["--rates", "50", "--heights", "720"], "smaller than one of --heights"),
        (["--encoder", "x=cp {input} {output}"], "lacks {kbps}"),
        (["--codecs", "h264", "--range", "80", "90"], "share no psnr_y from 80 to 90"),
    ],
)
def test_what_cannot_be_done_is_explained(tmp_path, sources, viewlab, flags, words):
    assert words in viewlab.error("encode", tmp_path / "s", *sources, *flags)
    assert not (tmp_path / "s" / "study.toml").exists()


def own_encoder(tmp_path, output_flags, level="-qp $2"):
    (tmp_path / "my.sh").write_text(f'ffmpeg -v error -i "$1" -c:v libx264 {level} {output_flags} "$3"\n')
    return ["--encoder", f"mine=sh '{tmp_path / 'my.sh'}' {{input}} {{qp}} {{output}}"]


@needs_ffmpeg
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-frames:v 7", "has 7 frames for the source's 10"),
        ("-vf tpad=stop=3", "has 13 frames"),
        ("-vf scale=96:64", "has 96×64 pixels for the 192×128"),
        ("-vf setpts=PTS*1.25 -r 8", "has 8 frames/s"),
        ('-f null - ; echo no > "$3"; true', "cannot be decoded"),
        ('-f null - ; : > "$3"; true', "did not encode"),
    ],
)
def test_a_wrong_clip_from_a_labs_encoder_is_refused_and_not_kept(tmp_path, sources, viewlab, flags, words):
    assert words in viewlab.error("encode", tmp_path / "s", *sources, *own_encoder(tmp_path, flags))
    assert not list((tmp_path / "s" / ".viewlab" / "encoded").iterdir())


@needs_ffmpeg
def test_a_corrected_script_makes_all_clips_anew_by_its_qp(tmp_path, sources, viewlab):
    command = ["encode", tmp_path / "s", *sources, "--steps", 2, "--range", 30, 40]
    assert "share no psnr_y" in viewlab.error(*command, *own_encoder(tmp_path, "-vf negate"))
    table = viewlab.table(*command, *own_encoder(tmp_path, ""))
    assert table["psnr_y"].tolist() == pytest.approx([30, 40], abs=0.8)
    assert table["version"].str.contains("my.sh with SHA-256").all()


def test_sources_of_different_lengths_are_measured_as_they_are_shown(tmp_path, sources, viewlab):
    encode(tmp_path / "src" / "short.y4m", natural_frames(6, (192, 128), 90), 10, "rawvideo")
    table = viewlab.table("encode", tmp_path / "s", *sources, "--codecs", "h264", "--steps", 2)
    measured = api.measure_study(tmp_path / "s", metrics=["psnr"])
    assert measured[["psnr_y", "bitrate_kbps"]].to_numpy() == pytest.approx(
        table[["psnr_y", "bitrate_kbps"]].to_numpy(), abs=0.001
    )
    assert {len(decoded(tmp_path / "s" / file)) for file in table["test"]} == {6}


def test_a_second_encode_in_one_folder_waits_its_turn(tmp_path, sources, viewlab):
    (tmp_path / "s" / ".viewlab").mkdir(parents=True)
    with FileLock(tmp_path / "s" / ".viewlab" / "encode.lock"):
        assert "another `viewlab encode`" in viewlab.error("encode", tmp_path / "s", *sources)


@pytest.mark.parametrize("flags", [["--steps", 3, "--range", 32, 38], ["--rates", "30,60", "--heights", "64"]])
def test_added_codecs_and_sources_match_the_study_and_begun_viewers_go_on(tmp_path, sources, viewlab, flags):
    study = tmp_path / "s"
    first = viewlab.table("encode", study, *sources, "--codecs", "h264", "--key-frames", 5, *flags)
    sit_down(study, "ann", [3] * 20)
    added = viewlab.table("encode", study, "--add", "--codecs", "hevc")
    column, within = ("psnr_y", 0.6) if "--steps" in flags else ("bitrate_kbps", 4)
    assert added["hrc"].tolist() == first["hrc"].str.replace("h264", "hevc").tolist()
    assert added[column].tolist() == pytest.approx(first[column].tolist(), abs=within)
    assert added["settings"].str.contains(" g=5 ").all()
    assert "without those clips as context" in viewlab("check", study).err
    assert "all of these clips already" in viewlab.error("encode", study, "--add", "--codecs", "hevc")
    encode(tmp_path / "src" / "later.y4m", natural_frames(15, (192, 128), 90), 10, "rawvideo")
    more = viewlab.table("encode", study, "--add", *sources[:2])
    assert (set(more["source"]), set(more["hrc"])) == ({"later"}, {*first["hrc"], *added["hrc"]})
    assert len(pd.read_csv(study / "encodes.csv")) == len(api.check_study(study)) == 4 * len(first)
    assert {trial.clip.hrc for trial in sit_down(study, "ann", [3] * 30).trials} == set(more["hrc"])


def test_a_begun_ladder_gets_more_levels(tmp_path, sources, viewlab):
    study, worse = tmp_path / "s", ["--add", "--range", 26, 29, "--steps", 2]
    viewlab("encode", study, *sources, "--codecs", "h264", "--preset", "ladder", "--range", 32, 38, "--steps", 3)
    sit_down(study, "ann", [1] * 8, "ease")
    added = viewlab.table("encode", study, *worse).set_index("hrc")["psnr_y"]
    assert added.to_dict() == pytest.approx({"h264-q4": 26, "h264-q5": 29}, abs=0.6)
    assert "all of these clips already" in viewlab.error("encode", study, *worse)
    shown = {part.clip.hrc for trial in sit_down(study, "bob", [1] * 40, "ease").trials for part in trial.segments}
    assert shown & set(added.index)
    other = viewlab.table("encode", study, "--add", "--codecs", "hevc").set_index("hrc")["psnr_y"]
    assert other[["hevc-q4", "hevc-q5"]].tolist() == pytest.approx(added.tolist(), abs=0.6)


def test_clips_are_added_to_a_study_that_was_written_by_hand_and_sliced_ones_are_named(tmp_path, sources, viewlab):
    options = {"threads": "2", "thread_type": "slice", "crf": "30"}
    encode(tmp_path / "old.mkv", decoded(tmp_path / "src" / "pan.y4m"), 10, "libx264", options)
    clip = clip_section("pan", "old", "src/pan.y4m", "old.mkv", "codec = 'h264'")
    (tmp_path / "study.toml").write_text(f'name = "n"  # ours\n[dsis]\nreference_s = 1\ntest_s = 1\n{clip}')
    assert "Give --codecs" in viewlab.error("encode", tmp_path, "--add")
    viewlab("encode", tmp_path, "--add", "--codecs", "h264,vp9", "--rates", "40", "--metric", "psnr_y")
    assert "into slices: pan/old. " in viewlab("check", tmp_path).err
    assert api.check_study(tmp_path)["codec"].tolist() == ["h264", "h264", "vp9"]
