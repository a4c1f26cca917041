import os
import subprocess
import sys

import pytest

from lab import api
from lab.booths.window.devices.displays import xvfb
from lab.booths.window.station.display_response import LEVELS
from lab.booths.window.station.manual_checks import DARK, LIGHT
from tests.support.clips import write_study
from tests.support.station import GREY, Run

pytestmark = pytest.mark.window


def test_doctor_opens_a_window_or_says_why_not(screen, viewlab):
    with Run(screen, "--windowed", command="doctor") as run:
        run.finish()
    assert all(words in run.output for words in ("llvmpipe", "no vertical sync", "libvmaf"))


def test_the_pattern_reaches_the_screen_pixel_for_pixel_and_dead_keys_are_named(screen):
    with Run(screen, "--by-hand", command="doctor") as run:
        screen.until(lambda: screen.pixels[-1, -1, 1] == 255)
        assert screen.pixels[10, :4, 1].tolist() == screen.pixels[:4, 320, 1].tolist() == [0, 255, 0, 255]
        assert screen.pixels[420, 20::40, 1].tolist() == [*DARK, *LIGHT]
        screen.press("space")
        screen.until(lambda: screen.pixels[-1, -1, 1] == GREY)
        screen.press(*"12345qwertzxcv", *(f"KP_{n}" for n in range(1, 6)), "space", "Escape")
        run.finish()
    assert "never came: [b*]" in run.output


def test_a_meters_readings_reach_the_sittings(tmp_path, screen):
    study = write_study(tmp_path, "[acr]\ntest_s = 0.5\ntraining = 0", 1, 1)
    with Run(screen, study, "--luminance", command="doctor") as run:
        screen.until(lambda: screen.pixels[-1, -1, 1] == GREY)
        for level in LEVELS:
            screen.until(lambda level=level: (screen.pixels[150:330, 230:410] == level).all())
            screen.settle()
            screen.xdotool("type", f"{200 * (level / 255) ** 2.2:.3f}".replace(".", ","))
            screen.press("Return")
        run.finish()
    assert all(words in run.output for words in ("200 cd/m²", "2.20; up to 5"))
    with Run(screen, study, "--viewer", "ann") as run:
        run.go_on()
        run.answer("4")
        run.finish()
    assert api.load_sessions(study).loc[0, ["measured_peak_cd_m2", "black_cd_m2", "gamma"]].tolist() == [200, 0, 2.2]


def test_a_second_x_screen_is_used(tmp_path):
    study = write_study(tmp_path, "[display]\nscreen = 1\n[acr]", 1, 1)
    with xvfb((640, 480), ["-screen", "1", "800x600x24"]) as display:
        command = [sys.executable, "-m", "viewlab", "doctor", study]
        assert "800x600" in subprocess.check_output(command, env={**os.environ, "DISPLAY": display}, text=True)
