"""The encoders: those that come with PyAV, and a lab's own command."""

import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import av

from analysis.messages import InputError
from analysis.support.text_files import replace_file
from lab.measures.encoding.pictures import Hdr10, frames_to_code
from lab.video.encode import encode, first_pass
from lab.video.read.track import Track

USUAL_KEY_FRAMES = 250
"""The frames from one key frame to the next. It is the default of x264 and x265."""


class Levels(NamedTuple):
    """An encoder's levels of compression, where higher is worse."""

    best: float
    worst: float
    step: float
    halving: float
    """About how many levels halve the bit rate."""
    usual: float
    """A level near the top of the usual range of quality. A search begins there."""


@dataclass(frozen=True)
class Setting:
    """A `level` of compression, or else a bit rate."""

    height: int
    key_frames: int
    level: float = 0
    kbps: int | None = None


@dataclass(frozen=True)
class BuiltIn:
    """Its level is the constant rate factor (CRF). `library` begins the name of the encoder's own file.

    `options` are FFmpeg's. `parameters` are the library's own, which go into the one option `parameters_key`.
    """

    name: str
    library: str
    levels: Levels
    options: Mapping[str, str]
    parameters_key: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    hdr_names: tuple[str, str] | None = None
    has_two_passes: bool = False
    takes_rate = False

    def version(self) -> str:
        package = Path(av.__file__).parent
        files = [*package.with_name("av.libs").glob(f"{self.library}*"), *package.glob(f".dylibs/{self.library}*")]
        return f"{files[0].name if files else self.name} in PyAV {av.__version__}"

    def takes_10_bits(self) -> bool:
        return any(form.name == "yuv420p10le" for form in av.Codec(self.name, "w").video_formats or ())

    def described(self, track: Track, setting: Setting) -> str:
        options = (f"{key}={value}" for key, value in self._options(track, setting).items())
        return " ".join([self.name, *options, *(["passes=2"] if self.has_two_passes else [])])

    def write(self, track: Track, setting: Setting, path: Path) -> None:
        os.environ.setdefault("SVT_LOG", "1")  # errors only
        options, statistics = self._options(track, setting), b""
        if self.has_two_passes:
            statistics = first_pass(frames_to_code(track, setting.height), track.timeline.rate, self.name, options)
        _write(path, track, setting.height, self.name, options, statistics)

    def _options(self, track: Track, setting: Setting) -> dict[str, str]:
        parameters = dict(self.parameters)
        if self.hdr_names and track.probe.hdr:
            parameters |= Hdr10.of(track).parameters(self.hdr_names, in_units=self.name != "libsvtav1")
        options = dict(self.options)
        if parameters:
            options[self.parameters_key] = ":".join(f"{key}={value}" for key, value in parameters.items())
        return {key: text.format(level=f"{setting.level:g}", gop=setting.key_frames) for key, text in options.items()}


# All have closed groups of pictures of one fixed length. PyAV's default, slice threads, would cut x264's frames apart.
BUILT_IN = {
    "h264": BuiltIn(
        "libx264",
        "libx264",
        Levels(12, 51, 0.1, 6, 26),
        {"preset": "medium", "crf": "{level}", "g": "{gop}", "threads": "4", "thread_type": "frame"},
        "x264-params",
        {"scenecut": "0"},
        ("mastering-display", "cll"),
    ),
    "hevc": BuiltIn(
        "libx265",
        "libx265",
        Levels(12, 51, 0.1, 6, 25),
        {"preset": "medium", "crf": "{level}", "g": "{gop}"},
        "x265-params",
        {"scenecut": "0", "open-gop": "0", "info": "0", "log-level": "error"},
        ("master-display", "max-cll"),
    ),
    "vp9": BuiltIn(
        "libvpx-vp9",
        "libvpx",
        Levels(8, 63, 1, 11, 40),
        {"cpu-used": "2", "row-mt": "1", "crf": "{level}", "b": "0", "g": "{gop}", "keyint_min": "{gop}"},
        has_two_passes=True,
    ),
    "av1": BuiltIn(
        "libsvtav1",
        "libSvtAv1Enc",
        Levels(8, 70, 0.25, 12, 42),
        {"preset": "4", "g": "{gop}"},
        "svtav1-params",
        {"crf": "{level}", "scd": "0", "irefresh-type": "2"},
        ("mastering-display", "content-light"),
    ),
}


