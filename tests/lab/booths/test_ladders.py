"""EASE on real encodes, in the real window and in a real browser."""

import pytest

from lab import api
from tests.lab.booths.web.test_pages import take_part
from tests.support.browser import browser
from tests.support.ladders import write_ladders
from tests.support.station import Run

pytestmark = pytest.mark.window
SETTINGS = 'clip_s = 0.5\npause_s = 0.2\nfeedback = "none"\nmax_trials = 3'


def test_the_window_shows_the_stored_encodes_whole(tmp_path, screen, viewlab):
    study, keys = write_ladders(tmp_path, SETTINGS), [1, 2, 2, 1, 1, 2]
    with Run(screen, study, "--viewer", "ann") as run:
        run.go_on()
        for key in keys:
            run.answer(key)
        run.finish()
    pairs, expected = viewlab.table("export", study, "pairs"), []
    for row in pairs.itertuples():
        first_code = 4 * int(row.source[1:])
        sides = row.first, row.second
        expected += [(first_code, 0) if side == "reference" else (first_code + int(side[1:]), 1) for side in sides]
    assert pairs["chosen"].tolist() == keys
    assert [(scene, weight) for scene, weight, _ in run.presentations()] == expected


def test_a_browser_plays_the_encodes(tmp_path):
    study = write_ladders(tmp_path, SETTINGS)
    with api.serve(study, port=0) as served, browser(tmp_path / "profile") as page:
        page.open(api.invite(study, url=served.url) + "?PROLIFIC_PID=ann")
        take_part(page, touch=False)
        assert page.errors() == []
    pairs = api.load_pairs(study)
    assert (pairs["chosen"].tolist(), set(pairs["procedure"])) == ([2] * 6, {"ladder"})
    assert len(api.load_presentations(study).query("frames > 0")) == 12
