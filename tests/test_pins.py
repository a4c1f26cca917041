"""The pinned packages must install without a compiler where labs work. This asks the package index."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PURE_PYTHON = "esprima"
"""It has no wheel, and nothing to compile."""


@pytest.mark.parametrize("platform", ["x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-apple-darwin"])
def test_every_pin_has_a_wheel(platform):
    lines = (Path(__file__).parents[1] / "requirements.txt").read_text().splitlines()
    pins = "\n".join(line for line in lines if not line.startswith(PURE_PYTHON))
    resolve = [sys.executable, "-m", "uv", "pip", "compile", "-", "--no-deps", "--only-binary", ":all:"]
    for python in ("3.11", "3.12"):
        done = subprocess.run(
            [*resolve, "--python-platform", platform, "--python-version", python],
            input=pins,
            capture_output=True,
            text=True,
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
            check=False,
        )
        if "Failed to fetch" in done.stderr:
            pytest.skip("the package index cannot be reached")
        assert done.returncode == 0, done.stderr
