"""A simulated study, through every command."""

import base64
import json
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from lab import api
from lab.video.encode import encode
from protocols.simulated import grade_from_jnds, jnds_from_psnr
from tests.support.browser import browser
from tests.support.clips import clip_section, natural_frames, planar_frame
from tests.support.colour import stored_planes
from tests.support.observers import Observer
from tests.support.panels import sit_down

NOISE = {"null": 0, "<script>$x$": 2.5, "=2+2": 4, "heavy": 8}


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    text = 'name = "<b>&"\n[dsis]\nreference_s = 1\ntest_s = 1\nrepeats_within = 2\n[ease]\nclip_s = 1\n'
    for source in range(2):
        frames = natural_frames(10, first=50 * source)
        for index, (hrc, sd) in enumerate(NOISE.items()):
            noisy = (stored_planes(f)[0] + random.normal(0, sd * (1 + source / 3), (64, 96)) for f in frames)
            encode(folder / f"{source}{index}.mkv", (planar_frame(y.round().clip(0, 255), 120, 140) for y in noisy), 10)
            text += clip_section(f"s{source}", hrc, f"{source}0.mkv", f"{source}{index}.mkv")
    (folder / "study.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def study(empty, tmp_path_factory):
    folder = shutil.copytree(empty, tmp_path_factory.mktemp("filled") / "study")
    api.simulate(folder, 30, method="dsis")
    api.simulate(folder, 3, method="ease")
    return folder


def test_the_simulated_truth_comes_back_out(study, viewlab):
    truth = viewlab.table("measure", study).set_index("stimulus")["psnr_y"].map(jnds_from_psnr)
    scores = viewlab.table("mos", study).set_index("stimulus")
    assert (scores["n"] == 30).all()
    assert (scores["mos"] - truth.map(grade_from_jnds)).abs().max() < 0.4
    ratios = viewlab.table("jnd", study).groupby("stimulus")["M"].mean() / truth
    assert (ratios.count(), ratios.median()) == (6, pytest.approx(1, abs=0.2))
    ends = viewlab.table("scale", study).query("condition == 1")
    assert np.corrcoef(ends["scale"], truth[ends["source"] + "/" + ends["hrc"].str.lstrip("'")])[0, 1] > 0.9
    assert viewlab.table("correlate", study).set_index("metric")["spearman"]["psnr_y"] > 0.9
    assert viewlab.table("calibrate", study, "--metrics", "psnr_y")["rmse"][0] < 0.8


@pytest.mark.parametrize(
    "command",
    ["mos", "screen", "stability", "compare", "consistency", "drift", "jnd", "scale", "correlate", "calibrate",
     "status", "export votes", "export pairs", "export viewers", "export sessions"],
)  # fmt: skip
def test_every_output_says_simulated(study, viewlab, command):
    first, *rest = command.split()
    result = viewlab(first, study, *rest, "--format", "json")
    assert {row["simulated"] for row in json.loads(result.out)} == {True}
    assert "simulated viewers" in result.err
    assert "simulated" in viewlab(first, study, *rest).out.splitlines()[0]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "sureal", "sujson"])
def test_exports_read_back_the_same_and_still_simulated(study, viewlab, tmp_path, kind):
    file = tmp_path / f"votes.{'json' if kind.startswith('su') else kind}"
    viewlab("export", study, "votes", "--format", kind, "--output", file)
    for flags in ([], ["--by", "hrc"], ["--transform", "dmos"]):
        assert viewlab.table("mos", file, *flags).equals(viewlab.table("mos", study, *flags))


def test_exported_pairs_and_results_feed_the_next_command(study, viewlab, tmp_path):
    for name, command in {
        "pairs": ["export", study, "pairs"],
        "jnd": ["jnd", study, "--by", "clip"],
        "mos": ["mos", study],
        "metrics": ["measure", study, "--metrics", "headline"],
    }.items():
        viewlab(*command, "--output", tmp_path / f"{name}.csv")
    for command, files in (
        ("jnd", ["pairs"]),
        ("scale", ["pairs"]),
        ("correlate", ["mos", "metrics"]),
        ("calibrate", ["jnd", "metrics"]),
    ):
        ours, theirs = viewlab.table(command, *(tmp_path / f"{f}.csv" for f in files)), viewlab.table(command, study)
        assert list(ours) == list(theirs)
        assert ours.select_dtypes("number").to_numpy() == pytest.approx(
            theirs.select_dtypes("number").to_numpy(), nan_ok=True
        )


def test_simulated_viewers_and_people_never_mix(empty, tmp_path, viewlab):
    study = shutil.copytree(empty, tmp_path / "study")
    assert "15 new simulated" in viewlab("simulate", study, "--viewers", 1, "--method", "dsis").err
    assert "Stored 0 new" in viewlab("simulate", study, "--viewers", 1, "--method", "dsis").err
    assert "holds simulated votes" in viewlab.error("run", study, "--viewer", "ann")
    assert "Erased 15" in viewlab("simulate", study, "--erase").err
    sit_down(study, "ann", [3])
    assert "holds people's votes" in viewlab.error("simulate", study, "--viewers", 1, "--erase")
    assert viewlab.table("export", study, "votes")[["viewer", "simulated"]].to_numpy().tolist() == [["ann", False]]


