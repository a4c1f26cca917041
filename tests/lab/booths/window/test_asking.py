import time

import pytest

from lab.booths.window.pages import Pages
from protocols.trials import Question
from tests.support.clips import write_study
from tests.support.station import GREY, Run

pytestmark = pytest.mark.window


TIMING = "test_s = 0.3\ngrey_s = 0.1\ntraining = 0\n"


KEYS = {
    "acr": ([["4"], ["KP_2"]], [4, 2]),
    "ccr": ([["8", "7"], ["3"]], [7, 3]),
    "custom": ([["0"], ["6"]], [10, 6]),
    "dscqs": (
        [["7", "space", "Up", "Up", "Right", "3", "Down", "space"], ["click", "Left", "Prior", "space"]],
        [72, 50],
    ),
}


@pytest.mark.parametrize("method", KEYS)
def test_keys_become_the_right_votes(tmp_path, screen, viewlab, method):
    study = write_study(tmp_path, f"[{method}]\n{TIMING}", scenes=2, hrcs=1)
    clips = {"ccr": 2, "dscqs": 4}.get(method, 1)
    with Run(screen, study, "--viewer", "ann") as run:
        run.go_on()
        for keys in KEYS[method][0]:
            for _ in range(clips):
                run.wait_for("clip")
                run.wait_for("grey")
            run.wait_for("question" if method == "acr" else "page")
            time.sleep(0.05)
            if keys[0] == "click":  # the top of B
                left, top, right, _ = Pages(screen.size, GREY, tmp_path).slider_boxes(
                    Question("rating", "", (), sliders="AB")
                )[1]
                screen.xdotool("mousemove", (left + right) // 2, top + 3, "click", 1)
            screen.press(*(key for key in keys if key != "click"))
        assert "is complete" in run.finish()
    votes, test_first = (
        viewlab.table("export", study, "votes"),
        [shown[1] == 1 for shown in run.presentations()[::clips]],
    )
    assert votes.get("mark_1", votes["vote"]).tolist() == KEYS[method][1]
    if clips > 1:
        if_reference_first = {"ccr": [3, -1], "dscqs": [72 - 29, 50 - 100]}[method]
        assert votes["vote"].tolist() == [
            -v if first else v for v, first in zip(if_reference_first, test_first, strict=True)
        ]
    viewlab("report", study, "--output", tmp_path / "r.html")
    assert "1 viewer rated 2 stimuli" in (tmp_path / "r.html").read_text("utf-8")
