"""Warn before anyone is recruited where the codecs of a study cannot be compared."""

from collections import defaultdict
from itertools import combinations

from analysis.messages import listed
from analysis.rates.curves import LEAST_OVERLAP, shared
from lab.cache import Cache
from lab.study.clips import Material
from lab.study.rough_psnr import rough_psnr

_ALL_BAD_DB, _ALL_PERFECT_DB = 22, 46
"""The PSNRs beyond which viewers probably give the lowest or the highest grade. They were not fitted to votes."""
_SETTINGS_WITHIN = 65_536
"""Bytes from the start of a file."""


def range_warnings(material: Material) -> list[str]:
    """Judged by a quick PSNR, for the clips that have a column `codec`."""
    by_source = _psnrs(material)
    apart = [
        f"{one} and {other} on {source}"
        for source, codecs in by_source.items()
        for one, other in combinations(codecs, 2)
        if shared(codecs[one], codecs[other])[2] < LEAST_OVERLAP
    ]
    saturated = [
        f"{codec} on {source}"
        for source, codecs in by_source.items()
        for codec, psnrs in codecs.items()
        if 2 * sum(not _ALL_BAD_DB < psnr < _ALL_PERFECT_DB for psnr in psnrs) > len(psnrs)
    ]
    warnings = {
        f"By their PSNR, these codecs hardly reach the same qualities: {listed(apart)}. Their BD-rate may be blank. "
        "Choose other rates, or let `viewlab encode` choose them.": apart,
        f"Most clips of these codecs have a PSNR over {_ALL_PERFECT_DB} or under {_ALL_BAD_DB} dB: "
        f"{listed(saturated)}. Viewers will probably give them all the same grade. Choose other rates.": saturated,
    }
    sliced = _cut_into_slices(material)
    warnings[
        f"x264 cut each frame of these clips into slices: {listed(sliced)}. `viewlab encode` did that up to version "
        "0.7. Such clips need up to 50% more bit rate, so savings against them are too high. Encode them again."
    ] = sliced
    return [warning for warning, cases in warnings.items() if cases]


def _cut_into_slices(material: Material) -> list[str]:
    """x264 writes its settings into the stream. Slices with no B-frames are a live encoder's choice, and no mistake."""
    clips = {name: clip for name, clip in material.clips.items() if clip.columns.get("codec") and not clip.is_null}
    if len({clip.columns["codec"] for clip in clips.values()}) < 2:
        return []
    found = []
    for name, clip in clips.items():
        if material.pairs[name].test.probe.census.codec == "h264":
            with clip.test.open("rb") as file:
                start = file.read(_SETTINGS_WITHIN)
            found += [name] if b" sliced_threads=1 " in start and b" bframes=0 " not in start else []
    return found


def _psnrs(material: Material) -> dict[str, dict[str, list[float]]]:
    """By source and codec, rising. Only for sources on which at least two codecs have several clips."""
    names: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, clip in material.clips.items():
        if clip.columns.get("codec") and not (clip.is_null or material.pairs[name].alone):
            names[clip.source][str(clip.columns["codec"])].append(name)
    cache, found = Cache(material.study.folder), {}
    for source, codecs in names.items():
        if len(curves := {codec: own for codec, own in codecs.items() if len(own) > 1}) > 1:
            found[source] = {
                codec: sorted(rough_psnr(material.measured(name), cache) for name in own)
                for codec, own in curves.items()
            }
    return found
