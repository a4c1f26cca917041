import os
import subprocess
import sys

import pytest

PROGRAM = """
import viewlab
import matplotlib.figure
import analysis.metrics.full_reference.psnr_ssim
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the libraries look elsewhere on other systems")
def test_it_runs_quietly_without_a_home_folder(tmp_path):
    (tmp_path / "file").touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL"))}
    environment["HOME"] = str(tmp_path / "file" / "home")
    environment["TMPDIR"] = str(tmp_path)
    environment["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserWideCacheLocator"  # as if viewlab's own folder were read-only
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert [file.name for file in tmp_path.iterdir()] == ["file"]