@dataclass(frozen=True)
class OwnCommand:
    """It is run without a shell.

    Its levels are quantisation parameters (QP), or else bit rates from half a bit a pixel downwards in steps of 10%.
    """

    words: tuple[str, ...]
    takes_rate: bool

    @classmethod
    def of(cls, command: str) -> "OwnCommand":
        try:
            words = tuple(word.strip('"') for word in shlex.split(command, posix=os.name != "nt"))
        except ValueError as error:
            raise InputError(f"--encoder: the command cannot be read ({error}). Check its quotes.") from None
        lacking = [part for part in ("{input}", "{output}") if part not in command]
        lacking += [] if "{kbps}" in command or "{qp}" in command else ["{kbps} or {qp}"]
        if lacking:
            raise InputError(f"--encoder: the command lacks {lacking[0]}.")
        if "{kbps}" in command and "{qp}" in command:
            raise InputError("--encoder: the command has both {kbps} and {qp}. Give only one of the two.")
        if not shutil.which(words[0]):
            raise InputError(f"--encoder: the program {words[0]} was not found. Give its whole path.")
        return cls(words, "{kbps}" in command)

    @property
    def levels(self) -> Levels:
        return Levels(0, 55, 0.25, 6.6, 25) if self.takes_rate else Levels(12, 51, 1, 6, 35)

    def version(self) -> str:
        """With every file that the command names, since a script or a configuration shapes the clips too."""
        named = [shutil.which(self.words[0]) or "", *(word.rpartition("=")[2] for word in self.words[1:])]
        found = []
        for path in filter(os.path.isfile, named):
            with Path(path).open("rb") as file:
                found.append(f"{Path(path).name} with SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()[:16]}")
        return "; ".join(found)

    def described(self, track: Track, setting: Setting) -> str:
        return shlex.join(self._at(track, setting))

    def write(self, track: Track, setting: Setting, path: Path) -> None:
        with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder:
            source = Path(folder, "input.y4m").absolute()
            output = source.with_name(f"output{path.suffix}")
            _write(source, track, setting.height, "rawvideo", {})
            words = [
                w.replace("{input}", str(source)).replace("{output}", str(output)) for w in self._at(track, setting)
            ]
            done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=False)
            if done.returncode or not output.exists() or not output.stat().st_size:
                said = done.stderr.decode(errors="replace").strip()[-500:]
                raise InputError(f"{self.words[0]} did not encode {track.file.path.name}. It said: {said or 'nothing'}")
            replace_file(output, path)

    def _at(self, track: Track, setting: Setting) -> list[str]:
        pixels_s = setting.height**2 * track.size[0] / track.size[1] * float(track.timeline.rate)
        kbps = setting.kbps or max(1, round(pixels_s / 2000 * 0.9**setting.level))
        values = {"{kbps}": kbps, "{qp}": round(setting.level), "{gop}": setting.key_frames}
        words = list(self.words)
        for part, value in values.items():
            words = [word.replace(part, str(value)) for word in words]
        return words


Encoder = BuiltIn | OwnCommand


def _write(
    path: Path, track: Track, height: int, codec: str, options: Mapping[str, str], statistics: bytes = b""
) -> None:
    times = None if track.timeline.steady else track.timeline.moments.tolist()
    frames = frames_to_code(track, height)
    encode(path, frames, track.timeline.rate, codec, options, times, track.probe.pixel_aspect, statistics)
