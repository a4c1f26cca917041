from pathlib import Path

import pytest

from lab.cli.windows_shells import expanded


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("*.csv", "a1.csv a[1].csv b.csv"),
        ("a[1].csv", "a[1].csv"),
        ("a[1].*", "a[1].csv"),
        ("*.mp4", "*.mp4"),
        ("--viewer b* b*", "--viewer b* b.csv"),
        ("--range b* b* --yes ?.csv", "--range b* b* --yes b.csv"),
        ("$HOME %HOME% ~", "$HOME %HOME% ~"),
        ("--viewer ~/x", "--viewer /home/anna/x"),
    ],
)
def test_only_arguments_with_wildcards_become_file_names(tmp_path, monkeypatch, typed, expected):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", "/home/anna")
    for name in ("b.csv", "a[1].csv", "a1.csv"):
        Path(name).touch()
    assert expanded(typed.split(), {"--viewer": 1, "--range": 2}) == expected.split()
