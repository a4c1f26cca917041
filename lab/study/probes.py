"""Decode each of a study's files once for as long as it stays the same, and only as far as is shown."""

from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

import av
import numpy as np

from analysis.messages import worker_pool
from analysis.support.arrays import Array
from lab.cache import Cache, digest
from lab.video.align.matching import Match, Slip, match
from lab.video.align.pairing import Pair
from lab.video.align.timeline import Timeline
from lab.video.read.file import VideoFile
from lab.video.read.packet_summary import Census, census
from lab.video.read.probe import Probe, Reach, Scan
from lab.video.repair_commands import Fault

_VERSION = 3


class Probes:
    def __init__(self, cache: Cache) -> None:
        self._cache, self._reaches = cache, dict[VideoFile, Reach]()

    def probe(self, file: VideoFile, reach: Reach) -> Probe:
        self._reaches[file] = reach
        stored = self._cache.get(key := self._key(file, file.stamp()))
        return _restored(*stored) if stored else self._scan(file, key)[0]

    def match(self, pair: Pair) -> Match:
        """Of two files that have been probed."""
        sides = [(track.file, self._key(track.file, track.probe.stamp)) for track in (pair.reference, pair.test)]
        firsts = [track.facts()["first frame"] for track in (pair.reference, pair.test)]
        if stored := self._cache.get(key := digest("match", [key for _, key in sides], firsts)):
            return Match(stored[1]["shows"], stored[0]["lead"], tuple(Slip(*slip) for slip in stored[0]["slips"]))
        found = match(pair, *(self._thumbnails(*side) for side in sides))
        slips = [[int(value) for value in asdict(slip).values()] for slip in found.slips]
        self._cache.put(key, {"lead": found.lead, "slips": slips}, {"shows": found.shows})
        return found

    def _key(self, file: VideoFile, stamp: str) -> str:
        how = file.raw and file.raw.model_dump(exclude={"files"}), file.deinterlace, file.icc, file.rate_from_stamps
        return digest(_VERSION, av.__version__, file.path.resolve(), stamp, how, self._reaches[file])

    def _thumbnails(self, file: VideoFile, key: str) -> Array:
        stored = self._cache.get(digest("thumbnails", key))
        return stored[1]["thumbnails"] if stored else self._scan(file, key)[1]

    def _scan(self, file: VideoFile, key: str) -> tuple[Probe, Array]:
        scan = Scan(file, self._reaches[file], thumbnails=True)
        with worker_pool(1) as pool:  # hashing a large file takes as long as decoding it
            whole_file = pool.submit(census, file)
            probe = replace(scan.finish(), census=whole_file.result())
        values = asdict(probe)
        self._cache.put(digest("thumbnails", key), {}, {"thumbnails": scan.thumbnails})
        self._cache.put(key, values, {name: values["timeline"].pop(name) for name in ("frames", "times")})
        return probe, scan.thumbnails


def _restored(values: dict[str, Any], arrays: dict[str, Array]) -> Probe:
    line = values["timeline"]
    values["timeline"] = Timeline(arrays["frames"], np.asarray(arrays["times"]), Fraction(line["rate"]), line["steady"])
    values |= {"faults": tuple(Fault(*fault) for fault in values["faults"]), "census": Census(**values["census"])}
    values["pixel_aspect"] = Fraction(values["pixel_aspect"])
    return Probe(**values)
