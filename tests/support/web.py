"""A viewer's page without a browser, and a server as a process of its own."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

DEVICE = {
    "agent": "script",
    "screen": [1920, 1080],
    "pixel_ratio": 1,
    "touch": False,
    "renderer": "",
    "undecodable": [],
}


class Client:
    def __init__(self, link, timeout_s=60, **device):
        address, self._device = urlsplit(link), DEVICE | device
        self.path, self._connection = address.path, HTTPConnection(address.netloc, timeout=timeout_s)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._connection.close()

    def raw(self, path, body=None):
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        try:
            self._connection.request(
                "GET" if body is None else "POST", path if path[:1] == "/" else f"{self.path}/{path}", content
            )
            response = self._connection.getresponse()
            return response.status, response.read(), response.headers
        except (OSError, HTTPException):
            self._connection.close()
            raise

    def once(self, path, body=None):
        status, content, _ = self.raw(path, body)
        assert status == 200, content
        return json.loads(content)

    def ask(self, path, body=None):
        """As the page does: again and again, until the server answers."""
        for _ in range(600):
            try:
                status, content, _ = self.raw(path, body)
                if status not in (429, 503):
                    assert status == 200, content
                    return json.loads(content)
            except (OSError, HTTPException):
                pass
            time.sleep(0.2)
        raise AssertionError("the server never answered")

    def trial(self, step=None):
        """The next step that is a trial, or the end."""
        while step is None or step["kind"] in ("reopen", "notice"):
            step = self.ask("reply", {"id": step["id"]}) if step and "id" in step else self.ask("open", self._device)
        return step

    def watch(self, step):
        """Fetch a trial's clips, and wait for as long as they play. Returns the bodies by their names."""
        bodies = {one["media"]: self.raw(f"clip/{one['media']}")[1] for one in step["media"]}
        time.sleep(sum(take["moments"][-1] for take in step["showing"]["takes"]))
        return bodies


def vote(step, value, **account):
    shown = {"frames": 10, "dropped": 0, "late": 0, "duration_s": 1, "size": [160, 90], "left_page": 0} | account
    clips = sum(len(take["clips"]) for take in step["showing"]["takes"])
    return {"id": step["id"], "values": [value], "key": "key", "reaction_s": 1, "shown": [shown] * clips}


@contextmanager
def server(study, port=0):
    """Its process, and its address."""
    command = [Path(sys.executable).with_name("viewlab"), "serve", study, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().partition("/o/")[0]
        finally:
            process.kill()
