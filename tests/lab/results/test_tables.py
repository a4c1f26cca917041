import pytest

from tests.support.clips import edit
from tests.support.panels import sit_down


def test_flagged_trials_are_shown_and_can_be_left_out(short_study, viewlab):
    sit_down(short_study, "ann", [5, 4, 3, 2], dropped=[2])
    assert viewlab.table("status", short_study)["flagged"].tolist() == [1]
    assert "1 flagged trial" in viewlab("mos", short_study).err
    assert sorted(viewlab.table("mos", short_study, "--exclude-flagged")["mos"]) == [2, 3, 5]
    viewlab("report", short_study, "--output", short_study / "r.html")
    assert "Flagged trials: 1, included" in (short_study / "r.html").read_text("utf-8")
    edit(short_study, "[dsis]", "[display]\ntolerance = 0.3\n[dsis]")
    assert viewlab.table("status", short_study)["flagged"].tolist() == [0]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "sureal", "sujson"])
def test_exports_read_back_the_same_and_still_simulated(simulated, viewlab, tmp_path, kind):
    file = tmp_path / f"votes.{'json' if kind.startswith('su') else kind}"
    viewlab("export", simulated, "votes", "--format", kind, "--output", file)
    for flags in ([], ["--by", "hrc"], ["--transform", "dmos"]):
        assert viewlab.table("mos", file, *flags).equals(viewlab.table("mos", simulated, *flags))


def test_exported_pairs_and_results_feed_the_next_command(simulated, viewlab, tmp_path):
    for name, command in {
        "pairs": ["export", simulated, "pairs"],
        "jnd": ["jnd", simulated, "--by", "clip"],
        "mos": ["mos", simulated],
        "metrics": ["measure", simulated, "--metrics", "headline"],
    }.items():
        viewlab(*command, "--output", tmp_path / f"{name}.csv")
    flags = {"calibrate": ["--jnd-kind", "M_pooled"]}  # a new study's kind, which a table does not know
    for command, files in (
        ("jnd", ["pairs"]),
        ("scale", ["pairs"]),
        ("correlate", ["mos", "metrics"]),
        ("calibrate", ["jnd", "metrics"]),
    ):
        ours, theirs = (
            viewlab.table(command, *(tmp_path / f"{f}.csv" for f in files), *flags.get(command, ())),
            viewlab.table(command, simulated),
        )
        assert list(ours) == list(theirs)
        assert ours.select_dtypes("number").to_numpy() == pytest.approx(
            theirs.select_dtypes("number").to_numpy(), nan_ok=True
        )
