"""Compress a track once for delivery, at nearly transparent quality, and measure what that loses."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import av
import numpy as np
from filelock import FileLock

from analysis.support.arrays import Array
from analysis.support.text_files import drafted
from lab.cache import WORK_FOLDER, Cache, digest
from lab.study.probes import Probes
from lab.study.rough_psnr import rounded_psnr
from lab.video.encode import encode
from lab.video.read.file import VideoFile
from lab.video.read.planes import Planes
from lab.video.read.probe import Reach
from lab.video.read.track import Track
from lab.video.render.colour import MATRIX_TAGS, Colour

_OPTIONS = {"preset": "faster", "profile": "high", "tune": "psnr", "threads": "4"}
"""x264's result depends on its number of threads, so that is fixed."""


@dataclass(frozen=True, eq=False)
class CodedCopy:
    """The distinct frames of `original`, as 8-bit 4:2:0 H.264 in `coded`."""

    original: Track
    coded: Track
    loss: dict[str, Any]

    def in_place_of(self, track: Track) -> Track | None:
        """The same showing from this copy, if the copy has all its frames."""
        own, numbers = self.original, np.unique(self.original.timeline.frames)
        if (track.file, track.size, track.colour) != (own.file, own.size, own.colour):
            return None
        if not np.isin(track.timeline.frames, numbers).all():
            return None
        frames = np.searchsorted(numbers, track.timeline.frames)
        return replace(self.coded, timeline=replace(track.timeline, frames=frames))


def can_be_coded(track: Track) -> bool:
    """4:2:0 needs even sides, and would mix the colours of two fields. A picture is small enough as it is."""
    return not (track.probe.still or track.probe.interlaced or any(side % 2 for side in track.size))


def coded_copy(track: Track, crf: int, study_folder: Path) -> CodedCopy:
    """It is made on first use, and kept in the study's work folder."""
    name, cache = digest(track.identity(repeats=False), crf, _OPTIONS, av.__version__), Cache(study_folder)
    path = study_folder / WORK_FOLDER / "web" / "coded" / f"{name}.mp4"
    colour = Colour(track.colour.matrix if track.colour.matrix.startswith("bt") else "bt709", False, 8)
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            with drafted(path, f"part-{path.name}") as draft, closing(track.distinct_planes()) as frames:
                pictures = (_frame(_samples(planes, track, colour), colour) for planes in frames)
                encode(draft, pictures, track.timeline.rate, "libx264", _OPTIONS | {"crf": str(crf)})
        probe = Probes(cache).probe(file := VideoFile(path), Reach())
        coded = Track(file, probe, colour, probe.timeline, track.size, track.filter)
        if not (stored := cache.get(key := digest("delivery loss", name, probe.census.sha256))):
            cache.put(key, *(stored := (_loss(track, coded), {})))
    return CodedCopy(track, coded, {"crf": crf, "bitrate_kbps": probe.census.bitrate_kbps, **stored[0]})


def _samples(planes: Planes, track: Track, colour: Colour) -> tuple[Array, Array, Array]:
    """In the copy's code values, but neither rounded nor subsampled."""
    return track.colour.luma(planes, colour), *track.colour.chroma(planes, colour)


def _resampled(plane: Array, shape: tuple[int, ...]) -> Array:
    """By repeating samples, or by the mean of each two."""
    for axis, size in enumerate(shape):
        if plane.shape[axis] < size:
            plane = np.repeat(plane, -(-size // plane.shape[axis]), axis).take(range(size), axis)
        elif plane.shape[axis] > size:
            plane = (plane.take(range(0, 2 * size, 2), axis) + plane.take(range(1, 2 * size, 2), axis).astype("f")) / 2
    return plane


def _frame(samples: tuple[Array, Array, Array], colour: Colour) -> av.VideoFrame:
    height, width = samples[0].shape
    planes = [samples[0], *(_resampled(chroma, (height // 2, width // 2)) for chroma in samples[1:])]
    whole = [plane if plane.dtype == np.uint8 else np.rint(plane).clip(0, 255).astype(np.uint8) for plane in planes]
    frame = av.VideoFrame.from_ndarray(np.concatenate([plane.ravel() for plane in whole]).reshape(-1, width), "yuv420p")
    frame.colorspace, frame.color_range = {name: tag for tag, name in MATRIX_TAGS.items()}[colour.matrix], 1
    return frame


def _loss(original: Track, coded: Track) -> dict[str, Any]:
    """PSNRs in dB. They include the loss of depth and of chroma resolution."""
    errors = []
    with closing(original.distinct_planes()) as originals, closing(coded.distinct_planes()) as copies:
        for planes, copy in zip(originals, copies, strict=True):
            own = _samples(planes, original, coded.colour)
            gaps = (np.subtract(_resampled(copy.plane(k), own[k].shape), own[k], dtype="f") for k in range(3))
            errors.append([float(np.mean(np.square(gap, out=gap))) for gap in gaps])
    luma, chroma = np.array(errors)[:, 0], np.array(errors)[:, 1:]
    return {
        "psnr_y": rounded_psnr(luma.mean()),
        "psnr_y_worst_frame": rounded_psnr(luma.max()),
        "psnr_chroma": rounded_psnr(chroma.mean()),
    }
