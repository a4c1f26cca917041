"""Figures and typeset tables."""

import json
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from markdown import markdown
from matplotlib.figure import Figure
from PIL import Image

import viewlab as library
from analysis.plots.siti_plot import siti_plot

EXAMPLES = Path(__file__).parents[2] / "data" / "examples" / "results"
AWKWARD = pd.DataFrame({"stimulus": [r"[a]_50% & \input{x} $", "<b>|*c*\nd"], "mos": [-1.23456, np.nan]})


@pytest.mark.parametrize(
    "command",
    [
        "mos votes.csv",
        "stability votes.csv",
        "scale pairs.csv",
        "correlate votes.csv metrics.csv",
        "calibrate jnds.csv metrics.csv",
    ],
)
def test_a_figure_fits_a_journals_column_or_page(command, tmp_path, viewlab, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    assert "Its caption: " in viewlab(*command.split(), "--plot", tmp_path / "f.png").err
    with Image.open(tmp_path / "f.png") as image:
        assert round(image.width / image.info["dpi"][0], 1) in (3.5, 7.2)


def test_the_error_bars_are_the_tables_intervals():
    table = library.mean_scores(EXAMPLES / "votes.csv", by="hrc")
    ax = library.plot.mean_scores(table, Figure().subplots())
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert ends == pytest.approx(np.c_[table["mos"] - table["ci95"], table["mos"] + table["ci95"]])
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table["hrc"])
    assert ax.get_title("right") == "SIMULATED VIEWERS"
    with pytest.raises(library.InputError, match="from `thurstone_scale`"):
        library.plot.scale(table, ax)


def test_rate_curves_have_error_bars_and_differ_without_colour():
    table = pd.DataFrame({"system": list("aabb"), "rate": [1, 4, 1, 3], "score": [2, 4, 3, 4.5], "se": 0.25})
    ax = library.plot.rate_curves(table.assign(source="s", stimulus="x", best=True), Figure().subplots())
    assert np.array(ax.collections[0].get_segments()).tolist() == [[[1, 1.75], [1, 2.25]], [[4, 3.75], [4, 4.25]]]
    one, other = ax.get_legend().get_lines()
    assert (one.get_marker() != other.get_marker(), one.get_linestyle() != other.get_linestyle()) == (True, True)


def test_names_stay_text_in_latex_and_markdown(tmp_path):
    for ending in ("tex", "md"):
        library.write_table(AWKWARD.assign(simulated=True), tmp_path / f"t.{ending}")
        assert "Simulated viewers" in (tmp_path / f"t.{ending}").read_text("utf-8")
    line = r"{[}a]\_50\% \& \textbackslash{}input\{x\} \$ & $-$1.235 \\"
    assert line in (tmp_path / "t.tex").read_text("utf-8").splitlines()
    page = markdown((tmp_path / "t.md").read_text("utf-8"), extensions=["tables"])
    assert (page.count("<td"), "<b>" in page, "<em>" in page) == (4, False, False)


