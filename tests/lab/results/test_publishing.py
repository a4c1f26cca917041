import re
import shlex
import shutil

import pandas as pd
import pytest

from analysis.messages import InputError
from analysis.ratings import stability
from analysis.tables import read_votes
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
    assert set(published) > {"calibrate.csv", "correlate.csv", "jnd.csv", "mos.csv", "mos-hrc.csv"}
    shutil.rmtree("results")
    for line in re.findall(r"(?m)^viewlab (.*)", readme := (folder / "README.md").read_text("utf-8")):
        warnings = re.findall("Warning: .*", viewlab(*shlex.split(line)).err)
        assert [warning for warning in warnings if re.search("pooled over|Left out", warning)] == []
    assert {file.name: file.read_bytes() for file in (folder / "results").iterdir()} == published
    for name, own, columns in (("mos", scores, ["n", "mos", "ci95"]), ("jnd", jnds, ["M", "M_pooled"])):
        again = pd.read_csv(f"results/{name}.csv").set_index("stimulus").loc[own["stimulus"], columns]
        assert again.to_numpy() == pytest.approx(own[columns].to_numpy())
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


METHODS = {
    "acr": "test_s = 0.2\ntraining = 2\nrepeats_within = 2",
    "ccr": "test_s = 0.2\ntraining = 0",
    "pairs": "clip_s = 0.2\nchecks = 0",
}
IDS = [f"v{number}" for number in range(5)]


def _seen_by_each(table):
    """All that the order can have shaped, row by row, and in no order."""
    shaped = table.filter(regex="^(?!viewer|vote|chosen|first|second)").map(str)
    if "first" in table:
        shaped["pair"] = [
            " ".join(sorted(map(str, pair))) for pair in zip(table["first"], table["second"], strict=True)
        ]
    return {viewer: sorted(map(tuple, rows.to_numpy())) for viewer, rows in shaped.groupby(table["viewer"])}


@pytest.mark.parametrize("method", METHODS)
def test_viewers_with_the_same_trials_cannot_be_told_apart_by_their_order(tmp_path, method):
    study = write_study(tmp_path / "s", f"[display]\ncache_folder = 'private'\n[{method}]\n{METHODS[method]}", hrcs=4)
    for viewer in IDS:
        sit_down(study, viewer, [1, 2, 2] * 20, method)
    name, load = ("pairs.csv", api.load_pairs) if method == "pairs" else ("votes.csv", api.load_votes)
    folder = api.publish(study, tmp_path / "shared")
    published, own = pd.read_csv(folder / name), load(study)
    first, *others = _seen_by_each(published).values()
    assert others == [first] * 4
    assert not re.search("seed|private", (folder / "settings.json").read_text())
    if method == "pairs":
        shown = {
            frozenset(zip(rows["source"], rows["first"], rows["second"], strict=True))
            for _, rows in own.groupby("viewer")
        }
        listed = {
            frozenset(zip(rows["source"], rows["first"], rows["second"], strict=True))
            for _, rows in published.groupby("viewer")
        }
        assert len(shown & listed) <= 1  # each has a chance of 5 in 4,096
        picked = [table["first"].where(table["chosen"] == 1, table["second"]) for table in (published, own)]
        assert picked[0].value_counts().to_dict() == picked[1].value_counts().to_dict()
    else:
        assert published.groupby("viewer")["stimulus"].is_monotonic_increasing.all()
        assert sorted(published["vote"]) == sorted(own.query("role == 'test'")["vote"])
    assert "position" in pd.read_csv(api.publish(study, tmp_path / "ordered", include=["order"]) / name)


