"""Put a trial in the terms of the page, and say which studies and devices the browser cannot serve."""

import secrets
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.messages import listed
from lab.booths.web.media import MOST_TRIAL_MB, codec_of, form_of
from lab.problems import Findings
from lab.study.clips import Material
from lab.video.align.frame_sync import frames_a_switch
from lab.video.align.pairing import Showing, Size
from lab.video.read.track import Track
from lab.video.render.predecoded import bytes_of
from protocols.guidance import captions, reading_s
from protocols.registry import METHODS
from protocols.study import Study
from protocols.trials import LEAD_OUT_S, Trial

Tracks = dict[str, Track]
"""Under names that are drawn anew for each trial, and so tell nothing of the clips."""


def study_findings(study: Study, material: Material) -> Findings:
    is_used = {"sound": study.display.sound, "10 bits or HDR": study.display.bits > 8}
    needs = [what for what, used in is_used.items() if used]
    return Findings([f"{study.file}: a browser cannot play {what} reliably. Use `viewlab run`." for what in needs])


class Shows:
    """Pictures are sent at their own size, and scaled on the device."""

    def __init__(self, material: Material) -> None:
        self.study = study = material.study
        unfitted = study.model_copy(update={"display": study.display.model_copy(update={"fit": "pixels"})})
        self._material, self._codecs = replace(material, study=unfitted), dict[tuple[object, ...], str | None]()

    def codec(self, track: Track) -> str | None:
        if (key := (track.file.path, track.size)) not in self._codecs:
            self._codecs[key] = codec_of(track)
        return self._codecs[key]

    @cached_property
    def _tracks(self) -> list[tuple[Track, int]]:
        """Each track, with the number of files that a page may have to hold at once."""
        methods = [METHODS[name] for name in self.study.methods]
        most = max(method.files_per_trial(self.study) * method.trials_per_page for method in methods)
        return [(track, most) for way in self._material.ways(None) for track, _ in self._sent(way)]

    @cached_property
    def needs(self) -> list[dict[str, Any]]:
        """The decoders that a device is to be asked about."""
        found = sorted({(codec, track.size) for track, _ in self._tracks if (codec := self.codec(track))})
        return [{"codec": codec, "codedWidth": width, "codedHeight": height} for codec, (width, height) in found]

    def too_large(self, undecodable: Collection[str]) -> Iterator[tuple[Track, float]]:
        """The clips that make a trial too large, with their megabytes."""
        for track, most in self._tracks:
            as_coded = (codec := self.codec(track)) and codec not in undecodable
            kbps, length_s = track.probe.census.bitrate_kbps or 0, track.timeline.times[-1]
            if (size_mb := kbps * length_s / 8000 if as_coded else bytes_of(track) / 1e6) * most > MOST_TRIAL_MB:
                yield track, size_mb

    def problems(self) -> list[str]:
        return [
            f"{path}: takes {size_mb:,.0f} MB to send without loss, and a trial in a browser may take {MOST_TRIAL_MB}. "
            "Show less of it, or code it yourself as 8-bit 4:2:0 H.264, at the size at which it is shown."
            for path, size_mb in {track.file.path: size_mb for track, size_mb in self.too_large(())}.items()
        ]

    def refusal(self, screen: Size, undecodable: Collection[str]) -> str:
        """Why this device cannot show the study, in words for its viewer."""
        if lacking := {self.codec(track) for track, _ in self.too_large(undecodable)}:
            return (
                f"This browser cannot decode the test's video ({listed(sorted(map(str, lacking)))}) exactly. "
                "Please use a recent Chrome or Edge, by an address that begins with https."
            )
        display, across = self.study.display, max(s.stagings[-1].across for s in self.study.methods.values())
        box = display.box(None)
        sizes = self._material.footprints(None).values() if box is None else [(box[0] * across, box[1])]
        if display.fit != "screen" and (large := [s for s in sizes if s[0] > screen[0] or s[1] > screen[1]]):
            return (
                "The test's pictures take {}×{} pixels, and this screen has {}×{}. ".format(*max(large), *screen)
                + "Please turn the device or use a larger screen, and load the page again."
            )
        return ""

    def showing(self, trial: Trial, tracks: Tracks, names: Sequence[str] = ()) -> dict[str, Any]:
        """Its clips, which are added to `tracks`. `names` are in place of the trial's captions."""
        staging, named = trial.staging, names or captions(self.study, trial)
        takes: list[dict[str, Any]] = []
        for places, showings in zip(trial.takes, self._material.takes(trial, None), strict=True):
            line, more_s = showings[0].lead.timeline, 0 if takes or names else reading_s(self.study, trial)
            clips = [
                {
                    "name": named[place],
                    "size": one.lead.size,
                    "zoom": one.zoom,
                    "parts": [self._part(*part, tracks) for part in self._sent(one)],
                }
                for place, one in zip(places, showings, strict=True)
            ]
            takes.append(
                {"places": places, "clips": clips, "moments": line.moments.round(5).tolist(), "period": line.period_s}
                | {"grey": trial.segments[places[0]].grey_s + more_s, "caption": trial.caption if more_s else ""}
                | {"switchEvery": frames_a_switch(staging, line.rate) if staging.layout == "flicker" else 0}
            )
        how = {"layout": staging.layout, "panes": staging.panes, "loop": staging.loop, "across": staging.across}
        return how | {"takes": takes, "leadOut": LEAD_OUT_S, "caption": trial.caption}

    def _sent(self, showing: Showing) -> list[tuple[Track, float]]:
        """Only the parts of a blend must be of one size."""
        if len(showing.parts) == 1:
            return [(replace(showing.lead, size=showing.lead.probe.size), 1)]
        size = showing.lead.probe.size
        return [(replace(track, size=size), share) for track, share in showing.parts]

    def _part(self, track: Track, share: float, tracks: Tracks) -> dict[str, Any]:
        distinct, frames = np.unique(track.timeline.frames, return_inverse=True)

        def same(other: Track) -> bool:
            alike = (other.file, other.size, other.colour) == (track.file, track.size, track.colour)
            return alike and np.array_equal(np.unique(other.timeline.frames), distinct)

        name = next((name for name, other in tracks.items() if same(other)), secrets.token_hex(8))
        tracks[name] = track
        found = {"media": name, "share": share, "frames": frames.tolist()}
        return found | form_of(track) | {"fits": bytes_of(track) < MOST_TRIAL_MB * 1e6 / 2}
