"""Open files that are named on the command line, outside any study."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from pydantic import ValidationError

from analysis.messages import InputError
from lab.video.file import VideoFile
from lab.video.pairing import Pair, Track
from lab.video.probe import Probe, Scan
from protocols.study.material import Raw
from protocols.study.station import Display


def raw_rules(size: str | None, rate: str | float, pixel_format: str | None) -> list[Raw]:
    """What the flags say of files without a header."""
    try:
        given = {"size": size, "rate": rate} | ({"format": pixel_format} if pixel_format else {})
        return [Raw.model_validate(given)] if size else []
    except ValidationError as error:
        details = error.errors()[0]
        raise InputError(f"--{details['loc'][0]}: {details['msg'].removeprefix('Value error, ')}.") from None


def glance(path: Path, raw: list[Raw]) -> tuple[VideoFile, Probe]:
    """What a clip's first few frames say of it."""
    file = VideoFile.of(path, raw)
    return file, Scan(file, lambda _: 8, thumbnails=False).finish()


def lone_track(
    path: Path, raw: list[Raw], display: Display | None = None, frames: Callable[[Fraction], int] | None = None
) -> Track:
    """It is checked at a glance, or as far as `frames` says for its rate."""
    file = VideoFile.of(path, raw)
    found = (file, Scan(file, frames, thumbnails=False).finish()) if frames else glance(path, raw)
    if faults := found[1].faults:
        raise InputError(f"{path}: {faults[0]}.")
    return Pair.of(found, found, display or Display(), 0).reference
