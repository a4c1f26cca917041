"""The two forms in which a track is sent: its file's own packets, or its decoded planes."""

import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from analysis.support.arrays import Array
from lab.video.read.planes import Planes, chroma_step, planar_format
from lab.video.read.track import Track

_CODECS = {"h264": "avc1.640033", "hevc": "hev1.1.6.L153.B0", "vp9": "vp09.00.51.08", "av1": "av01.0.13M.08"}


def codec_of(track: Track) -> str | None:
    """In WebCodecs' words, if a browser's decoder should give just the window's planes from the file's packets."""
    probe = track.probe
    changed = (
        track.size != probe.size or probe.turn != "none" or probe.interlaced or probe.deinterlaced or probe.profile
    )
    if changed or probe.still or track.file.raw or probe.pixel_format not in ("yuv420p", "yuvj420p"):
        return None
    with track.file.open() as (_, stream):
        return _CODECS.get(stream.codec_context.codec.canonical_name)


def form_of(track: Track) -> dict[str, Any]:
    """How to read its planes."""
    layout = planar_format(track.probe.pixel_format)
    return {
        "size": track.size,
        "step": chroma_step(layout),
        "planes": 3 if len(layout.components) > 2 else 1,
        "bytes": 1 if track.probe.bits <= 8 else 2,
        "woven": track.probe.interlaced,
        "toRgb": track.colour.to_rgb().round(7).tolist(),
    }


def frames_of(track: Track) -> Iterator[tuple[Planes, Array]]:
    """Each distinct frame, and its planes end to end as bytes."""
    count = form_of(track)["planes"]
    with closing(track.distinct_planes()) as frames:
        for planes in frames:
            parts = [np.ascontiguousarray(planes.plane(k)).view(np.uint8).ravel() for k in range(count)]
            yield planes, np.concatenate(parts)


def packed(frame: Array) -> bytes:
    """Without loss. The differences between neighbouring bytes pack better than the bytes."""
    return zlib.compress(np.diff(frame, prepend=np.uint8(0)).tobytes(), 1)
