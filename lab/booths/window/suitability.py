"""Whether a screen can show a study's clips as they are."""

from lab.booths.window.pacing import refreshes_per_frame
from lab.problems import Findings
from lab.study.clips import Material
from protocols.study.station import Display

PATCH_PX = 48
"""The side of the photodiode's square."""


def too_large(material: Material, size: tuple[int, int]) -> list[str]:
    return [
        f"{pair.reference.file.path}: the picture, {pair.size[0]}x{pair.size[1]}, is larger than the screen, "
        f"{size[0]}x{size[1]}. Clips are never scaled to fit: use a larger screen, or crop them."
        for pair in material.pairs.values()
        if pair.size[0] > size[0] or pair.size[1] > size[1]
    ]


def display_findings(display: Display, material: Material, size: tuple[int, int], refresh_hz: float | None) -> Findings:
    """What can be known only once the window is open."""
    found = Findings()
    found.add(Findings(too_large(material, size)))
    pairs = material.pairs.values()
    if display.photodiode != "off" and any(
        max(size[0] - pair.size[0], size[1] - pair.size[1]) < 2 * PATCH_PX for pair in pairs
    ):
        found.notes.append("The photodiode's patch covers a corner of the picture. Mask it from the viewer.")
    if refresh_hz is None:
        found.notes.append("This display has no vertical sync, so frames are paced by the clock and may tear.")
        return found
    for rate in sorted({float(pair.reference.probe.rate) for pair in pairs if not pair.still}):
        ratio = refreshes_per_frame(refresh_hz, rate)
        fact = f"The display refreshes at {refresh_hz:.2f} Hz"
        if ratio < 1:
            found.problems.append(f"{fact}, too slowly for {rate:.5g} frames/s. Raise its refresh rate.")
        elif ratio != round(ratio):
            found.notes.append(
                f"{fact}, no multiple of {rate:.5g} frames/s, so motion will judder. Change its refresh rate."
            )
    return found
