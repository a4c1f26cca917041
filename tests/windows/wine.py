"""Starts Python for Windows under Wine, in the current folder."""

import fcntl
import io
import os
import pty
import struct
import subprocess
import termios
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import pandas as pd

from tests.windows.installation import PYTHON

PATIENCE_S = 600
"""Only a test that fails waits this long. The first run compiles the kernels, perhaps on a busy machine."""
VIEWLAB = """
from importlib.metadata import entry_points
entry_points(group="console_scripts")["viewlab"].load()()
"""


class Process:
    """A Windows process. Its output goes to pipes, or with `console` to a Windows console."""

    def __init__(self, environment, program, arguments, console=False):
        command = ["wine", PYTHON / "python.exe", "-P", "-c", program, *map(str, arguments)]
        self._out, self._err, self._lines_read = bytearray(), bytearray(), 0
        if console:
            terminal, device = pty.openpty()
            fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 50, 200, 0, 0))
            command = ["setsid", "--ctty", *command]  # or Ctrl+C would not reach it
            self._process = subprocess.Popen(command, env=environment, stdin=device, stdout=device, stderr=device)
            os.close(device)
            self._keyboard = os.fdopen(terminal, "r+b", 0)
            sources = [(self._keyboard, self._out)]
        else:
            pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
            self._process = subprocess.Popen(command, 0, env=environment, **pipes)
            self._keyboard = self._process.stdin
            sources = [(self._process.stdout, self._out), (self._process.stderr, self._err)]
        self._readers = [threading.Thread(target=_collect, args=source, daemon=True) for source in sources]
        for reader in self._readers:
            reader.start()

    @property
    def out(self):
        return _text(self._out)

    @property
    def err(self):
        return _text(self._err)

    def type(self, keys):
        self._keyboard.write(keys)

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while True:
            ended = not any(reader.is_alive() for reader in self._readers)
            if result := condition():
                return result
            assert not ended, f"the process has ended:\n{self.out}\n{self.err}"
            assert time.monotonic() < deadline, f"the process does not go on:\n{self.out}\n{self.err}"
            time.sleep(0.02)

    def line(self):
        """The next line of its standard output."""
        self.until(lambda: self._out.count(b"\n") > self._lines_read)
        self._lines_read += 1
        return self.out.split("\n")[self._lines_read - 1]

    def finish(self, code=0):
        self._process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join(PATIENCE_S)
        assert self._process.returncode == code, self.err or self.out
        assert "Traceback" not in self.out + self.err, self.err or self.out
        return self

    def kill(self):
        """The process gets no chance to tidy up, as with "End task" in the Task Manager."""
        self._process.kill()
        self._process.wait()
        self._keyboard.close()


def _collect(stream, into):
    with stream, suppress(OSError, ValueError):  # how a closed terminal ends
        while block := stream.read(65536):
            into += block


def _text(output):
    return bytes(output).decode("utf-8", "backslashreplace").replace("\r\n", "\n")


class Windows(ExitStack):
    """Use it in a `with` block, which ends all the processes that it started."""

    def __init__(self, environment):
        super().__init__()
        self.environment = environment

    def python(self, program, *arguments, console=False):
        process = Process(self.environment, program, arguments, console)
        self.callback(process.kill)
        return process

    def start(self, *arguments, prelude="", console=False):
        """Start a viewlab command."""
        return self.python(prelude + VIEWLAB, *arguments, console=console)

    def viewlab(self, *arguments, code=0, **settings):
        return self.start(*arguments, **settings).finish(code)

    def error(self, *arguments):
        return self.viewlab(*arguments, code=2).err

    def table(self, *arguments, prelude=""):
        text = self.viewlab(*arguments, "--format", "csv", prelude=prelude).out
        names = dict.fromkeys(["viewer", "stimulus", "source", "hrc", "key"], str)
        return pd.read_csv(io.StringIO(text), dtype=names, keep_default_na=False, na_values=[""])

    @contextmanager
    def holding_open(self, *files):
        """Another Windows program reads these files, as a virus scanner does. They cannot be replaced or deleted."""
        program = "import sys; files = [open(name, 'rb') for name in sys.argv[1:]]; print('open', flush=True); input()"
        holder = self.python(program, *files)
        assert holder.line() == "open"
        yield
        holder.type(b"\n")
        holder.finish()

    def xdotool(self, *arguments):
        subprocess.run(["xdotool", *map(str, arguments)], env=self.environment, check=True, timeout=PATIENCE_S)
