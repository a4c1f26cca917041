"""Put clips that run at once on one clock, so that each change of frame is one flip for them all."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np

from lab.video.align.pairing import Showing
from lab.video.align.timeline import Timeline, slack_s, together
from protocols.layouts import Staging

_STILL_TICKS = 20
"""Times a second at which a still is drawn anew, where the viewer can switch or end it."""


def locked(showings: Sequence[Showing], staging: Staging) -> tuple[Showing, ...]:
    """For as long as all of them last."""
    if len(showings) == 1:
        return tuple(showings)
    clock = reduce(lambda a, b: together(a, b)[0], (showing.lead.timeline for showing in showings))
    if all(showing.lead.probe.still for showing in showings) and (staging.switches or staging.loop):
        rate = Fraction(staging.flicker_hz if staging.layout == "flicker" else _STILL_TICKS).limit_denominator(1000)
        clock = Timeline.even(max(2, round(clock.length_s * rate)), rate)
    tracks = len({track.identity() for showing in showings for track, _ in showing.parts})
    return tuple(
        Showing(
            showing.weight,
            tuple((replace(track, timeline=_on(clock, track.timeline)), share) for track, share in showing.parts),
            tracks / len(showing.parts),
            showing.zoom,
        )
        for showing in showings
    )


def frames_a_switch(staging: Staging, rate: Fraction) -> int:
    """A whole number, or one clip of a flicker would be seen for longer than the other."""
    return max(1, round(float(rate) / staging.flicker_hz + 0.01))


def _on(clock: Timeline, own: Timeline) -> Timeline:
    if own.keeps_step_with(clock):
        return replace(clock, frames=own.frames[: len(clock)])
    places = np.searchsorted(own.moments[:-1], clock.moments[:-1] + slack_s(clock, own), "right") - 1
    return replace(clock, frames=own.frames[places])
