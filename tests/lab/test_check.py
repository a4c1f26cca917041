import numpy as np
import pytest
from PIL import Image

from analysis.messages import InputError
from lab.display.fonts import choose_font
from lab.display.keymap import answer_keys
from lab.display.pages import Pages
from lab.video.encode import encode
from protocols.study import load_study
from protocols.study.station import Keys
from protocols.trials import Question
from tests.support.clips import clip_section, edit, natural_frames, planar_frame, write_study

SHORT = "[dsis]\nreference_s = 1\ntest_s = 1\n"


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
    assert table.iloc[0].tolist() == ["s0/h0", "160x90", 10, "yuv420p", "bt601", "limited", "none"]


def test_a_damaged_cache_changes_nothing(tmp_path, viewlab):
    before = viewlab.table("measure", write_study(tmp_path, SHORT))
    assert viewlab.table("measure", tmp_path).equals(before)
    for entry in (tmp_path / ".viewlab" / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    assert viewlab.table("measure", tmp_path).equals(before)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ('[keys]\nproceed = "spacebar"', "Did you mean 'space'?"),
        ('[keys]\nanswers = ["a", "b"]', "each of the 5 answers"),
        ('[sounds]\nright = "study.toml"', "holds no sound"),
        ('[text]\nfont = "study.toml"', "cannot be read as a font"),
        ('[text]\nright = "\\U0010FFFD\\U0001D800\\U00016FE0"', "can draw"),
        ('[ease]\nclip_s = 1\nstimuli = ["s0/hO"]', "Did you mean 's0/h0'?"),
    ],
)
def test_station_problems(tmp_path, viewlab, section, words):
    assert words in viewlab.error("check", write_study(tmp_path, f"{section}\n{SHORT}", 1, 1))


def test_init_writes_a_study_and_never_replaces_one(tmp_path, viewlab):
    viewlab("init", tmp_path / "new", "--preset", "bt500-ii")
    assert load_study(tmp_path / "new").dsis.variant == "II"
    assert "has no clips" in viewlab.error("check", tmp_path / "new")
    assert "exists already" in viewlab.error("init", tmp_path / "new")
    assert "Did you mean 'its-1991'?" in viewlab.error("init", tmp_path / "other", "--preset", "its1991")


@pytest.mark.parametrize("label", ["Незаметно", "غير محسوس", "לא מורגש", "sehr " * 60])
def test_any_label_is_drawn_inside_its_box(tmp_path, label):
    edit(write_study(tmp_path, "[ease]", 1, 1), "[ease]", f'[ease]\nlabels = ["{label}", ""]')
    pages = Pages((640, 480), 73, choose_font(load_study(tmp_path)))
    questions = [Question("pair", "", ((1, text), (2, ""))) for text in (label, "")]
    rows, columns = np.nonzero(pages.question(questions[0], "") != pages.question(questions[1], ""))
    left, top, right, bottom = pages.option_boxes(questions[0])[1]
    assert left < columns.min() < columns.max() < right
    assert top < rows.min() < rows.max() < bottom


def test_choose_makes_a_clip_table_that_a_study_reads(tmp_path, viewlab):
    rows = [f"s{n // 5};h{n % 5};r.y4m;t{n}.mp4;{'0' if n < 20 else '1,5'};{'yes' * (n == 3)}" for n in range(40)]
    (tmp_path / "library.csv").write_text("\n".join(["source;hrc;reference;test;weight;fixed", *rows]))
    viewlab("choose", tmp_path / "library.csv", "--count", 8, "--seed", 1, "--output", tmp_path / "clips.csv")
    (tmp_path / "study.toml").write_text('name = "x"\nclips = "clips.csv"')
    fixed, *drawn = [int(clip.test.stem[1:]) for clip in load_study(tmp_path).clip]
    assert (fixed, len(drawn)) == (3, 7)
    assert min(drawn) >= 20


def test_default_seats_clash_with_a_labs_keys_only_when_a_group_sits_down():
    keys = Keys(pause="q")
    assert answer_keys(keys, 1)["num_2"] == (0, 2)
    with pytest.raises(InputError, match="'q' is also"):
        answer_keys(keys, 2)
    with pytest.raises(InputError, match="keys for 3 seats"):
        answer_keys(Keys(), 4)
