import numpy as np
import pytest

from analysis.ratings import linked_scores
from benchmarks.people.linking import hdtv_tests, held_out_gaps
from tests.support.panels import long_votes, panel


def two_tests(shared=20):
    """The second panel has the first one's ids, and votes 0.6·x + 1.5."""
    quality, votes = panel(0, stimuli=100, viewers=40, grades=False)
    first, second = long_votes(votes[:, :20]), long_votes(0.6 * votes[:, 20:] + 1.5)
    number = first["stimulus"].str[1:].astype(int)
    return quality, {"a": first[number < 50 + shared], "b": second[number >= 50]}


def test_a_gain_and_an_offset_are_undone_and_the_same_id_is_two_people():
    quality, tests = two_tests()
    table = linked_scores(tests)
    assert table.groupby("test")["n"].agg(["size", "max"]).to_numpy().tolist() == [[50, 20], [30, 20], [20, 40]]
    error = (table["mos"] - quality[table["stimulus"].str[1:].astype(int)]).groupby(table["test"])
    assert error.mean()["b"] == pytest.approx(error.mean()["a"], abs=0.1)
    assert error.std().max() < 0.25


def test_fewer_common_clips_give_wider_intervals():
    many, few = (linked_scores(two_tests(shared)[1]).tail(10)["ci95"].mean() for shared in (40, 5))
    assert few > 1.05 * many


def test_different_clips_with_the_same_names_are_not_linked(tmp_path, viewlab):
    for seed, name in enumerate("ab"):
        long_votes(panel(seed)[1]).to_csv(tmp_path / f"{name}.csv", index=False)
    files = tmp_path / "a.csv", tmp_path / "b.csv"
    assert "Different clips may have the same name" in viewlab.error("mos", *files, "--link")
    assert "add --link" in viewlab.error("mos", *files)
    assert "given twice" in viewlab.error("mos", files[0], files[0], "--link")


def test_vqegs_tests_agree_on_a_source_that_the_link_did_not_see(reference, viewlab):
    gaps = held_out_gaps(hdtv_tests([1, 2, 5]))
    assert gaps["covered"].mean() > 0.88
    assert np.mean(gaps["gap"] ** 2) < np.mean(gaps["unlinked_gap"] ** 2)
    book = reference / "votes" / "VQEG_HDTV_Final_Report_Data.xls"
    table = viewlab.table("mos", book, "--sheet", "vqeghd1_raw,vqeghd2_raw", "--link", "--common", "11,12,13,14")
    assert table["test"].value_counts().to_dict() == {"vqeghd1_raw": 144, "vqeghd2_raw": 144, "common": 24}
