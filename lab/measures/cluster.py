"""Run measuring jobs on a dask.distributed cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from analysis.messages import InputError, log

_CONNECT_S = 10


@contextmanager
def connected(address: str) -> Iterator[Callable[..., "Future[Any]"]]:
    """The scheduler gives a dead worker's jobs to another, and fails a job that keeps killing its workers."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A cluster needs the extra of that name. In the checkout, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no dask scheduler answers ({error}). Start one, or correct the address."
        ) from None
    started = []

    def submit(job: Any, known: Any, _: int) -> "Future[Any]":
        future: Future[Any] = Future()

        def pass_on(remote: Any) -> None:
            try:
                future.set_result(remote.result())
            except InputError as error:
                future.set_exception(error)
            except BaseException as error:  # dask's CancelledError is no Exception
                future.set_exception(InputError(f"The cluster could not do it: {error!r}."))

        started.append(client.submit(_run, job, known, metadata.version("viewlab"), pure=False))
        started[-1].add_done_callback(pass_on)
        return future

    with client:
        if not client.nthreads():
            log.warning(f"{address}: has no workers yet. Waiting for one.")
        yield submit


def _run(job: Any, known: Any, version: str) -> Any:
    if (theirs := metadata.version("viewlab")) != version:
        raise InputError(f"A worker has viewlab {theirs}, and this is {version}. Install the same on all.")
    return job.run(known, 1)
