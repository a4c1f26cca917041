"""Run on an account that cannot write to its home folder, as in a container or on a locked lab computer."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@cache
def spare_home() -> str | None:
    """A folder that lasts as long as this process. None if the home folder is writable, as it usually is."""
    if os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111 - Path raises if the account has no home
        return None
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="viewlab-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@contextmanager
def writable_home() -> Iterator[None]:
    """Only for a moment, because the screen's and the sound's settings are read from the true home folder."""
    folder = spare_home()
    if not folder:
        yield
        return
    name = "APPDATA" if os.name == "nt" else "HOME"
    true_home = os.environ.get(name, "")
    os.environ[name] = folder
    try:
        yield
    finally:
        os.environ[name] = true_home


def redirect_library_caches() -> None:
    """numba and matplotlib keep files in the home folder. Without one, numba fails and matplotlib warns."""
    folder = spare_home()
    if folder:
        os.environ.setdefault("XDG_CACHE_HOME", folder)
        os.environ.setdefault("MPLCONFIGDIR", folder)
