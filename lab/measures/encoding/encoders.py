"""The encoders: those that come with PyAV, and a lab's own command."""

import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import av

from analysis.messages import InputError
from analysis.support.text_files import replace_file
from lab.video.encode import encode
from lab.video.lossless import own_planes, video_frame
from lab.video.read.track import Track


@dataclass(frozen=True)
class Setting:
    """A `level` of compression, where higher is worse, or else a bit rate."""

    height: int
    level: int | None = None
    kbps: int | None = None


@dataclass(frozen=True)
class BuiltIn:
    """Its level is the constant rate factor (CRF). `library` begins the name of the encoder's own file."""

    name: str
    library: str
    levels: tuple[int, int]
    options: Mapping[str, str]
    at_level: Mapping[str, str] = field(default_factory=lambda: {"crf": "{}"})

    def version(self) -> str:
        package = Path(av.__file__).parent
        files = [*package.with_name("av.libs").glob(f"{self.library}*"), *package.glob(f".dylibs/{self.library}*")]
        return f"{files[0].name if files else self.name} in PyAV {av.__version__}"

    def described(self, track: Track, setting: Setting) -> str:
        return " ".join([self.name, *(f"{key}={value}" for key, value in self._options(setting).items())])

    def write(self, track: Track, setting: Setting, path: Path) -> None:
        os.environ.setdefault("SVT_LOG", "1")  # errors only
        _write(path, track, setting.height, self.name, self._options(setting))

    def _options(self, setting: Setting) -> dict[str, str]:
        if setting.kbps:
            return {**self.options, "b": f"{setting.kbps}k"}
        return {**self.options, **{key: value.format(setting.level) for key, value in self.at_level.items()}}


BUILT_IN = {
    "h264": BuiltIn("libx264", "libx264", (14, 51), {"preset": "medium", "threads": "4"}),
    "hevc": BuiltIn("libx265", "libx265", (14, 51), {"preset": "medium", "x265-params": "log-level=error"}),
    "vp9": BuiltIn("libvpx-vp9", "libvpx", (12, 63), {"cpu-used": "2", "row-mt": "1"}, {"crf": "{}", "b": "0"}),
    "av1": BuiltIn("libsvtav1", "libSvtAv1Enc", (12, 70), {"preset": "6"}, {"svtav1-params": "crf={}"}),
}


@dataclass(frozen=True)
class OwnCommand:
    """It is run without a shell. Its levels are bit rates, from half a bit a pixel downwards in steps of 10%."""

    words: tuple[str, ...]
    levels = (0, 55)

    @classmethod
    def of(cls, command: str) -> "OwnCommand":
        try:
            words = tuple(word.strip('"') for word in shlex.split(command, posix=os.name != "nt"))
        except ValueError as error:
            raise InputError(f"--encoder: the command cannot be read ({error}). Check its quotes.") from None
        if lacking := [part for part in ("{input}", "{output}", "{kbps}") if part not in command]:
            raise InputError(
                f"--encoder: the command needs {{input}}, {{output}} and {{kbps}}, and lacks {lacking[0]}."
            )
        if not shutil.which(words[0]):
            raise InputError(f"--encoder: the program {words[0]} was not found. Give its whole path.")
        return cls(words)

    def version(self) -> str:
        program = Path(shutil.which(self.words[0]) or self.words[0])
        with program.open("rb") as file:
            return f"{program.name} with SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"

    def described(self, track: Track, setting: Setting) -> str:
        return shlex.join(self._at(track, setting))

    def write(self, track: Track, setting: Setting, path: Path) -> None:
        with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder:
            _write(source := Path(folder, "input.y4m").absolute(), track, setting.height, "rawvideo", {})
            output = source.with_name(f"output{path.suffix}")
            words = [
                w.replace("{input}", str(source)).replace("{output}", str(output)) for w in self._at(track, setting)
            ]
            done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, check=False)
            if done.returncode or not output.exists():
                said = done.stderr.decode(errors="replace").strip()[-500:]
                raise InputError(f"{self.words[0]} did not encode {track.file.path.name}. It said: {said or 'nothing'}")
            replace_file(output, path)

    def _at(self, track: Track, setting: Setting) -> list[str]:
        pixels_s = setting.height**2 * track.size[0] / track.size[1] * float(track.timeline.rate)
        kbps = setting.kbps or max(1, round(pixels_s / 2000 * 0.9 ** (setting.level or 0)))
        return [word.replace("{kbps}", str(kbps)) for word in self.words]


Encoder = BuiltIn | OwnCommand


def _write(path: Path, track: Track, height: int, codec: str, options: Mapping[str, str]) -> None:
    """In 4:2:0, with 10 bits if the source has more than 8. The source's range and colour tags stay."""
    width = 2 * round(height * track.size[0] / track.size[1] / 2)
    kind = "yuv420p" if track.colour.bits == 8 else "yuv420p10le"

    def frames() -> Iterator[av.VideoFrame]:
        with closing(track.planes()) as each:
            for planes in each:
                frame = video_frame(own_planes(planes, track), track)
                ranges = {"src_color_range": frame.color_range, "dst_color_range": frame.color_range}
                yield frame.reformat(width, height, kind, interpolation="LANCZOS", **ranges)

    times = None if track.timeline.steady else track.timeline.moments.tolist()
    encode(path, frames(), track.timeline.rate, codec, options, times)
