"""The sound that goes with a presentation's pictures."""

from itertools import chain

import av
import numpy as np

from analysis.support.arrays import Array
from lab.video.align.pairing import Showing
from lab.video.read.track import Track

RATE_HZ = 48_000
_JITTER = RATE_HZ // 100
"""Stamps are rounded, so a frame of sound within this many samples of the last one's end follows on from it."""


def sound_of(showing: Showing) -> Array:
    """Stereo samples, from the first picture's moment to the last one's end. A blend mixes the two by its weight."""
    count = round(showing.lead.timeline.length_s * RATE_HZ)
    return np.asarray(sum(np.float32(share) * _samples(track, count) for track, share in showing.parts))


def _samples(track: Track, count: int) -> Array:
    """Each is placed by its time stamp, so a late start or a gap is silent."""
    out, origin_s = np.zeros((count, 2), np.float32), track.probe.first_stamp_s + track.timeline.times[0]
    with track.file.open() as (container, _):
        if not isinstance(stream := container.streams.best("audio"), av.AudioStream):
            return out
        layout = "mono" if stream.channels == 1 else "stereo"  # FFmpeg would spread mono 3 dB lower
        resampler, place = av.AudioResampler("flt", layout, RATE_HZ), None
        for frame in chain(container.decode(stream), [None]):
            if frame is not None:
                stated = place if frame.pts is None else round((frame.time - origin_s) * RATE_HZ)
                place = stated if place is None or abs((stated or 0) - place) > _JITTER else place
                frame.pts = None
            for part in resampler.resample(frame):
                samples, at = part.to_ndarray().reshape(part.samples, -1), place or 0
                kept = samples[max(0, -at) : max(0, count - at)]
                out[max(0, at) : max(0, at) + len(kept)] = kept
                place = at + part.samples
            if (place or 0) >= count:
                break
    return out
