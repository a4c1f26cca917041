"""Memory, open files and threads of one `viewlab run` over 500 trials, each against its own level at trial 50."""

import tempfile
import time
from pathlib import Path

import psutil

from tests.support.clips import write_study
from tests.support.station import Run, virtual_screen

TRIALS, BASELINE = 500, 50
SETTINGS = (
    "[ease]\nclip_s = 0.2\npause_s = 0.05\nmax_trials = 32\nblock_trials = 400\nrest_s = 0.1\n"
    'blocks_per_session = 2\nfeedback = "none"\n'
)


def main() -> None:
    print("| trial | memory (MB) | ratio | open files | threads |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name, virtual_screen(Path(name)) as screen:
        study = write_study(Path(name), SETTINGS, scenes=4, hrcs=4, frames=5, rate=25, size=(608, 342))
        with Run(screen, study, "--viewer", "a", width=608) as run:
            process, first = psutil.Process(run.process.pid), 0
            run.go_on()
            for trial in range(1, TRIALS + 1):
                run.question()
                if trial in (BASELINE, 100, 200, 300, 400, TRIALS):
                    time.sleep(0.5)  # until the next trial is decoded, and its files closed
                    memory = process.memory_info().rss
                    first = first or memory
                    counts = f"{process.num_fds()} | {process.num_threads()}"
                    print(f"| {trial} | {memory / 2**20:.0f} | {memory / first:.3f} | {counts} |", flush=True)
                screen.press(1 + trial % 2)
                if trial == 400:
                    time.sleep(1)
                    screen.press("space")


if __name__ == "__main__":
    main()