@pytest.mark.parametrize("flags", ["mos -o t.docx", "mos --plot f.eps", "report -o r.pdf"])
def test_an_ending_that_cannot_be_written_is_refused(flags, tmp_path, viewlab, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *rest = flags.split()
    assert rest[-1] in viewlab.error(command, EXAMPLES / "votes.csv", *rest)
    assert list(tmp_path.iterdir()) == []


def test_calibrate_saves_the_error_that_it_prints_and_leaves_out_weak_metrics(tmp_path, viewlab):
    files = EXAMPLES / "jnds.csv", EXAMPLES / "metrics.csv"
    table = viewlab.table("calibrate", *files, "--save", tmp_path / "c.json").set_index("metric")
    saved = json.loads((tmp_path / "c.json").read_text())
    assert saved["held_out_rmse"] == pytest.approx(table["held_out_rmse"][saved["metric"]])
    assert saved["held_out_rmse_after_choice"] >= saved["held_out_rmse"] - 1e-9
    assert sorted(table.index) == ["psnr_y", "ssim_y", "vmaf"]
    assert "its_score" in set(viewlab.table("calibrate", *files, "--metrics", "vmaf,its_score")["metric"])


def test_the_report_gives_the_reason_for_a_blank_saving_and_the_doubt_about_one_viewer(tmp_path, viewlab):
    grades = {"h264": [10, 30, 50], "hevc": [20, 40, 60], "av1": [80, 90, 95]}
    rows = [f"ann,s_{c}_{k},s,{c},{100 * 2**k},{v}" for c, own in grades.items() for k, v in enumerate(own)]
    (tmp_path / "v.csv").write_text("\n".join(["viewer,stimulus,source,codec,bitrate_kbps,vote", *rows]))
    viewlab("report", tmp_path / "v.csv", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "hevc saves 29% of the rate (but the data are too few for an interval" in page  # half a doubling
    assert "There is no figure for av1. On its first source: " in page


def test_an_interval_without_an_upper_limit_gets_an_arrow():
    table = pd.DataFrame({"source": "s", "hrc": ["a", "b"], "M": [2, 10], "low": [1, 6], "high": [3, np.nan]})
    ax = library.plot.jnds(table, Figure().subplots())
    assert np.array(ax.collections[0].get_segments())[:, :, 0] == pytest.approx(np.array([[1, 3], [6, 11]]))
    assert [line.get_ydata().tolist() for line in ax.lines if line.get_marker() == ">"] == [[1]]


@pytest.mark.filterwarnings("error")
def test_many_alike_sources_fit_their_figure():
    table = pd.DataFrame({"source": [f"s{k}" for k in range(40)], "si": 50.0, "ti": 20.0, "definition": "legacy"})
    assert [name for *_, name in siti_plot(table).drawn("svg", False)[1]] == list(table["source"])


def labels_of(table):
    return [label.get_text() for label in library.plot.mean_scores(table, Figure().subplots()).get_yticklabels()]


def test_labels_come_from_the_names_of_the_columns():
    table = library.mean_scores(EXAMPLES / "votes.csv", by="hrc")
    for columns in (["hrc", "mos", "ci95", "n"], ["n", "ci95", "mos", "hrc"], ["mos", "hrc", "ci95"]):
        assert labels_of(table[columns]) == list(table["hrc"])


def test_long_names_stay_distinct():
    names = [f"american_football_harmonic_{rate}kbps_360p_59.94fps_h264.mp4" for rate in (200, 750)]
    names += ["x" * 40 + middle + "x" * 40 for middle in "ab"]
    labels = labels_of(pd.DataFrame({"stimulus": names, "mos": 3, "ci95": 1}))
    assert labels[:2] == ["american…200kbps…", "american…750kbps…"]
    assert (len(set(labels)), max(map(len, labels)) <= 40) == (4, True)


def test_letters_that_no_font_has_are_named(tmp_path, viewlab, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    (tmp_path / "v.csv").write_text("viewer,stimulus,vote\nv1,桜,4\nv2,桜,5\nv1,café,2\nv2,café,3\n", "utf-8")
    assert "the letters 桜, so" in viewlab("mos", tmp_path / "v.csv", "--plot", tmp_path / "f.png").err
    assert "Warning" not in viewlab("mos", tmp_path / "v.csv", "--plot", tmp_path / "f.svg").err


def test_the_manuals_recipe_gives_truetype_fonts(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "how-to" / "publish.md").read_text("utf-8")
    recipe = manual.partition("```python\n")[2].partition("```")[0]
    monkeypatch.chdir(tmp_path)
    with matplotlib.rc_context():
        exec(recipe.replace('"shootout"', repr(str(EXAMPLES / "votes.csv"))), {})
    content = (tmp_path / "scores.pdf").read_bytes()
    assert (b"/Type3" in content, b"/CIDFontType2" in content) == (False, True)
