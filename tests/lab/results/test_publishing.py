import re
import shlex
import shutil

import pandas as pd
import pytest

from lab import api
from tests.support.clips import write_study
from tests.support.panels import sit_down

SECRETS = ("5f3a9c01", "ann-lee", "20/15", "north door")


def test_the_folder_gives_the_studys_numbers_on_its_own(example_folder, tmp_path, viewlab, monkeypatch):
    study, folder = example_folder / "my-study", tmp_path / "shared"
    viewlab("publish", study, "--into", folder)
    scores, jnds = viewlab.table("mos", study), viewlab.table("jnd", study, "--by", "clip")
    shutil.rmtree(study)
    monkeypatch.chdir(folder)
    published = {file.name: file.read_bytes() for file in (folder / "results").iterdir()}
    assert sorted(published) == ["correlate.csv", "jnd.csv", "mos.csv"]
    shutil.rmtree("results")
    for line in re.findall(r"(?m)^viewlab (.*)", readme := (folder / "README.md").read_text("utf-8")):
        viewlab(*shlex.split(line))
    assert {file.name: file.read_bytes() for file in (folder / "results").iterdir()} == published
    for name, own, columns, within in (("mos", scores, ["n", "mos", "ci95"], 1e-9), ("jnd", jnds, ["M"], 0.15)):
        again = pd.read_csv(f"results/{name}.csv").set_index("stimulus").loc[own["stimulus"], columns]
        assert again.to_numpy() == pytest.approx(own[columns].to_numpy(), rel=within)  # JNDs are sampled
    assert "simulated viewers" in readme
    assert "by the authors" not in readme  # so each column has its own explanation


def test_nothing_identifies_a_viewer_unless_asked(tmp_path, viewlab):
    study = write_study(tmp_path / "s", "[room]\nnotes = 'north door'\n[acr]\ntest_s = 0.2\ntraining = 0")
    for viewer, votes in (("crowd-5f3a9c01", [1, 2, 4, 5]), ("ann-lee", [2, 2, 5, 5])):
        api.register_viewer(study, viewer, age=83, acuity="20/15")
        sit_down(study, viewer, votes, "acr")

    def text_of(folder):
        text = "".join(file.read_text("utf-8") for file in folder.rglob("*.*"))
        return re.sub(r"base64,[^\"]*", "", text)

    viewlab("publish", study, "--into", tmp_path / "a", "--where", "age=83")
    text, today = text_of(tmp_path / "a"), api.load_votes(study)["recorded_at"][0][:10]
    assert [secret for secret in (*SECRETS, today, "83 years", str(tmp_path)) if secret in text] == []
    votes = pd.read_csv(tmp_path / "a" / "votes.csv")
    assert (votes["viewer"].tolist(), "age" in votes) == (["p1"] * 4 + ["p2"] * 4, False)
    viewlab("publish", study, "--into", tmp_path / "b", "--include", "ids,times,details")
    assert [secret for secret in (*SECRETS[:3], today) if secret not in text_of(tmp_path / "b")] == []
    api.register_viewer(study, "ann-lee", age=27)
    viewlab("publish", study, "--into", tmp_path / "c", "--include", "details", "--where", "age=83")
    assert "were 83 to 83 years old" in text_of(tmp_path / "c")  # and not 27, whose answers are not in it
    assert "exists already" in viewlab.error("publish", study, "--into", tmp_path / "b")
