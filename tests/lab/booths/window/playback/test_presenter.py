"""Each layout in a real window: judged by the screen's pixels, killed, resumed and reported."""

import time
from itertools import groupby

import numpy as np
import pytest

from lab import api
from lab.video.encode import encode
from tests.support.clips import clip_section, planar_frame, write_study
from tests.support.station import Run, virtual_screen

pytestmark = pytest.mark.window
FRAMES = 8


def banded_study(folder, settings):
    """From the top: the weight, the frame's number, and a ramp that tells the column. The rows between are magenta."""
    for is_test in (0, 1):
        frames = []
        for number in range(FRAMES):
            y, u = np.full((90, 160), 106), np.full((45, 80), 128)
            y[:20], y[20:40], y[50:], u[21:24] = 16 + 219 * is_test, 16 + 219 * number // 10, 40 + np.arange(160), 210
            frames.append(planar_frame(y, u, u))
        encode(folder / f"{is_test}.mkv", frames, 8)
    clips = "".join(clip_section("s", hrc, "0.mkv", "1.mkv") for hrc in "ab")
    (folder / "study.toml").write_text(f'name = "n"\n{settings}\n{clips}')
    return folder


def panes(screen):
    """Each one's weight, frame, and first and last column."""
    rows = screen.pixels[[205, 225, 240, 265]].astype(int)
    edges = np.flatnonzero(np.diff(np.r_[0, (rows[2, :, 0] > 200) & (rows[2, :, 1] < 80), 0])).reshape(-1, 2)
    return tuple(
        (
            round(rows[0, a, 1] / 255, 2),
            round(rows[1, a, 1] / 25.5),
            *(round(rows[3, x, 1] * 219 / 255) - 24 for x in (a, b - 1)),
        )
        for a, b in edges
    )


def watch(screen, until):
    """What stays on the screen for three looks running, so is not half drawn."""
    looks = []

    def look():
        looks.append(panes(screen))
        return until([seen for seen, same in groupby(looks) if len(list(same)) > 2 and seen])

    screen.until(look)
    return [seen for seen, _ in groupby(seen for seen, same in groupby(looks) if len(list(same)) > 2 and seen)]


def asked(screen):
    return lambda seen: seen and screen.state() == ("question", None)


def answer(screen, key):
    time.sleep(0.05)
    screen.press(key)


def weights(seen):
    assert all(len({frame for _, frame, *_ in look}) == 1 for look in seen), "the panes were not in step"
    return [tuple(weight for weight, *_ in look) for look in seen]


def stored(study, viewlab, position):
    shown = viewlab.table("export", study, "presentations").query("position == @position")
    return shown, tuple(pytest.approx(weight, abs=0.011) for weight in shown["weight"])


def reported(study, viewlab):
    viewlab("report", study, "--output", study / "r.html")
    return (study / "r.html").read_text("utf-8")


EASE = '[ease]\nclip_s = 1\nselection = "panel"\nmax_trials = 1\nfeedback = "shown"\nnot_sure = true\n'


@pytest.mark.parametrize("layout", ["side-by-side", "split", "flicker"])
def test_clips_run_in_step(tmp_path, screen, viewlab, layout):
    study, trials = banded_study(tmp_path, f'{EASE}layout = "{layout}"\nshow_reference = true\nflicker_hz = 4'), []
    for key in "31":
        with Run(screen, study, "--viewer", "a") as run:
            run.go_on()
            trials.append(watch(screen, asked(screen)))
            answer(screen, key)
            screen.until(lambda: len(api.load_pairs(study)) == len(trials))
    for position, seen in enumerate(trials, 1):
        shown, (first, second, reference) = stored(study, viewlab, position)
        for look, found in zip(seen, weights(seen), strict=True):
            flicker = (reference, reference) if look[0][1] // 2 % 2 else (first, second)
            assert found == (flicker if layout == "flicker" else (first, reference, second))
        assert {pane[2:] for look in seen for pane in look} == {(56, 103) if layout == "split" else (0, 159)}
        assert (shown["frames"] + shown["dropped"]).tolist() == [FRAMES // (1 + (layout == "flicker"))] * 3
    assert api.load_pairs(study)["chosen"].tolist() == [0, 1]
    assert f"layout {layout}" in reported(study, viewlab)


def test_a_toggle_loops_until_both_were_seen_and_an_answer_ends_it(tmp_path, screen, viewlab):
    study, trials = (
        banded_study(tmp_path, '[dsis]\ntest_s = 1\ntraining = 0\npace = "self"\nlayout = "toggle"\nloop = true'),
        [],
    )
    for key in "24":
        with Run(screen, study, "--viewer", "a") as run:
            run.go_on()
            seen = watch(screen, lambda seen: len(seen) > FRAMES + 1)
            screen.press("5", "Tab")  # too soon for an answer
            seen += watch(screen, lambda more, first=seen[0][0][0]: sum(look[0][0] != first for look in more) > FRAMES)
            screen.press(key)
            trials.append(seen)
            screen.until(lambda: len(api.load_votes(study)) == len(trials))
    for position, seen in enumerate(trials, 1):
        shown, order = stored(study, viewlab, position)
        assert tuple(weight for (weight,), _ in groupby(weights(seen))) == order
        assert shown["duration_s"].iloc[0] > 1
    votes = api.load_votes(study)
    assert (votes["vote"].tolist(), set(votes["layout"])) == ([2, 4], {"toggle+loop"})
    assert "switched in place by the viewer, in a loop" in reported(study, viewlab)


def test_two_stations_share_a_panel(tmp_path, screen, viewlab):
    study = write_study(tmp_path, '[ease]\nclip_s = 0.3\npause_s = 0.1\nsession_min = 0.3\nfeedback = "none"')
    (tmp_path / "other").mkdir()
    with virtual_screen(tmp_path / "other") as other, Run(other, study, "--viewer", "b") as second:
        with Run(screen, study, "--viewer", "a") as first:
            for run in (first, second):
                run.go_on()
            for run in (first, second) * 2:
                run.answer("1")
            first.question()
        with Run(screen, study, "--viewer", "a") as first:
            first.go_on()
            for run in (first, second) * 2:
                run.answer("2")
            first.finish()
        second.finish()
    pairs = api.load_pairs(study)
    assert pairs.groupby("viewer")["chosen"].agg(list).to_dict() == {"a": [1, 1, 2, 2], "b": [1, 1, 2, 2]}
    assert pairs["stimulus"].nunique() == 4
    assert "You need about" in viewlab("status", study).err
    assert "chosen from the whole panel" in reported(study, viewlab)
