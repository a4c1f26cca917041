"""Write altered frames without loss, so that they are shown as their reference is."""

import re
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from pathlib import Path

import av
import numpy as np
from PIL import Image

from analysis.messages import InputError
from analysis.support.arrays import Array
from analysis.support.text_files import drafted
from lab.video.align.pairing import Pair
from lab.video.encode import encode
from lab.video.read.planes import Planes
from lab.video.read.track import Track
from lab.video.render.colour import HDR_TAGS, MATRIX_TAGS, PRIMARIES_TAGS

Samples = Sequence[Array]
"""A frame's three planes, in a track's code values, not yet rounded."""
_SAMPLING = {(1, 1): "444", (2, 1): "422", (2, 2): "420", (4, 1): "411", (1, 2): "440", (4, 4): "410"}
_DEVICE_NAME = re.compile(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[0-9¹²³])\.")
"""Windows takes a file whose name begins like this for a device."""


def file_name(track: Track, *words: str) -> str:
    """A name that every system accepts."""
    stem = "_".join(re.sub(r"[^\w.-]+", "-", word).strip("-.")[:60] or "clip" for word in words)
    return _DEVICE_NAME.sub(r"\1-.", stem + (".png" if track.probe.still else ".mkv"))


def full_planes(planes: Planes, track: Track) -> Array:
    """Three planes of the picture's size. Chroma is repeated over the pixels that it covers, as in the window."""
    rows, columns = track.chroma_rows(planes), np.arange(planes.width) // planes.chroma_step[0]
    return np.stack([planes.plane(0), *(planes.data[index][np.ix_(rows, columns)] for index in (1, 2))])


def own_planes(planes: Planes, track: Track) -> Samples:
    return list(full_planes(planes, track)) if track.probe.still else [planes.plane(index) for index in range(3)]


def blended(pair: Pair, weight: float) -> Generator[Samples, None, None]:
    """The reference plus `weight` of the test clip's artifact, in the reference's code values. They are in step."""
    with closing(both_sides(pair)) as frames:
        for sides in frames:
            yield [x + np.float32(weight) * (y.astype(np.float32) - x) for x, y in zip(*sides, strict=True)]


def both_sides(pair: Pair) -> Generator[tuple[Samples, Samples], None, None]:
    """Each frame of the reference and of the test clip, both in the reference's code values.

    The two clips must already be aligned frame by frame.
    """
    a, b = pair.reference, pair.test
    with closing(a.planes()) as references, closing(b.planes()) as tests:
        for first, second in zip(references, tests, strict=True):
            if (a.colour, first.chroma_step, a.probe.interlaced) == (b.colour, second.chroma_step, b.probe.interlaced):
                yield own_planes(first, a), own_planes(second, b)
            else:
                to_rgb = a.colour.to_rgb()
                rgb = _mapped(b.colour.to_rgb(), full_planes(second, b)) - to_rgb[:, 3, None, None]
                yield list(full_planes(first, a)), list(np.tensordot(np.linalg.pinv(to_rgb[:, :3]), rgb, 1))


def write_lossless(path: Path, frames: Iterable[Samples], like: Track) -> None:
    """FFV1, with the track's times and tags. A still becomes a PNG of what the window would show."""
    try:
        with drafted(path, f"part-{path.name}") as draft:
            if like.probe.still:
                rgb = _mapped(like.colour.to_rgb(), np.stack(next(iter(frames)))).round().clip(0, 255).astype(np.uint8)
                Image.fromarray(rgb.transpose(1, 2, 0)).save(draft)
            else:
                times = None if like.timeline.steady else like.timeline.moments.tolist()
                encode(draft, (video_frame(samples, like) for samples in frames), like.timeline.rate, times=times)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Free some space, or choose another folder."
        ) from None


def _mapped(affine: Array, planes: Array) -> Array:
    return np.asarray(np.tensordot(affine[:, :3], planes, 1) + affine[:, 3, None, None])


def video_frame(samples: Samples, like: Track) -> av.VideoFrame:
    colour = like.colour
    (height, width), (rows, columns) = samples[0].shape, samples[1].shape
    step = next(s for s in _SAMPLING if (-(-width // s[0]), -(-height // s[1])) == (columns, rows))
    kind = {"rgb": "gbrp", "grey": "gray"}.get(colour.matrix, f"yuv{_SAMPLING[step]}p")
    frame = av.VideoFrame(width, height, kind + (f"{colour.bits}le" if colour.bits > 8 else ""))
    for plane, values in zip(frame.planes, samples, strict=False):
        stored = np.frombuffer(memoryview(plane), "<u2" if colour.bits > 8 else np.uint8).reshape(plane.height, -1)
        stored[:, : plane.width] = np.clip(np.rint(values), 0, 2**colour.bits - 1)
    if frame.format.name == "gbrp":  # FFV1 takes 8-bit RGB only packed
        frame = frame.reformat(format="bgr0")
    tags = {name: tag for tag, name in MATRIX_TAGS.items()} | {"rgb": 0, "grey": 2}
    frame.colorspace, frame.color_range = tags[colour.matrix], 2 if colour.full_range else 1
    frame.color_trc = {name: tag for tag, name in HDR_TAGS.items()}.get(like.probe.hdr or "", 2)
    frame.color_primaries = next((tag for tag, name in PRIMARIES_TAGS.items() if name == like.probe.primaries), 2)
    return frame
