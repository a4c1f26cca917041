import logging
import shutil

import pandas as pd
import pytest

import viewlab as library
from analysis.messages import collected_warnings, log, silenced
from analysis.report import composing
from analysis.scaling.ease import results
from analysis.support import fingerprints
from analysis.support.remembering import remembered, remembering


@pytest.fixture
def study(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "study", ignore=shutil.ignore_patterns("results"))


def counting(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(name) or function(*given))
    return calls


def test_all_commands_share_one_run_of_the_sampler(study, viewlab, monkeypatch):
    runs, pages = counting(monkeypatch, results, "panel_scales"), counting(monkeypatch, composing, "composed")
    first = viewlab("jnd", study, "--by", "clip")
    assert viewlab("jnd", study, "--by", "clip") == first
    viewlab("jnd", study, "--by", "hrc")
    viewlab("correlate", study, "--against", "jnd")
    viewlab("calibrate", study)
    viewlab("sample", study, "--clip", "s0/heavy")
    for name in "ab":
        viewlab("report", study, "--output", study / f"{name}.html")
    assert (len(runs), len(pages)) == (1, 1)
    assert (study / "a.html").read_bytes() == (study / "b.html").read_bytes()

    for entry in (study / ".viewlab" / "results").iterdir():
        entry.write_bytes(entry.read_bytes().replace(b"M_pooled", b"M_poolee", 1))
    assert viewlab("jnd", study, "--by", "clip") == first
    library.set_aside(study, "sim-001", "fire alarm", method="ease")
    assert viewlab("jnd", study, "--by", "clip").out != first.out
    assert len(runs) == 3


def test_a_plain_table_leaves_nothing_on_disk(study, viewlab, tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    monkeypatch.chdir(tmp_path / "own")
    viewlab("export", study, "pairs", "--where", "source=s0", "--output", "pairs.csv")
    viewlab("jnd", "pairs.csv", "--by", "clip")
    assert [file.name for file in (tmp_path / "own").iterdir()] == ["pairs.csv"]
    assert not (study / ".viewlab" / "results").exists()


def test_a_kept_result_has_its_types_and_messages_and_depends_on_the_code(monkeypatch, caplog):
    calls = []
    table = pd.DataFrame({"x": [0.1 + 0.2, float("nan")], "name": ["é", None], "rank": pd.array([1, None])})

    @remembered
    def slow(given, setting=1):
        calls.append(setting)
        log.info("a note")
        log.warning("a warning")
        return given

    caplog.set_level(logging.WARNING, "viewlab")
    with remembering({}):
        with silenced():
            slow(table)
        with collected_warnings() as warnings:
            pd.testing.assert_frame_equal(slow(table.copy(), setting=1), table, check_exact=True)
        assert (calls, warnings) == ([1], ["a warning"])
        caplog.set_level(logging.INFO, "viewlab")
        slow(table)
        assert "a note" in caplog.messages
        slow(table, 2)
        slow(table.assign(x=0.3))
        monkeypatch.setattr(fingerprints, "_code", lambda: b"another release")
        slow(table)
    assert calls == [1, 1, 2, 1, 1]
