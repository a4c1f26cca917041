"""The first runs of `benchmarks.people`."""

import numpy as np
import pandas as pd
import pytest

from analysis.scaling import pair_viewers
from benchmarks.people import data, replay, screening, shapes, subpanels

pytestmark = pytest.mark.usefixtures("reference")


def test_screening_recovers_the_published_jnds_of_a_crowd(reference, viewlab):
    command = ["scale", reference / "pairs" / "sdr25_plain.csv", "--where", "is_cross=0", "--by", "img_num"]
    command += ["--units", "jod", "--anchor", "reference", "--missing", "skip"]
    top = viewlab.table(*command, "--screen").query("condition == '6/10'")
    published = data.published_top_levels()[top["img_num"].astype(str)].to_numpy()
    assert 2 < top["scale"].mean() < 2.6
    assert ((top["low"] < published) & (published < top["high"])).all()
    assert "of 73 viewers are unreliable" in viewlab(*command).err


def test_a_crowd_with_all_its_answers_loses_its_careless_third():
    assert 25 <= pair_viewers(data.sdr25("plain"), by="source")["rejected"].sum() <= 27


@pytest.mark.parametrize("by", [None, "source"])
def test_laboratory_panels_are_kept(by):
    for name, most in (("tone_mapping.csv", 0), ("hdr_vdc_bright.csv", 1)):
        assert pair_viewers(data.lab_pairs(name), by=by)["rejected"].sum() <= most


@pytest.mark.parametrize("name", ["AVT test 1", "FR-TV 525 high"])
def test_random_voters_are_caught_among_real_ones(name):
    rows = pd.DataFrame(row for share in (0.4, 0.5) for row in screening.ratings_run((name, share, 0)))
    ours = rows[rows["rule"] == "outlier"]
    assert (ours["caught"].mean() >= 0.95, ours["real_lost"].mean() <= 0.05) == (True, True)


def test_the_power_law_fails_on_boosted_levels():
    """The p-value of one source is near the limit, and varies with the sampler's draws."""
    assert (shapes.small_panel(swapped=False)["fit_p"] < 0.05).sum() >= 4


def test_adaptive_pairs_do_not_stretch_the_scale():
    rows = pd.DataFrame(row for run in range(2) for row in replay.pairs_run(("SDR25 boosted", 300, run)))
    lengths = rows.groupby("design")["length"].mean()
    assert lengths["adaptive"] == pytest.approx(1, abs=0.1)
    assert lengths["version 1, --prior normal"] > 1.15


def test_small_panels_cover_the_rest():
    jobs = [(name, 12, run) for name in ("mos, AVT test 1", "scale --screen, SDR25 plain") for run in range(4)]
    assert np.mean([row["covers"] for job in jobs for row in subpanels.one_run(job)]) > 0.88
