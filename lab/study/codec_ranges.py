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
    return [warning for warning, cases in warnings.items() if cases]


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
