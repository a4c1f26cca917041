"""Start a clip's sound at a stated moment, and note when each part of it really left the sound card."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.messages import InputError
from analysis.support.arrays import Array
from lab.video.read.sound import RATE_HZ

_BLOCK, _LATENCY_S = 1024, 0.1
_SMOOTHED = 9
"""Blocks. A sound server's own times jitter by more than the sound does."""


@dataclass(eq=False)
class Cue:
    samples: Array
    at: float
    place: int | None = None
    """Of the next sample, once it has begun."""
    origins: list[float] = field(default_factory=list)
    """For each block that was played, when the first sample would have been heard for it to be on time."""
    gaps: int = 0

    def fill(self, block: Array, heard_at: float, after_gap: bool) -> None:
        """After a gap, it goes on from where it should be by now."""
        due = round((heard_at - self.at) * RATE_HZ)
        if due + len(block) <= 0 or (self.place or 0) >= len(self.samples):
            return
        self.gaps += after_gap and self.place is not None
        place = min(0, due) if self.place is None else max(due, self.place) if after_gap else self.place
        part = self.samples[max(0, place) : place + len(block)]
        block[max(0, -place) : max(0, -place) + len(part)] = part
        self.origins.append(heard_at - place / RATE_HZ)
        self.place = place + len(block)

    def offset_s(self, began: float, lag_s: float) -> float:
        """The furthest that it was behind a picture which `began` then, and had fallen `lag_s` behind by its end."""
        origins = np.array(self.origins)
        offsets = origins - began - np.linspace(0, lag_s, len(origins))
        smooth = np.median(sliding_window_view(offsets, min(_SMOOTHED, len(offsets))), axis=1)
        return float(smooth[np.abs(smooth).argmax()])


class Loudspeaker:
    """The stream stays open, and silent between clips, since a device takes an unknown time to wake."""

    def __init__(self, delay_ms: float) -> None:
        self._delay_s, self._ahead_s = delay_ms / 1000, 0.0
        self._cue: Cue | None = None
        try:
            import sounddevice

            self._stream = sounddevice.OutputStream(
                RATE_HZ, _BLOCK, channels=2, dtype="float32", latency=_LATENCY_S, callback=self._fill
            )
            self._latency_s = float(self._stream.latency)
            self._stream.start()
        except Exception as error:  # PortAudio's own error type cannot be imported where PortAudio is missing
            raise InputError(
                f"[display] sound is on, but no audio device works ({error}). Connect one, and try `viewlab doctor`."
            ) from None
        self.name = str(sounddevice.query_devices(self._stream.device)["name"])

    @property
    def notice_s(self) -> float:
        """How long beforehand a sound must be cued."""
        return max(self._latency_s, self._ahead_s) + 2 * _BLOCK / RATE_HZ - self._delay_s

    def cue(self, samples: Array, picture_at: float) -> None:
        self._cue = Cue(samples, picture_at + self._delay_s)

    def account(self, began: float, lag_s: float) -> tuple[float, int]:
        """Once the picture has ended: the sound's offset in milliseconds, and how often it broke off."""
        cue = self._cue
        assert cue
        deadline = time.perf_counter() + 1 + max(0, self._delay_s)
        while (cue.place or 0) < len(cue.samples):
            if time.perf_counter() > deadline:
                raise InputError(
                    "The audio device stopped during a clip. Connect it, and run again: the trial is repeated."
                )
            time.sleep(0.005)
        return round(1000 * cue.offset_s(began + self._delay_s, lag_s), 1), cue.gaps

    def hush(self) -> None:
        self._cue = None

    def close(self) -> None:
        with suppress(Exception):  # the device may be gone
            self._stream.abort()
            self._stream.close()

    def _fill(self, block: Array, _: int, times: Any, status: Any) -> None:
        block.fill(0)
        # The stream's clock is not ours, and some drivers give no times at all.
        ahead_s = times.outputBufferDacTime - times.currentTime
        self._ahead_s = ahead_s if 0 < ahead_s < 2 else self._latency_s
        if cue := self._cue:
            cue.fill(block, time.perf_counter() + self._ahead_s, bool(status.output_underflow))
