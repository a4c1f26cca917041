"""A sound server of our own, with no hardware, and a recording of all that is played to it."""

import os
import shutil
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

RATE = 48_000
needs_pulseaudio = pytest.mark.skipif(not shutil.which("pulseaudio"), reason="PulseAudio is not installed")


class Recording:
    def __init__(self, environment):
        self.environment, self._chunks = environment, []

    def take(self, pipe):
        while chunk := pipe.read(4 * RATE // 200):
            self._chunks.append((time.monotonic(), chunk))

    def heard(self):
        """The samples, and the moment of each: as early as the chunks' arrivals in that second allow."""
        arrived, chunks = zip(*self._chunks, strict=True)
        ends = np.cumsum([len(chunk) // 4 for chunk in chunks])
        origins = np.array(arrived) - ends / RATE
        origins = np.array([origins[max(0, k - 100) : k + 100].min() for k in range(len(origins))])
        places = np.arange(ends[-1])
        return np.frombuffer(b"".join(chunks), np.float32), np.interp(places, ends, origins) + places / RATE

    def beeps(self):
        """The moment, pitch and amplitude of each."""
        samples, moments = self.heard()
        loud = np.flatnonzero(np.abs(samples) > 0.03)
        for beep in np.split(loud, np.flatnonzero(np.diff(loud) > RATE // 8) + 1) if len(loud) else ():
            own = samples[beep[0] : beep[-1] + 1]
            yield moments[beep[0]], np.abs(np.fft.rfft(own, RATE)).argmax(), np.quantile(np.abs(own), 0.99)


@contextmanager
def recording():
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, as a socket's path must be
        (home / "alsa.conf").write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        own = {"PULSE_SERVER": f"unix:{home}/socket", "ALSA_CONFIG_PATH": str(home / "alsa.conf")}
        environment = {**os.environ, **own, "HOME": str(home), "XDG_RUNTIME_DIR": str(home)}

        def started(*command, **settings):
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, **settings)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        modules = [
            f"--load=module-null-sink sink_name=room rate={RATE} norewinds=1",
            f"--load=module-native-protocol-unix socket={home}/socket auth-anonymous=1",
        ]
        server = started("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", *modules)
        while not (home / "socket").exists():
            assert server.poll() is None
            time.sleep(0.02)
        flags = ["--device=room.monitor", "--format=float32le", f"--rate={RATE}", "--channels=1", "--latency-msec=5"]
        recorder, made = started("parec", *flags, stdout=subprocess.PIPE), Recording(own)
        (reader := threading.Thread(target=made.take, args=[recorder.stdout])).start()
        stack.callback(lambda: (recorder.kill(), reader.join()))
        yield made
