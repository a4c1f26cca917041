"""Say "right" or "wrong". The bundled words were synthesised with eSpeak NG."""

from pathlib import Path

import av
import numpy as np

from analysis.messages import InputError, log
from analysis.support.arrays import Array
from lab.video.read.file import open_media
from protocols.study import Study

_RATE_HZ = 48_000
_LONGEST_S = 10


def load_words(study: Study) -> dict[bool, Array]:
    bundled = Path(__file__).parent / "sounds"
    return {
        True: _samples(study.sounds.right or bundled / "right.wav"),
        False: _samples(study.sounds.wrong or bundled / "wrong.wav"),
    }


def _samples(path: Path) -> Array:
    chunks, count = [], 0
    try:
        with open_media(path) as container:
            resampler = av.AudioResampler("flt", "mono", _RATE_HZ)
            for frame in container.decode(audio=0):
                for part in resampler.resample(frame):
                    chunks.append(part.to_ndarray()[0])
                    count += part.samples
                if count > _LONGEST_S * _RATE_HZ:
                    raise InputError(f"{path}: is longer than the limit of {_LONGEST_S} s for a spoken word.")
    except (av.FFmpegError, IndexError):
        chunks = []
    if not chunks:
        raise InputError(f"{path}: is missing, or holds no sound. Give a recording, such as a WAV file.")
    return np.concatenate(chunks)


def output_device() -> str:
    try:
        import sounddevice

        sounddevice.check_output_settings(channels=1, samplerate=_RATE_HZ)
        return str(sounddevice.query_devices(kind="output")["name"])
    except Exception as error:  # as in `Speaker`
        raise InputError(f"No audio device works ({error}).") from None


class Speaker:
    """Falls silent, with one warning, if there is no audio device or it goes away."""

    def __init__(self, study: Study) -> None:
        self._words = load_words(study)
        self.working = True
        self._play(np.zeros(_RATE_HZ // 100, np.float32))

    def say(self, right: bool) -> float:
        """Start the word, and return how long it lasts."""
        self._play(self._words[right])
        return len(self._words[right]) / _RATE_HZ if self.working else 0

    def _play(self, samples: Array) -> None:
        if not self.working:
            return
        try:
            import sounddevice

            sounddevice.play(samples, _RATE_HZ)
        except Exception as error:  # PortAudio's own error type cannot be imported where PortAudio is missing
            self.working = False
            log.warning(f"No audio device works ({error}), so feedback is shown but not spoken.")
