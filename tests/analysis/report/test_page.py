"""The report can be read on paper and on a phone."""

import base64
import re

import numpy as np
import pandas as pd

from analysis.tidy.formatting import column_texts
from tests.support.browser import browser

A4_PIXELS = 703
"""Between the page's margins."""
PRINTED = """(() => {
    const visible = [...document.querySelectorAll('th')].filter(cell => cell.offsetWidth);
    return [visible.map(cell => cell.title), Math.max(...visible.map(cell => cell.getBoundingClientRect().right))];
})()"""
RIGHT_EDGE_OF_THE_SCORE = "document.querySelector('th[title=mos]').getBoundingClientRect().right"
FIGURE_WIDTHS = "[...document.querySelectorAll('.plot img')].map(image => [image.src, image.width])"


def test_many_metrics_and_long_names_fit(tmp_path, viewlab):
    random = np.random.default_rng(0)
    names = [f"american_football_harmonic_{rate}kbps_2160p_59.94fps_h264.mp4" for rate in range(100, 900, 100)]
    votes = pd.DataFrame(random.integers(1, 6, (8, 5)), pd.Index(names, name="stimulus")).add_prefix("viewer")
    metrics = pd.DataFrame(1000 * random.random((8, 47)), votes.index).add_prefix("mean_brisque_value_")
    votes.to_csv(tmp_path / "votes.csv")
    metrics.to_csv(tmp_path / "metrics.csv")
    viewlab("report", tmp_path / "votes.csv", tmp_path / "metrics.csv", "--output", tmp_path / "r.html")
    with browser(tmp_path / "profile") as page:
        page.open(tmp_path / "r.html")
        page.emulate(390, 800)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.evaluate(RIGHT_EDGE_OF_THE_SCORE) < 390
        for address, pixels in page.evaluate(FIGURE_WIDTHS):
            points = float(re.search(rb'width="([\d.]+)pt"', base64.b64decode(address.partition(",")[2]))[1])
            assert 9 * pixels / points >= 9  # the height of a label, in pixels
        page.emulate(A4_PIXELS, 1000)
        page.call("Emulation.setEmulatedMedia", media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        columns, right_edge = page.evaluate(PRINTED)
        assert (set(metrics) - set(columns), right_edge <= A4_PIXELS) == (set(), True)


def test_small_values_stay_distinct():
    assert column_texts(pd.Series([1.9e-05, 0.00123, 8.1e-12])) == ["1.9e-05", "0.00123", "8.1e-12"]
    assert column_texts(pd.Series([1.9e-05, 0.5, -1e-16, np.nan])) == ["1.9e-05", "0.500", "0.000", ""]


def test_assets_replace_the_earlier_ones_and_spare_other_files(tmp_path, viewlab):
    (tmp_path / "pairs.csv").write_text("first,second,chosen\n" + "a,b,1\nb,a,2\na,b,2\n" * 4)
    folder = tmp_path / "paper"
    folder.mkdir()
    (folder / "figure-09-my-own.png").touch()
    for kind in ("png", "svg"):
        viewlab("report", tmp_path / "pairs.csv", "-o", tmp_path / "r.html", "--assets", folder, "--figures", kind)
    assert [file.name for file in folder.glob("*.png")] == ["figure-09-my-own.png"]
    assert len(list(folder.glob("*.svg"))) == 1