@pytest.mark.parametrize(
    ("method", "settings", "answers"),
    [
        ("acr", "test_s = 0.2\ntraining = 0\nper_viewer = 3", 9),
        ("acr", "test_s = 0.2\ntraining = 0", 3),
        ("pairs", "clip_s = 0.2\nselection = 'random'\ntrials = 3", 20),
    ],
)
def test_viewers_with_different_trials_are_linked_only_if_their_order_is_secret(
    tmp_path, viewlab, method, settings, answers
):
    name = "pairs.csv" if method == "pairs" else "votes.csv"
    for secret in ("", "k3v9x0q2m7w1z8r4t6y5"):
        study = write_study(tmp_path / f"s{secret}", f"order_secret = '{secret}'\n[{method}]\n{settings}", hrcs=4)
        for viewer in IDS:
            sit_down(study, viewer, ([1, 2, 2] * 7)[:answers], method)
        said = viewlab("publish", study, "--into", study / "shared").err
        assert (pd.read_csv(study / "shared" / name)["viewer"].duplicated().any(), "--include order" in said) == (
            bool(secret),
            not secret,
        )
        texts = [file.read_text() for file in (study / "shared").rglob("*.*")]
        assert any(re.search(r"[>\n]p1[<,]", text) for text in texts) == bool(secret)
        assert ("as viewers are added" in "".join(texts)) <= bool(secret)
        if method == "acr":
            scores = [
                viewlab.table("mos", data).set_index("stimulus")["mos"] for data in (study, study / "shared" / name)
            ]
            assert scores[0].to_dict() == pytest.approx(scores[1].to_dict())
            if not secret:
                with pytest.raises(InputError, match="who gave each vote"):
                    stability(read_votes(study / "shared" / name))
        else:
            assert len(viewlab.table("scale", study / "shared" / name)) == len(viewlab.table("scale", study))


def test_a_new_study_has_orders_that_its_seed_does_not_give(tmp_path):
    clips = write_study(tmp_path / "clips", "", scenes=3, hrcs=4) / "clips" / "s{source}h{hrc}.mkv"
    studies = [api.init_study(tmp_path / name, clips=str(clips)) for name in "ab"]
    plans = [api.plan(study, "v1").to_csv() for study in (*studies, studies[0])]
    assert plans[0] == plans[2] != plans[1]


def test_a_folder_is_whole_or_absent(tmp_path, viewlab, monkeypatch):
    study = write_study(tmp_path / "s", "[acr]\ntest_s = 0.2\ntraining = 0")
    sit_down(study, "ann", [1, 2, 4, 5], "acr")

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("lab.results.publishing.folder._metrics", interrupt)  # which the next error must come before
        assert "cannot be written" in viewlab.error("publish", study, "--into", study / "study.toml" / "shared")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("lab.results.publishing.folder.readme", interrupt)
        api.publish(study, tmp_path / "shared")
    assert [entry.name for entry in tmp_path.iterdir()] == ["s"]
    (tmp_path / "shared").mkdir()
    assert (api.publish(study, tmp_path / "shared") / "README.md").exists()


def test_the_methods_say_what_was_left_out_and_name_each_method(tmp_path, viewlab):
    study = write_study(tmp_path / "s", "[acr]\ntest_s = 0.2\ntraining = 0\n[ccr]\ntest_s = 0.2\ntraining = 0")
    for viewer in ("ann-lee", "bob", "cy", "di"):
        for method in ("acr", "ccr"):
            sit_down(study, viewer, [1, 2, 4, 5], method)
    api.set_aside(study, "di", "fell asleep", method="ccr")
    viewlab("publish", study, "--into", tmp_path / "a", "--where", "viewer!=ann-lee")
    page = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert "We set aside 4 trials. We left out 8 of the 28 answers. That removed 1 of the 4 viewers." in page
    assert "With ACR, 3 viewers gave 12 scored votes" in page
    assert "With CCR, 2 viewers gave 8 scored votes" in page
    assert [words for words in ("pilot", "screened out", "ann-lee") if words in page] == []


def test_pairs_in_random_order_get_no_position_bias(tmp_path):
    study = write_study(tmp_path / "s", "[pairs]\nclip_s = 0.2\nchecks = 0", hrcs=4)
    for viewer in IDS:
        sit_down(study, viewer, [1, 1, 2] * 20, "pairs")
    shuffled, ordered = api.publish(study, tmp_path / "a"), api.publish(study, tmp_path / "b", include=["order"])
    for folder, has_bias in ((shuffled, False), (ordered, True)):
        assert ("osition bias" in (folder / "report.html").read_text("utf-8")) == has_bias
        assert (folder / "results" / "scale-tests.csv").exists() == has_bias
