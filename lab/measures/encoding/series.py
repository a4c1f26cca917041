"""One source under one encoder at one height: its clips, each of which is checked and measured."""

import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.messages import InputError
from analysis.support.text_files import drafted
from lab.cache import WORK_FOLDER, Cache, digest
from lab.measures.encoding.encoders import BuiltIn, Encoder, Setting
from lab.measures.encoding.pictures import coded_size
from lab.measures.encoding.searching import BIT_RATE, METRICS, Search
from lab.measures.recipe import Recipe
from lab.measures.study import Job
from lab.study.clip_discovery import relative
from lab.video.align.pairing import Opened, Pair
from lab.video.lossless import file_name
from lab.video.read.file import VideoFile
from lab.video.read.packet_summary import census
from lab.video.read.single_files import glance
from lab.video.read.track import Track
from protocols.study.station import Display


@dataclass(frozen=True)
class Series:
    """Every clip that it tries stays in the work folder, for a resume."""

    folder: Path
    source: str
    track: Track
    codec: str
    encoder: Encoder
    height: int
    key_frames: int
    metric: str

    def file(self, hrc: str) -> str:
        return f"clips/{file_name(self.track, self.source, hrc).removesuffix('.mkv')}{self._suffix}"

    @property
    def _suffix(self) -> str:
        """VP9 and AV1 leave the shape of their pixels to the container, and PyAV can write it only into MP4."""
        return ".mp4" if self.track.probe.pixel_aspect != 1 and isinstance(self.encoder, BuiltIn) else ".mkv"

    def at(self, level: float) -> Setting:
        return Setting(self.height, self.key_frames, level)

    @cached_property
    def by_quality(self) -> Search:
        return Search(
            self.encoder.levels, METRICS[self.metric], lambda level: self._quality(self._tried(self.at(level)))
        )

    def at_rates(self, rates: list[int]) -> list[Setting]:
        """An encoder that takes no bit rate is searched for it. That gives the quality of two passes, and is exact."""
        if self.encoder.takes_rate:
            return [Setting(self.height, self.key_frames, kbps=rate) for rate in rates]
        search = Search(self.encoder.levels, BIT_RATE, lambda level: self._kbps(self._tried(self.at(level))))
        return [self.at(search.nearest(rate)[0]) for rate in rates]

    def kept(self, hrc: str, setting: Setting) -> dict[str, Any]:
        path = self._tried(setting)
        with drafted(self.folder / self.file(hrc), f"part-{digest(hrc, path.name)}") as draft:
            shutil.copyfile(path, draft)
        names = {"source": self.source, "hrc": hrc, "reference": relative(self.track.file.path, self.folder)}
        names |= {"test": self.file(hrc), "codec": self.codec}
        measured = {"height": self.height, "bitrate_kbps": self._kbps(path), self.metric: self._quality(path)}
        return names | measured | {"version": self._version, "settings": self.encoder.described(self.track, setting)}

    @cached_property
    def _version(self) -> str:
        return self.encoder.version()

    def _tried(self, setting: Setting) -> Path:
        made_by = self.source, self.codec, self._version, self.encoder.described(self.track, setting)
        name = digest(self.track.identity(), self.height, made_by)
        path = self.folder / WORK_FOLDER / "encoded" / f"{name}{self._suffix}"
        if not path.exists():
            with drafted(path, f"part-{digest(setting)}-{path.name}") as draft:
                self.encoder.write(self.track, setting, draft)
                self._require_whole(draft)
        return path

    def _require_whole(self, path: Path) -> None:
        try:
            _, probe = self._opened(path)
            faults = [fault.of(path) for fault in probe.faults]
        except InputError as error:
            faults = [str(error).partition(". Replace")[0]]
        wanted, size = self.track.timeline, coded_size(self.track, self.height)
        if faults:
            cause = faults[0].removeprefix(f"{path}: ")
        elif len(probe.timeline) != len(wanted):
            cause = f"has {len(probe.timeline):,} frames for the source's {len(wanted):,}"
        elif probe.size != size:
            cause = "has {}×{} pixels for the {}×{} that it was given".format(*probe.size, *size)
        elif wanted.steady and abs(probe.timeline.rate / wanted.rate - 1) > 0.002:
            cause = f"has {float(probe.timeline.rate):.5g} frames/s for the source's {float(wanted.rate):.5g}"
        else:
            return
        raise InputError(
            f"The clip that {self.codec} made of {self.source} {cause.rstrip('.')}. Correct the encoder, and run the "
            "same command again."
        )

    def _opened(self, path: Path) -> Opened:
        """It is read to twice its length, to find a clip that is too long or too slow."""
        return glance(path, [], None, 2 * self.track.timeline.length_s)

    def _kbps(self, path: Path) -> float:
        return census(VideoFile(path)).bitrate_kbps or 0

    def _quality(self, path: Path) -> float:
        """At the size of the source, as `measure` does."""
        cache, key = Cache(self.folder), digest("encoded", path.name, self.metric, path.stat().st_mtime_ns)
        stored = cache.get(key)
        if stored:
            return float(stored[0]["quality"])
        recipe, source = Recipe.of([self.metric]), (self.track.file, self.track.probe)
        pair = Pair.of(source, self._opened(path), Display()).in_step(self.track.timeline.length_s)
        features = Job(pair, tuple(recipe.features), recipe.choices).run({}, 1)
        quality = float(recipe.rows(features, len(pair.test.timeline))[self.metric].iloc[0])
        cache.put(key, {"quality": quality})
        return quality
