"""Draw a section's figures on another core, while the next section is worked out. Drawing is half a report's time."""

import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from analysis.plots.drawing import Drawing, Plot

_TIMEOUT_S = 60


def start_drawing(plots: Sequence[Plot], simulated: bool) -> Callable[[], list[Drawing]]:
    """Returns a function that waits for the figures."""

    def draw() -> list[Drawing]:
        return [plot.svg(simulated) for plot in plots]

    if not (plots and _can_fork()):
        return draw
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def send() -> None:
        with suppress(BaseException):  # whatever went wrong will do so again in `wait`, where it can be reported
            os.nice(5)  # the later sections come first, since their figures cannot begin without them
            sender.send(draw())

    def wait() -> list[Drawing]:
        with receiver, suppress(EOFError, OSError):
            if receiver.poll(_TIMEOUT_S):
                return list(receiver.recv())
            worker.kill()
        return draw()

    worker = context.Process(target=send, daemon=True)
    gc.freeze()  # a decoder that was collected in the fork would wait for ever for its threads, which are not there
    with sender, suppress(OSError):
        worker.start()
    gc.unfreeze()
    return wait


def _can_fork() -> bool:
    """Only a fork is quick enough to gain, and it is safe only on Linux, while no other thread is at work."""
    working = [thread for thread in threading.enumerate() if not isinstance(thread, threading.Timer)]
    alone = len(working) == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone and (os.cpu_count() or 1) > 1
