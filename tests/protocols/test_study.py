from fractions import Fraction

import pytest

from analysis.messages import InputError
from protocols.study import load_study

CLEAN = 'name = "Müller"\nseed = 7\n[[clip]]\nsource = "a"\nhrc = 7\nreference = "c/a.y4m"\ntest = "c/b.mp4"\n[dsis]\n'


def load(folder, content):
    (folder / "study.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(folder)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace('"c/a.y4m"', r"'c\a.y4m'"),
    ],
)
def test_as_editors_save_it(tmp_path, content):
    clean = load(tmp_path, CLEAN)
    assert load(tmp_path, content) == clean
    assert (clean.clip[0].stimulus, clean.clip[0].reference) == ("a/7", tmp_path / "c" / "a.y4m")


def test_clips_from_a_spreadsheets_table(tmp_path):
    (tmp_path / "clips.csv").write_bytes(
        "Our clips\r\nSRC;HRC;Reference;Test\r\na;7;c\\a.y4m;c/b.mp4\r\n;;;\r\n".encode("utf-16")
    )
    assert load(tmp_path, 'name = "x"\nclips = "clips.csv"\n').clip == load(tmp_path, CLEAN).clip


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "gray_s = 3\nvote_s = -1", ["[dsis] gray_s is an unknown key. Did you mean 'grey_s'?", "vote_s must"]),
        (CLEAN + "[displai]", ["Did you mean 'display'?"]),
        (CLEAN + "seed = 1", ["top of the file"]),
        (CLEAN + "sessions = true", ["sessions must be a number"]),
        (CLEAN + "test_s = nan", ["test_s must be"]),
        (CLEAN + "test_s = 9,5", ["line 9", "decimal point"]),
        (CLEAN + "repeats_across = 2", ["only one session"]),
        (CLEAN + '[keys]\nproceed = "1"', ["'1' two meanings"]),
        (CLEAN.replace("c/b", r"c\test"), ["[[clip]] number 1: test", "backslash"]),
        (CLEAN.replace("c/b", r"c\x"), ["line 7", "Write paths with /"]),
        (CLEAN.replace("[[clip]]", "[clip]"), ["double brackets"]),
        (CLEAN.replace("hrc = 7\n", ""), ["[[clip]] number 1: hrc is missing"]),
        (CLEAN + CLEAN[CLEAN.index("[[") : -7], ["a/7 more than once"]),
        ("format = 2\n" + CLEAN, ["Upgrade viewlab"]),
        (bytes(range(256)), ["not a text file"]),
    ],
)
def test_mistakes_are_named(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        load(tmp_path, content)
    assert all(word in str(caught.value) for word in [*words, "study.toml"])


def test_a_mistake_in_the_clip_table_names_its_line(tmp_path):
    for row, words in (
        ("b,h,r,t,soon", "line 3 column 5: 'soon' is not a number"),
        ("b,h,r,,", "line 3: 'test' is empty"),
    ):
        (tmp_path / "clips.csv").write_text(f"source,hrc,reference,test,offset\na,h,r,t,\n{row}\n")
        with pytest.raises(InputError, match=words):
            load(tmp_path, 'name = "x"\nclips = "clips.csv"\n')


@pytest.mark.parametrize("rate", ["29.97", '"30000/1001"'])
def test_ntsc_rates_are_exact(tmp_path, rate):
    assert load(tmp_path, f'{CLEAN}[[raw]]\nsize = "4x4"\nrate = {rate}').raw[0].rate == Fraction(30000, 1001)
