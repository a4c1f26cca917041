import base64
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lab import api
from lab.store import queries
from tests.support.browser import browser
from tests.support.panels import sit_down

POINTED_AT = """(() => {
    const point = [...document.querySelectorAll('circle')].find(c => c.textContent === 's0/heavy');
    point.scrollIntoView({block: 'center'});
    const box = point.getBoundingClientRect();
    return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2).textContent;
})()"""


def test_the_report_in_a_browser(simulated, viewlab, tmp_path):
    viewlab("report", simulated, "--output", tmp_path / "r.html", "--assets", tmp_path / "assets", "--figures", "pdf")
    with browser(tmp_path / "profile") as page:
        page.open(tmp_path / "r.html")
        assert page.evaluate("[...document.querySelectorAll('h2')].map(h => h.textContent).join()").startswith(
            "Findings,Mean scores,Systems,Stability,JND scales,Metrics against mean scores,Metrics against JNDs,"
            "Calibration,Metric values,Viewers,Timing,Methods,Set-up"
        )
        assert page.evaluate("[document.scripts.length, document.querySelector('h1').textContent]") == [1, "<b>&"]
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.body.innerText.includes('s0/<script>$x$')")
        sort = """(() => {
            const button = [...document.querySelectorAll('th button')].find(b => b.textContent === 'mean score');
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
        assert page.evaluate(POINTED_AT) == "s0/heavy"
        counts = page.evaluate(
            "['.plot img', '.scroll > table', '.gallery img'].map(s => document.querySelectorAll(s).length)"
        )
        text = page.evaluate("document.body.textContent")
        assert "30 viewers gave 240 scored votes on 8 stimuli from 2 sources" in text
        assert all(words in text for words in ("in variant I.", "The clips had 96x64 pixels", "VMAF, worst frame"))
        page.call("Emulation.setEmulatedMedia", media="print")
        assert "pointer" not in page.evaluate("document.body.innerText")
    files = [len(list((tmp_path / "assets").glob(f"*.{kind}"))) for kind in ("pdf", "csv")]
    assert [files[0], files[1] - 3, 2] == counts  # the tests of every two systems and metrics are only files
    assert all(
        file.read_text("utf-8").splitlines()[1].endswith(",True") for file in (tmp_path / "assets").glob("*.csv")
    )


@pytest.mark.parametrize("script", [[3], [3] * 6, [None] * 8])
def test_a_study_barely_begun_gives_results_or_a_reason(noisy, tmp_path, viewlab, script):
    study = shutil.copytree(noisy, tmp_path / "study")
    for command in ("mos", "jnd", "scale", "stability", "correlate", "calibrate", "report"):
        assert "yet" in viewlab.error(command, study)
    assert viewlab.table("export", study, "votes").empty
    sit_down(study, "ann", script)
    sit_down(study, "ann", [1], "ease")
    assert "You need about" in viewlab("status", study).err
    shutil.rmtree(study / ".viewlab")
    (study / "01.mkv").unlink()
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "was not measured" in (tmp_path / "r.html").read_text("utf-8")


def test_the_trials_are_read_once_and_figures_are_the_same_from_another_process(simulated, tmp_path, monkeypatch):
    asked, trials = [], queries.trials
    monkeypatch.setattr(queries, "trials", lambda *given: asked.extend(given[2]) or trials(*given))
    monkeypatch.setattr("analysis.report.parallel_drawing._can_fork", lambda: False)
    api.report(simulated, tmp_path / "here.html")
    assert sorted(asked) == ["dsis", "ease"]
    shutil.rmtree(simulated / ".viewlab" / "results")
    subprocess.run(
        [Path(sys.executable).with_name("viewlab"), "report", simulated, "-o", tmp_path / "r.html"], check=True
    )
    assert (tmp_path / "r.html").read_bytes() == (tmp_path / "here.html").read_bytes()
