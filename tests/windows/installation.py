"""Installs Python for Windows, the pinned Windows wheels and viewlab's own wheel, to be run by Wine.

Everything is kept in `.venv/windows`. A step is done again only when its inputs have changed.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / ".venv" / "windows"
PYTHON = FOLDER / "python"
PACKAGES = PYTHON / "Lib" / "site-packages"
PREFIX = FOLDER / "wine"
PYTHON_VERSION = "3.11"
COMPILER = "x86_64-w64-mingw32-gcc"
DEBIAN_PROGRAMS = ("wine", "wineserver", "Xvfb", "openbox", "xdotool", COMPILER)

NO_SERIAL_PORTS = "def comports(include_links=False): return []\n"
"""A stand-in for a module of pyserial that PsychoPy imports. It needs CM_MapCrToWin32Err, which Wine 8 lacks."""


def windows_path(path):
    """Wine shows the whole file system as drive Z."""
    return "Z:" + str(path).replace("/", "\\")


def wine_environment():
    """Without the variables that would change how Python on Windows imports modules or encodes text."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "WINE", "LC_"))}
    return inherited | {
        "LC_ALL": "C.UTF-8",  # Wine then reads file names as UTF-8, and gives Windows the code page 1252
        "WINEPREFIX": str(PREFIX),
        "WINEDEBUG": "-all",
        # Microsoft's own C library, which comes with Python. No .NET installer, debugger or desktop menu entries.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winedbg.exe,winemenubuilder.exe=",
        "WINEPATH": ";".join(windows_path(folder) for folder in (PYTHON, PYTHON / "Library" / "bin")),
    }


def check_programs():
    if missing := [name for name in DEBIAN_PROGRAMS if not shutil.which(name)]:
        pytest.exit(f"These programs are missing: {', '.join(missing)}. On Debian, `./run test windows` adds them.", 2)


def install(environment):
    """Wine needs a display in `environment`."""
    pins = ROOT / "requirements.txt"
    _once("python", [PYTHON_VERSION.encode(), pins.read_bytes(), NO_SERIAL_PORTS.encode()], _install_python, pins)
    stand_in = Path(__file__).with_name("process_prng.c")
    _once("wine", [stand_in.read_bytes()], _make_prefix, stand_in, environment)
    _install_viewlab()


def _once(name, inputs, step, *arguments):
    stamp, wanted = FOLDER / f"{name}.done", hashlib.sha256(b"".join(inputs)).hexdigest()
    if not (stamp.is_file() and stamp.read_text() == wanted):
        stamp.unlink(missing_ok=True)
        step(*arguments)
        stamp.write_text(wanted)


def _run(*command, environment=None):
    with tempfile.TemporaryFile("w+") as log:  # not a pipe, which Wine's background programs would keep open
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, check=False)
        log.seek(0)
        if done.returncode:
            pytest.exit(f"The Windows build could not be set up. {' '.join(map(str, command))}\n{log.read()}", 2)


def _install_python(pins):
    if not shutil.which("micromamba"):
        pytest.exit("micromamba is needed to install Python for Windows. Install micromamba, and put it on PATH.", 2)
    shutil.rmtree(PYTHON, ignore_errors=True)
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    _run("micromamba", "create", "--yes", "--quiet", "--prefix", PYTHON, *source, f"python={PYTHON_VERSION}")
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # micromamba's pip for Linux. Windows cannot tell it from Lib.
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON_VERSION, "--target", PACKAGES]
    _run(sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, *target, "--no-deps", "-r", pins)
    replaced = PACKAGES / "serial" / "tools" / "list_ports_windows.py"
    replaced.unlink()  # it may be a hard link into uv's cache
    replaced.write_text(NO_SERIAL_PORTS)


def _make_prefix(stand_in, environment):
    _run("wine", "winecfg", "-v", "win10", environment=environment)
    library = PREFIX / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
    _run(COMPILER, "-shared", "-o", library, stand_in, "-ladvapi32")


def _install_viewlab():
    """Build the wheel and unpack it. An unchanged file is not written again, so numba keeps what it has compiled."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--wheel-dir", folder]
        _run(sys.executable, "-m", "pip", "wheel", *options, ROOT)
        (built,) = Path(folder).glob("*.whl")
        with zipfile.ZipFile(built) as wheel:
            files = {PACKAGES / name: wheel.read(name) for name in wheel.namelist()}
    folders = {PACKAGES / path.relative_to(PACKAGES).parts[0] for path in files} | {*PACKAGES.glob("viewlab-*")}
    for path in [path for folder in folders for path in folder.rglob("*")]:
        if path.is_file() and path not in files and "__pycache__" not in path.parts:
            path.unlink()
    for path, content in files.items():
        if not (path.is_file() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
