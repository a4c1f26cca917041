"""Open all of a study's clips, and find everything that is wrong with them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from analysis.messages import InputError
from lab.cache import Cache, digest
from lab.problems import Findings
from lab.progress import progress
from lab.video.alignment import MAX_SHIFT
from lab.video.faults import mismatches, unfit_to_show
from lab.video.file import VideoFile
from lab.video.pairing import Pair
from lab.video.probe import Probe, probe
from protocols.registry import METHODS
from protocols.study import Study

_PROBE_VERSION = 2


@dataclass(frozen=True)
class Material:
    """A study's clips by stimulus. One that could not be opened has findings but no pair."""

    pairs: dict[str, Pair]
    shown_s: dict[str, float]
    """The longest that any method shows of each clip."""
    findings: dict[str, Findings]

    def all_findings(self) -> Findings:
        found = Findings()
        found.add(*self.findings.values())
        return found

    def facts(self) -> dict[str, dict[str, Any]]:
        return {stimulus: pair.facts() for stimulus, pair in self.pairs.items()}


def open_material(study: Study) -> Material:
    shown_s: dict[str, float] = {}
    for name in study.methods:
        for clip in METHODS[name].clips(study):
            shown_s[clip.stimulus] = max(shown_s.get(clip.stimulus, 0), METHODS[name].longest_s(study))
    clips = [clip for clip in study.clip if clip.stimulus in shown_s]
    reach = (max(shown_s.values(), default=0), max((abs(clip.offset or 0) for clip in clips), default=0))
    cache = Cache(study.folder)
    opened: dict[Path, tuple[VideoFile, Probe] | str] = {}
    for path in progress(list(dict.fromkeys(p for c in clips for p in (c.reference, c.test))), "Checking clips"):
        file = VideoFile.of(path, study.raw)
        try:
            opened[path] = file, _cached_probe(file, *reach, cache)
        except InputError as error:
            opened[path] = str(error)
    material = Material({}, shown_s, {})
    for clip in clips:
        sides = [opened[clip.reference], opened[clip.test]]
        found = material.findings[clip.stimulus] = Findings()
        found.add(Findings([side for side in sides if isinstance(side, str)]))
        if readable := [side for side in sides if not isinstance(side, str)]:
            # A file whose partner cannot be opened is paired with itself, so that its own faults are listed too.
            pair = Pair.of(readable[0], readable[-1], study.display, (clip.offset or 0) * (len(readable) - 1))
            found.add(unfit_to_show(pair, study.display, shown_s[clip.stimulus]))
            if len(readable) == 2:
                found.add(mismatches(pair, clip))
                material.pairs[clip.stimulus] = pair
    return material


def _cached_probe(file: VideoFile, shown_s: float, offset: int, cache: Cache) -> Probe:
    """Decode only as far as is shown, and only once for as long as the file stays the same."""
    raw = file.raw and file.raw.model_dump(exclude={"files"})
    key = digest(_PROBE_VERSION, av.__version__, file.path.resolve(), file.stamp(), raw, shown_s, offset)
    if stored := cache.get(key):
        values, arrays = stored
        for name, kind in {"stamp": tuple, "faults": tuple, "rate": Fraction, "pixel_aspect": Fraction}.items():
            values[name] = kind(values[name])
        return Probe(**values, thumbnails=arrays["thumbnails"])
    found = probe(file, lambda rate: math.ceil(shown_s * rate) + offset + MAX_SHIFT)
    values = dict(vars(found))
    arrays = {"thumbnails": values.pop("thumbnails")}
    cache.put(key, values, arrays)
    return found
