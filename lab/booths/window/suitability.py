"""Whether a screen can show a study's clips as they are."""

from lab.booths.window.pacing import refreshes_per_frame
from lab.problems import Findings
from lab.study.clips import Material
from protocols.study.station import Display

_LEAST_RATIO = 0.995
"""Refreshes a frame. A phone's 60 frames/s are often a little more, and a rare frame is then counted as dropped."""
PATCH_PX = 48
"""The side of the photodiode's square."""


def too_large(display: Display, material: Material, size: tuple[int, int]) -> list[str]:
    box, screen = display.box(size), "the screen, {}x{}".format(*size)
    shown = {pair.reference.file.path: pair.shown_size(box) for pair in material.pairs.values()}
    large = {path: own for path, own in shown.items() if own[0] > size[0] or own[1] > size[1]}
    if box and large:
        return [f'[display] fit, {display.fit}, is larger than {screen}. Lower it, or set fit = "screen".']
    return [
        f"{path}: the picture, {width}x{height}, is larger than {screen}. Use a larger screen, or scale it with "
        '[display] fit = "screen".'
        for path, (width, height) in large.items()
    ]


def display_findings(display: Display, material: Material, size: tuple[int, int], refresh_hz: float | None) -> Findings:
    """What can be known only once the window is open."""
    found = Findings()
    found.add(Findings(too_large(display, material, size)))
    sizes = [pair.shown_size(display.box(size)) for pair in material.pairs.values()]
    if display.photodiode != "off" and any(max(size[0] - own[0], size[1] - own[1]) < 2 * PATCH_PX for own in sizes):
        found.notes.append("The photodiode's patch covers a corner of the picture. Mask it from the viewer.")
    if display.transfer != "sdr":
        found.notes.append(
            f"{display.transfer.upper()} code values go to the screen unchanged. viewlab cannot tell whether the "
            "display is set to them, and has not been tried on an HDR monitor."
        )
    if refresh_hz is None:
        found.notes.append("This display has no vertical sync, so frames are paced by the clock and may tear.")
        return found
    for rate in sorted(
        {float(t.timeline.rate) for _, one in material.ways(None) for t, _ in one.parts if not t.probe.still}
    ):
        ratio = refreshes_per_frame(refresh_hz, rate)
        fact = f"The display refreshes at {refresh_hz:.2f} Hz"
        if ratio < _LEAST_RATIO:
            found.problems.append(f"{fact}, too slowly for {rate:.5g} frames/s. Raise its refresh rate.")
        elif ratio != round(ratio):
            found.notes.append(
                f"{fact}, no multiple of {rate:.5g} frames/s, so motion will judder. Change its refresh rate."
            )
    return found
