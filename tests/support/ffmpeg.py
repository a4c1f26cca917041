"""The `ffmpeg` command, with which labs make their clips. It is another build than the one in PyAV."""

import shlex
import shutil
import struct
import subprocess

import numpy as np
import pytest
from PIL import ImageCms

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


def ffmpeg(folder, arguments):
    command = ["ffmpeg", "-nostdin", "-y", "-v", "error", *shlex.split(arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def mend(folder, problem):
    """Run the command that a message ends with, and return the file that it made."""
    command = problem[problem.rindex("ffmpeg ") :].removeprefix("ffmpeg ")
    ffmpeg(folder, command)
    return shlex.split(command)[-1]


def as_ffmpeg_shows(folder, name, size, filters="null"):
    out = ffmpeg(folder, f"-i {name} -vf {filters} -vsync passthrough -pix_fmt rgb24 -f rawvideo -")
    return np.frombuffer(out, np.uint8).reshape(-1, size[1], size[0], 3).astype(float)


def swapped_profile():
    """sRGB with its red and blue primaries exchanged, so that the right conversion is known exactly."""
    data = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    table = slice(132, 132 + 12 * struct.unpack(">I", data[128:132])[0])
    data[table] = data[table].replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
    return bytes(data)
