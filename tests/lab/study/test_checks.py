import numpy as np
from PIL import Image

from lab.study import clips
from lab.video.encode import encode
from protocols.study import load_study
from tests.support.clips import SHORT, clip_section, edit, natural_frames, planar_frame, write_study


def test_check_lists_every_problem_at_once_and_run_makes_the_same_checks(tmp_path, viewlab):
    encode(tmp_path / "ref.mkv", natural_frames(), 10)
    encode(tmp_path / "short.mkv", natural_frames(9), 10)
    encode(tmp_path / "fast.mkv", natural_frames(), 12)
    encode(tmp_path / "large.mkv", natural_frames(size=(128, 64)), 10)
    encode(tmp_path / "narrow.mkv", natural_frames(size=(48, 64)), 10)
    encode(tmp_path / "tagged.mkv", [planar_frame(np.zeros((64, 96)), 0, 0, colorspace=1)] * 20, 10)
    Image.new("RGB", (96, 64)).save(tmp_path / "still.png")
    (tmp_path / "text.mp4").write_text("no video")
    (tmp_path / "bare.yuv").write_bytes(bytes(100))
    (tmp_path / "odd.yuv").write_bytes(bytes(100))
    causes = {
        "gone.mp4": "the file is missing",
        "text.mp4": "cannot be decoded",
        "short.mkv": "too short: 9 frames (0.90 s), and 1 s needs 10",
        "fast.mkv": "frame rates differ, 12 against 10",
        "large.mkv": "cannot be larger than its reference",
        "narrow.mkv": "stretch = true",
        "tagged.mkv": "is tagged bt709",
        "still.png": "still image",
        "bare.yuv": "[[raw]]",
        "odd.yuv": "no whole number of 96x64 yuv420p frames",
    }
    head = 'name = "x"\n[display]\nsize = "80x600"\n[[raw]]\nfiles = "odd.*"\n'
    head += f'size = "96x64"\nrate = 10\n{SHORT}vote_s = 200\n'
    (tmp_path / "study.toml").write_text(head + "".join(clip_section("a", n, "ref.mkv", n) for n in causes))
    message = viewlab.error("check", tmp_path)
    for name, cause in causes.items():
        assert any(name in line and cause in line for line in message.splitlines()), name
    assert all(words in message for words in ("12 problems", "larger than the screen", "limit of 30 minutes"))
    assert viewlab.error("run", tmp_path, "--viewer", "ann") == message
    assert not (tmp_path / "study.db").exists()


def test_a_sound_study_passes(tmp_path, viewlab):
    table = viewlab.table("check", write_study(tmp_path, SHORT))
    assert table.iloc[0, :9].tolist() == ["s0/h0", "160x90", 10, "yuv420p", "bt601", "limited", "none", "160x90", 1]


def test_a_damaged_cache_changes_nothing(tmp_path, viewlab):
    before = viewlab.table("measure", write_study(tmp_path, SHORT))
    assert viewlab.table("measure", tmp_path).equals(before)
    for entry in (tmp_path / ".viewlab" / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    assert viewlab.table("measure", tmp_path).equals(before)


def test_a_table_of_clips_takes_decimal_commas_and_warns_of_near_twins(tmp_path, viewlab):
    study = write_study(tmp_path / "study", "[acr]\ntest_s = 0.5\n")
    clips = load_study(study).clip
    rows = [f"{c.source};{hrc};{c.test};0,1" for c, hrc in zip(clips, ["low", "high", "LOW", "high"], strict=True)]
    (study / "clips.csv").write_text("\n".join(["source;hrc;test;start_s", *rows]))
    (study / "study.toml").write_text('name = "x"\nclips = "clips.csv"\n[acr]\ntest_s = 0.5\n')
    assert [clip.start_s for clip in load_study(study).clip] == [0.1] * 4
    assert "'low', 'LOW' differ only in case" in viewlab("check", study).err


def test_a_study_that_was_moved_without_its_clips_says_so(tmp_path, viewlab):
    study = write_study(tmp_path / "study", "[acr]\ntest_s = 0.5\n")
    (moved := tmp_path / "moved").mkdir()
    (moved / "study.toml").write_text((study / "study.toml").read_text())
    said = viewlab("check", moved, code=2)
    assert (said.out + said.err).count("If you moved or copied the study") == 1


def test_a_study_in_a_synchronised_folder_gets_a_warning(tmp_path, viewlab):
    study = write_study(tmp_path / "OneDrive - Lab" / "s", "[acr]\ntest_s = 1\ntraining = 0")
    assert "OneDrive - Lab. A program that synchronises" in viewlab("check", study).err


def test_check_says_when_no_pair_is_easy_enough_for_an_attention_check(tmp_path, viewlab):
    encode(tmp_path / "ref.mkv", natural_frames(), 10)
    for name, quantiser in (("good", "2"), ("twin", "2"), ("bad", "31")):
        encode(tmp_path / f"{name}.mkv", natural_frames(), 10, "mpeg2video", {"qmin": quantiser, "qmax": quantiser})
    (tmp_path / "study.toml").write_text(
        'name = "x"\n[pairs]\nclip_s = 2\nchecks = 1\n'
        + "".join(clip_section("a", name, "ref.mkv", f"{name}.mkv") for name in ("good", "twin"))
    )
    assert "[pairs] has no attention checks" in viewlab("check", tmp_path).err
    edit(tmp_path, "twin.mkv", "bad.mkv")
    assert "attention checks" not in viewlab("check", tmp_path).err


def test_measuring_a_study_does_not_rank_its_clips(tmp_path, viewlab, monkeypatch):
    """The ranking takes as long as the metrics of still pictures, and only the plan of trials needs it."""
    write_study(tmp_path, "[pairs]\nclip_s = 1\nchecks = 1\n", scenes=1)
    ranked = []
    monkeypatch.setattr(clips, "rough_psnr", lambda pair, _: ranked.append(pair) or 30.0)
    assert "attention checks" not in viewlab("measure", tmp_path, "--metrics", "psnr").err
    assert ranked == []
    viewlab("check", tmp_path)
    assert ranked
