"""What every page of viewlab has in common: its files, its headers, its limits, and the server that runs it."""

import ipaddress
import json
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from typing import TypeVar

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from analysis.messages import InputError, log
from lab.booths.web.sessions import Busy
from lab.store.database import StorageError

M = TypeVar("M", bound=BaseModel)
MOST_BODY, RATE, BURST = 16_384, 20, 100
"""Bytes in a request; and requests a second on one link, with how many may come at once."""
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; "
)
_POLICY += "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
_HEADERS = {
    "content-security-policy": _POLICY,
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "cross-origin-resource-policy": "same-origin",
}
_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css"}
_FILES = {file.name: file for file in files(__package__).joinpath("pages").iterdir()}
_MOST_BUCKETS = 20_000


class Unknown(InputError):
    """No such link, or nothing at this address."""

    def __init__(self) -> None:
        super().__init__("This link is not valid, or has been withdrawn. Please ask for a new one.")


def page(name: str) -> Response:
    if name not in _FILES:
        raise Unknown
    return Response(_FILES[name].read_bytes(), media_type=_TYPES[name.rpartition(".")[2]])


def as_json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content, separators=(",", ":")), status, media_type="application/json")


def parsed(form: type[M], body: bytes) -> M:
    try:
        return form.model_validate_json(body)
    except ValidationError:
        raise InputError("The request is not one that this page sends.") from None


class _Rates:
    """A bucket for each link. Only the event loop's thread uses it."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}

    def allows(self, key: str) -> bool:
        now = time.monotonic()
        left, then = self._buckets.pop(key, (BURST, now))
        left = min(BURST, left + (now - then) * RATE)
        self._buckets[key] = left - (left >= 1), now
        if len(self._buckets) > _MOST_BUCKETS:
            del self._buckets[next(iter(self._buckets))]
        return left >= 1


Handler = Callable[..., Response]
"""It is given the address's parts by name, and for a POST the `body`. It may block."""


def site(routes: Sequence[tuple[str, str, Handler]]) -> Starlette:
    rates = _Rates()

    def guarded(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            given = dict(request.path_params)
            if "token" in given and not rates.allows(given["token"][:64]):
                return as_json({"error": "Too many requests."}, 429)
            if request.method == "POST":
                given["body"] = b""
                async for part in request.stream():
                    given["body"] += part
                    if len(given["body"]) > MOST_BODY:
                        return as_json({"error": f"A request may have {MOST_BODY:,} bytes."}, 413)
            return await run_in_threadpool(handler, **given)

        async def endpoint(request: Request) -> Response:
            try:
                response = await answer(request)
            except ClientDisconnect:
                response = Response(status_code=400)
            except StorageError as error:
                log.warning(str(error))
                response = as_json({"error": "The test's database is busy."}, 503)
            except InputError as error:
                response = as_json({"error": str(error)}, {Unknown: 404, Busy: 503}.get(type(error), 400))
            response.headers.update(_HEADERS | dict(response.headers))
            return response

        return endpoint

    every = [*routes, ("GET", "/pages/{name}", page)]
    return Starlette(routes=[Route(path, guarded(handler), methods=[method]) for method, path, handler in every])


@contextmanager
def listening(app: Starlette, host: str, port: int) -> Iterator[str]:
    """Serve in a thread, and give the address. Port 0 takes any that is free."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server((str(address[0]), port), family=family, backlog=1024)
    except (OSError, OverflowError, UnicodeError) as error:
        raise InputError(f"Cannot listen on {host}, port {port} ({error}). Give another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not (own := ipaddress.ip_address(address[0])).is_loopback:
        log.warning("Other machines can reach this, and over plain HTTP its links can be read on the way.")
    settings = uvicorn.Config(
        app, log_config=None, log_level="error", access_log=False, server_header=False, lifespan="off"
    )
    settings.timeout_keep_alive, settings.timeout_graceful_shutdown, settings.ws = 75, 2, "none"
    server = uvicorn.Server(settings)
    (thread := threading.Thread(target=server.run, args=([listener],), daemon=True)).start()
    name = socket.gethostname() if own.is_unspecified else f"[{host}]" if ":" in host else host
    try:
        yield f"http://{name}:{listener.getsockname()[1]}"
    finally:
        server.should_exit = True
        thread.join(5)
        listener.close()
