"""How long `./run demo` takes in a fresh clone, beside the same in an earlier commit, which is the argument.

Each clone starts with no downloaded packages and no compiled code. The system's packages must be installed already.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]


def first_demo(commit: str) -> tuple[float, float]:
    """The seconds until the demo begins, and until it ends."""
    with tempfile.TemporaryDirectory() as name:
        clone = Path(name, "clone")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        environment = os.environ | {"PIP_CACHE_DIR": f"{name}/pip", "UV_CACHE_DIR": f"{name}/uv"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command, began = [sys.executable, "run", "demo"], time.perf_counter()
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=clone, env=environment, text=True, **pipes) as demo:
            lines = {line: time.perf_counter() - began for line in demo.stderr}
        if demo.returncode:
            sys.exit(f"The demo of {commit} failed:\n{''.join(lines)}")
        return next(at for line, at in lines.items() if line.startswith("1/4")), time.perf_counter() - began


def main() -> None:
    print("| commit | set-up (s) | whole (s) | ratio |\n| --- | --- | --- | --- |")
    times = {commit: first_demo(commit) for commit in (sys.argv[1], "HEAD")}
    for commit, (set_up, whole) in times.items():
        print(f"| {commit} | {set_up:.0f} | {whole:.0f} | {whole / times[sys.argv[1]][1]:.2f} |")


if __name__ == "__main__":
    main()
