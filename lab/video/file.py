"""Open a video file and decode it, turning FFmpeg's failures into messages."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from analysis.messages import InputError
from protocols.study.material import Raw

_HEADERLESS = {".yuv", ".uyvy", ".raw", ".rgb"}
# Before version 19, PyAV fails on a title that is not UTF-8 unless told otherwise.
_LENIENT: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_media(path: Path, format: str | None = None, options: Mapping[str, str] | None = None) -> InputContainer:
    """The name is only a name: never a network address or a pattern for numbered images."""
    settings = {"protocol_whitelist": "file", "pattern_type": "none", **(options or {})}
    container: InputContainer = av.open(f"file:{path.absolute()}", "r", format, settings, **_LENIENT)
    return container


@dataclass(frozen=True)
class VideoFile:
    """A file, with what must be said about it if it has no header."""

    path: Path
    raw: Raw | None = None

    @classmethod
    def of(cls, path: Path, rules: Sequence[Raw] = ()) -> "VideoFile":
        """Apply the first rule whose pattern matches the end of the path."""
        if path.suffix.lower() not in _HEADERLESS:
            return cls(path)
        name = "/" + path.as_posix()
        raw = next((rule for rule in rules if fnmatch(name, "*/" + rule.files.replace("\\", "/"))), None)
        if raw and path.suffix.lower() == ".uyvy" and "format" not in raw.model_fields_set:
            raw = raw.model_copy(update={"format": "uyvy422"})
        return cls(path, raw)

    def stamp(self) -> tuple[int, int]:
        """The file's size and time of change, which tell cheaply whether it is still the same."""
        try:
            status = self.path.stat()
        except FileNotFoundError:
            raise InputError(f"{self.path}: the file is missing. Put it there, or correct its path.") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror}).") from None
        if not self.path.is_file() or not status.st_size:
            raise InputError(f"{self.path}: cannot be decoded: it is empty, or not a file.")
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def open(self) -> Iterator[tuple[InputContainer, VideoStream]]:
        size = self.stamp()[0]
        try:
            with open_media(self.path, "rawvideo" if self.raw else None, self.raw_options(size)) as container:
                stream = container.streams.best("video")
                if not isinstance(stream, VideoStream) or stream.codec_context is None:
                    raise InputError(f"{self.path}: holds no video that can be decoded. Is it the right file?")
                stream.codec_context.options = {"err_detect": "explode"}  # fail, rather than conceal damage
                stream.codec_context.thread_type = "AUTO"
                yield container, stream
        except av.FFmpegError as error:
            raise InputError(
                f"{self.path}: cannot be decoded ({error.strerror}). Replace the file. "
                "If its damage is the impairment under test, decode it to Y4M first."
            ) from None

    def raw_options(self, file_size: int) -> dict[str, str]:
        if self.raw is None:
            if self.path.suffix.lower() in _HEADERLESS:
                raise InputError(
                    f"{self.path}: a raw file has no header. Give its size, rate and format in a [[raw]] "
                    "section of the study file (or with --size, --rate and --pixel-format)."
                )
            return {}
        width, height = self.raw.size
        try:
            layout = av.VideoFormat(self.raw.format, width, height)
        except ValueError:
            raise InputError(
                f"{self.path}: '{self.raw.format}' is no pixel format. Use FFmpeg's name for it, such as "
                "yuv420p, yuv422p10le or uyvy422."
            ) from None
        if layout.is_planar:
            frame_size = sum(c.width * c.height * ((c.bits + 7) // 8) for c in layout.components)
        else:
            frame_size = width * height * layout.padded_bits_per_pixel // 8
        if not frame_size or file_size % frame_size:
            raise InputError(
                f"{self.path}: its {file_size:,} bytes are no whole number of {width}x{height} "
                f"{self.raw.format} frames. Correct the size or the format."
            )
        return {"video_size": f"{width}x{height}", "pixel_format": layout.name, "framerate": str(self.raw.rate)}
