"""`./run test windows` runs the Windows build under Wine. The tests run on Linux, and compare the two systems."""

import subprocess

import pytest
from filelock import FileLock

from lab.booths.window.devices.displays import xvfb
from tests.windows import installation

collect_ignore_glob = ["test_*.py"]  # pytest still collects a file that is named on its command line

ODD_FOLDER = "Zoë's 試験 #1 (50%20 & more)"


@pytest.fixture(scope="session")
def wine():
    """The environment for Wine, with a desktop. One test run uses the installation at a time."""
    installation.check_programs()
    installation.PREFIX.mkdir(parents=True, exist_ok=True)
    quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    with FileLock(installation.FOLDER / "in-use.lock"), xvfb((1280, 800)) as display:
        environment = installation.wine_environment() | {"DISPLAY": display}
        with subprocess.Popen(["openbox", "--sm-disable"], env=environment, **quiet) as window_manager:
            try:
                subprocess.run(["wineserver", "--persistent"], env=environment, check=False, **quiet)
                installation.install(environment)
                # Wine's background programs start now, so that they do not inherit the output of a test's process.
                subprocess.run(["wine", "cmd", "/c", "exit"], env=environment, check=True, **quiet)
                yield environment
            finally:
                subprocess.run(["wineserver", "--kill"], env=environment, check=False, **quiet)  # only this prefix's
                window_manager.kill()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder on both systems. So every test has spaces, Japanese, '#' and '%' in its paths."""
    (folder := tmp_path / ODD_FOLDER).mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def windows(wine, folder):
    from tests.windows.wine import Windows  # it needs Linux, and pytest reads this file on every system

    with Windows(wine) as windows:
        yield windows
