from pathlib import Path

import pytest

from analysis.messages import InputError, collected_warnings
from analysis.support.text_files import decode

WORDS = {
    "cp1252": ["Müller", "Größe", "Straße"],
    "cp1250": ["Dvořák", "Jiří", "příliš"],
    "cp1251": ["Иванов", "Петрова", "качество"],
    "cp932": ["田中", "佐藤", "画質の評価"],
    "cp949": ["김민수", "이영희", "화질"],
}


def table(words):
    return "viewer,stimulus,vote\n" + "".join(f"obs{row},{words[row % 3]},4\n" for row in range(24))


def decoded(data, encoding=None):
    with collected_warnings() as warnings:
        return decode(data, Path("votes.csv"), encoding), warnings


@pytest.mark.parametrize("code_page", WORDS)
def test_only_a_guessed_code_page_gets_a_warning(code_page):
    text = table(WORDS[code_page])
    found, (warning,) = decoded(text.encode(code_page))
    assert found == text
    assert WORDS[code_page][0] in warning
    assert decoded(text.encode(code_page), code_page) == (text, [])
    for unicode in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        assert decoded(text.encode(unicode)) == (text, [])


def test_the_only_accent_may_come_late_in_a_large_file():
    text = table(["a", "b", "c"]) * 2000 + "obs1,café,4\n"
    assert decoded(text.encode()) == (text, [])


def test_a_wrong_encoding_is_named():
    with pytest.raises(InputError, match="not a text file in utf-8"):
        decoded(b"caf\xe9,4", "utf-8")
    with pytest.raises(InputError, match="Unknown encoding 'klingon'"):
        decoded(b"a,4", "klingon")