def test_the_report_in_a_browser(study, viewlab, tmp_path):
    viewlab("report", study, "--output", tmp_path / "r.html", "--assets", tmp_path / "assets", "--figures", "pdf")
    with browser(tmp_path / "profile") as page:
        page.open(tmp_path / "r.html")
        assert page.evaluate("[...document.querySelectorAll('h2')].map(h => h.textContent).join()").startswith(
            "Findings,Set-up,Viewers,Timing,Mean scores,Systems,Stability,JND scales,"
            "Metrics against mean scores,Metrics against JNDs,Calibration"
        )
        assert page.evaluate("[document.scripts.length, document.querySelector('h1').textContent]") == [1, "<b>&"]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.body.innerText.includes('s0/<script>$x$')")
        sort = """(() => {
            const button = [...document.querySelectorAll('th button')].find(b => b.textContent === 'difference');
            button.click();
            const cell = row => +row.cells[button.parentElement.cellIndex].textContent;
            return [...button.closest('table').tBodies[0].rows].map(cell);
        })()"""
        rising, falling = page.evaluate(sort), page.evaluate(sort)
        assert rising == sorted(falling) == falling[::-1] != falling
        assert base64.b64decode(page.call("Page.printToPDF")["data"]).startswith(b"%PDF")
        assert not page.seen("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
        asked = {event["request"]["url"] for event in page.seen("Network.requestWillBeSent")}
        assert {url for url in asked if not url.startswith("data:")} == {(tmp_path / "r.html").as_uri()}
        counts = page.evaluate("[document.images.length, document.querySelectorAll('table').length]")
    assert [len(list((tmp_path / "assets").glob(f"*.{kind}"))) for kind in ("pdf", "csv")] == counts
    assert all(
        file.read_text("utf-8").splitlines()[1].endswith(",True") for file in (tmp_path / "assets").glob("*.csv")
    )


def test_models_and_calibrations_carry_over_to_new_clips(study, viewlab, tmp_path):
    model, law, clips = tmp_path / "model.json", tmp_path / "law.json", [study / "00.mkv", study / "02.mkv"]
    assert viewlab.table("fit", study, "--terms", 1, "--save", model)["skill"].min() > 0.5
    assert viewlab.table("correlate", study, "--model", model).set_index("metric")["pearson"]["model"] > 0.9
    viewlab("calibrate", study, "--metrics", "psnr_y", "--save", law)
    row = viewlab.table("measure", *clips, "--calibration", law, "--model", model).iloc[0]
    assert row["jnd_low"] < jnds_from_psnr(row["psnr_y"]) < row["jnd_high"]
    assert (row["model"], row["simulated"]) == (pytest.approx(grade_from_jnds(row["jnd"]), abs=0.5), True)
    assert (
        "Outside the calibration's range"
        in viewlab("measure", clips[0], study / "10.mkv", "--offset", 0, "--calibration", law).err
    )
    assert viewlab.table("calibrate", study, "--dmos")["pearson"][0] > 0.9


@pytest.mark.parametrize("script", [[3], [3] * 6, [None] * 8])
def test_a_study_barely_begun_gives_results_or_a_reason(empty, tmp_path, viewlab, script):
    study = shutil.copytree(empty, tmp_path / "study")
    for command in ("mos", "jnd", "scale", "stability", "correlate", "calibrate", "report"):
        assert "yet" in viewlab.error(command, study)
    assert viewlab.table("export", study, "votes").empty
    sit_down(study, "ann", script)
    sit_down(study, "ann", [1], "ease")
    assert "More viewers are needed" in viewlab("status", study).err
    shutil.rmtree(study / ".viewlab")
    (study / "01.mkv").unlink()
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "was not measured" in (tmp_path / "r.html").read_text("utf-8")


def test_status_says_when_the_panel_is_large_enough(study, viewlab):
    assert "No more viewers are needed" in viewlab("status", study).err
    assert (
        ": every clip has at least 30" in viewlab("status", study, "--precision", 0.1).err.partition("More viewers")[2]
    )


def test_output_never_replaces_the_data(study, viewlab):
    for name in ("study.db", "study.toml"):
        assert "not overwritten" in viewlab.error("mos", study, "--output", study / name)


def test_help_imports_nothing_heavy():
    code = "import sys\nfrom lab.cli import main\ntry: main(['--help'])\nfinally: print(sorted(sys.modules))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "'typer'" in printed
    assert not any(f"'{name}'" in printed for name in ("pandas", "psychopy", "numpy"))


def test_status_names_a_guesser_and_a_creature_of_habit_early(empty, tmp_path, viewlab):
    study, random = shutil.copytree(empty, tmp_path / "study"), np.random.default_rng(0)
    settings = (study / "study.toml").read_text().replace("[ease]", '[ease]\nstimuli = ["s0/heavy"]')
    (study / "study.toml").write_text(settings)

    def answer(observer, trial):
        right = random.random() < observer.p_correct(*sorted(segment.weight for segment in trial.segments))
        return trial.question.correct if right else 3 - trial.question.correct

    for viewer, lapse in {"ann": 0, "bob": 0, "dice": 1}.items():
        sit_down(study, viewer, [partial(answer, Observer(8, lapse=lapse))] * 32, "ease")
    sit_down(study, "ones", [1] * 16, "ease")
    notes = viewlab.table("status", study).set_index("viewer")["note"].fillna("")
    assert (notes["ann"], notes["bob"], notes["dice"][:16]) == ("", "", "guesses on about")
    assert "chooses the first clip on 100%" in notes["ones"]
    assert "Warning: dice guesses" in viewlab("status", study).err
