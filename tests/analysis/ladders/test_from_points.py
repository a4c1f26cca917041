"""Rung 0 from viewers' own first JND points."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.ladders import ladder
from analysis.messages import InputError
from benchmarks.people import ladders as people


def points(values, name="qp"):
    return pd.DataFrame({"source": "park", name: values})


def test_videosets_published_levels_with_their_bit_rates(reference, viewlab):
    files = [reference / "thresholds" / f"videoset_720p_{name}.csv" for name in ("first_jnd", "rates")]
    table = viewlab.table("ladder", *files, "--level", "qp")
    published = pd.read_csv(reference / "expected" / "videoset_720p_published.csv")
    assert np.floor(table["level"] + 0.5).tolist() == published["qp_sur75"].tolist()
    whole = table.astype({"source": int}).merge(
        pd.read_csv(files[1], dtype={"qp": float}), left_on=["source", "level"], right_on=["source", "qp"]
    )
    assert len(whole) > 100
    assert whole["bitrate_x"].tolist() == pytest.approx(whole["bitrate_y"].tolist())
    assert "seem to be clips" in viewlab.error("ladder", files[1])


def test_intervals_hold_between_halves_of_videosets_viewers(reference):
    found = people.halves_of_points(splits=1).iloc[0]
    assert found["halves disagree"] < 0.05
    assert 0.68 < found["other half satisfied"] < 0.78


@pytest.mark.parametrize(("count", "satisfied"), [(13, 0.75), (30, 0.75), (57, 0.5), (200, 0.9)])
def test_the_interval_is_that_of_scipys_quantile_test(count, satisfied):
    values = np.random.default_rng(count).normal(30, 4, count)
    (row,) = ladder(points(values), level="qp", satisfied=satisfied).itertuples()
    assert (row.low, row.high) == tuple(stats.quantile_test(values, p=1 - satisfied).confidence_interval())


def test_a_higher_bit_rate_is_better_and_an_unknown_name_gets_a_question():
    assert ladder(points(range(100, 2200, 100), "bitrate"))["level"].tolist() == [1600]
    with pytest.raises(InputError, match="Is a higher value of 'knob' better or worse"):
        ladder(points(range(21), "knob"), level="knob")
    assert [ladder(points(range(21), "knob"), level="knob", lower_is_better=low)["level"][0] for low in (1, 0)] == [
        5,
        15,
    ]


def test_a_column_of_videos_names_the_sources_and_pooled_sizes_get_a_warning(tmp_path, viewlab):
    rows = [(video, size, size // 100 + qp % 13) for video in "ab" for size in (720, 1080) for qp in range(26)]
    pd.DataFrame(rows, columns=["video", "size", "qp"]).to_csv(file := tmp_path / "points.csv", index=False)
    assert "pools several values of size" in viewlab("ladder", file, "--level", "qp").err
    table = viewlab.table("ladder", file, "--level", "qp", "--by", "size")
    assert table[["source", "codec", "level"]].to_numpy().tolist() == [
        [video, size, size // 100 + 3] for video in "ab" for size in (720, 1080)
    ]


def test_few_viewers_give_blanks_with_the_reason():
    few, fewer = (ladder(points(range(20, 20 + count)), level="qp").iloc[0] for count in (9, 3))
    assert (few["level"], np.isnan(few["low"]), "too few" in few["note"]) == (22, True, True)
    assert (np.isnan(fewer["level"]), fewer["note"]) == (True, "3 viewers cannot show this share of viewers")


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("source,qp\na,30\n", [], "no column of bit rates"),
        ("source,qp\na,30\n", ["--level", "pq"], "no column 'pq'"),
        ("source,qp\na,30\na,high\n", ["--level", "qp"], "line 3 column 2: 'high' is not a number"),
        ("viewer,source,qp\nann,a,30\nbob,b,\n", ["--level", "qp"], "'qp' is blank in 1 row"),
        ("source,qp\na,30\na,\n", ["--level", "qp"], "line 3: 'qp' is blank"),
        ("viewer,source,qp\nann,a,30\nann,a,34\n", ["--level", "qp"], "ann has several points"),
        ("source,kbps\na,300\na,0\n", [], "must be above zero"),
        ("viewer,stimulus,bitrate,vote\nann,a,300,4\n", [], "holds ratings"),
        ("source,hrc,test,bitrate\na,b,a.mp4,300\n", [], "is a table of clips"),
        ("source,hrc,M,bitrate\na,b,2.5,300\na,c,1.5,600\n", [], "is a table of clips"),
        ("source,qp\na,30\n", ["--level", "qp", "--satisfied", "75"], "a share of viewers"),
    ],
)
def test_bad_tables_get_the_cause(tmp_path, viewlab, text, flags, words):
    (tmp_path / "points.csv").write_text(text)
    assert words in viewlab.error("ladder", tmp_path / "points.csv", *flags)
