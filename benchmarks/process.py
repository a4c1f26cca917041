"""Time a whole process, and take its peak memory."""

import subprocess
import sys
from pathlib import Path

VIEWLAB = Path(sys.executable).with_name("viewlab")
# Through a small parent, since a process forked from this one would inherit its peak memory.
_PARENT = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def cost(*command: object) -> tuple[float, float]:
    """Seconds and megabytes."""
    done = subprocess.run([sys.executable, "-c", _PARENT, *map(str, command)], capture_output=True, check=True)
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes
