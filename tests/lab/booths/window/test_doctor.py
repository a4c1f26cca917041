import pytest

from tests.support.station import Run

pytestmark = pytest.mark.window


def test_doctor_opens_a_window_or_says_why_not(screen, viewlab):
    with Run(screen, "--windowed", command="doctor") as run:
        run.finish()
    assert all(words in run.output for words in ("llvmpipe", "no vertical sync", "libvmaf"))
