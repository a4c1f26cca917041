"""WebKitGTK, which has Safari's engine, driven through its WebDriver."""

import json
import os
import shutil
import signal
import socket
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection

import pytest


class WebKitPage:
    def __init__(self, port):
        self._port, self._path = port, "/session"
        self._path += "/" + self._post("", capabilities={})["sessionId"]

    def _post(self, path, **body):
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=60)) as connection:
            connection.request("POST", self._path + path, json.dumps(body))
            return json.load(connection.getresponse())["value"]

    def open(self, url):
        self._post("/url", url=url)

    def evaluate(self, code):
        return self._post("/execute/sync", script=f"return {code}", args=[])

    def kind(self):
        return self.evaluate("document.querySelector('main')?.dataset.page ?? null")


@contextmanager
def webkit(screen):
    if not (driver := shutil.which("WebKitWebDriver")):
        pytest.skip("Debian's package webkit2gtk-driver is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment = screen.environment | {"WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS": "1"}  # containers cannot nest one
    command = [driver, f"--port={port}"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            screen.until(lambda: _listens(port))
            yield WebKitPage(port)
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
