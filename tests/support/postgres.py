"""A real PostgreSQL server from Debian's packages, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

PASSWORD = "s3cret-word"


def _signal(processes, number):
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process, number)


class Server:
    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self._user = "postgres" if os.geteuid() == 0 else None  # it will not run as root
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        (folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(folder, self._user)
        self._run(
            "initdb", "-D", "data", "-U", "lab", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8", "-N"
        )

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(
            command,
            cwd=self._folder,
            user=self._user,
            env={"PGPASSWORD": PASSWORD},
            check=True,
            stdout=subprocess.DEVNULL,
        )

    def start(self):
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k ''")

    def crash(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    @contextmanager
    def frozen(self):
        """Its sockets stay open, and nothing answers."""
        first = int((self._folder / "data" / "postmaster.pid").read_text().split()[0])
        os.kill(first, signal.SIGSTOP)
        processes = [child.pid for child in psutil.Process(first).children()]
        try:
            _signal(processes, signal.SIGSTOP)
            yield
        finally:
            _signal([*processes, first], signal.SIGCONT)

    def new_database(self, name):
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "lab", name)
        return f"postgresql://lab@127.0.0.1:{self.port}/{name}"


@contextmanager
def postgres():
    if not (found := sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))):
        pytest.skip("Debian's package postgresql is not installed")
    with tempfile.TemporaryDirectory() as folder:
        server = Server(found[-1].parent, Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.crash()
