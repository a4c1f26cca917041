"""Measure clips that are named on the command line, decoding each once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from analysis.messages import InputError, log
from analysis.metrics import mark_artifacts
from analysis.metrics.frames import Frame
from analysis.metrics.reduced import SourceFeatures
from analysis.metrics.registry import needs_no_reference
from lab.measures.reading import features_of, measurable
from lab.measures.recipe import File, Recipe
from lab.problems import Findings
from lab.progress import progress
from lab.video.alignment import better_offset
from lab.video.colour import Colour
from lab.video.faults import mismatches
from lab.video.opening import glance, lone_track, raw_rules
from lab.video.pairing import Pair, Track
from lab.video.probe import Scan
from protocols.study.material import Clip, Raw
from protocols.study.station import Display


def measure_files(
    reference: str | Path | None,
    test: str | Path,
    *,
    metrics: Sequence[str] | None = None,
    offset: int | None = None,
    stretch: bool = False,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
    per_frame: bool = False,
    factors: File = None,
    model: File = None,
    calibration: File = None,
) -> pd.DataFrame:
    """One row: the metrics over the two whole clips. `size`, `rate` and `pixel_format` describe raw files.

    `reference` may be a file from `write_features`, or None; then only what can be is measured. Clips of unequal
    length are measured over the frames that they share only if `offset` is given. `factors`, `model` and
    `calibration` are files saved by the commands `factors`, `fit` and `calibrate`.
    """
    raw, asked = raw_rules(size, rate, pixel_format), (metrics, per_frame, factors, model, calibration)
    if reference is None:
        recipe = Recipe.of(*asked, needs_no_reference, "without a reference")
        return recipe.finished(_alone(lone_track(Path(test), raw), recipe))
    clip = Clip.model_construct(
        source="", hrc="", reference=Path(reference), test=Path(test), offset=offset, stretch=stretch
    )
    if clip.reference.suffix.lower() == ".json":
        recipe = Recipe.of(*asked, lambda name: name == "reference motion" or needs_no_reference(name), "from features")
        return recipe.finished(_against_features(clip, raw, recipe))
    recipe = Recipe.of(*asked)
    return recipe.finished(_against_clip(clip, raw, recipe))


def write_features(
    clip: str | Path,
    output: str | Path,
    *,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> None:
    """Write a source's three numbers a frame, against which `measure_files` can score the far end."""
    track = lone_track(Path(clip), raw_rules(size, rate, pixel_format))
    found = features_of(_with_itself(track, Scan(track.file), track.colour), ["motion"], [track])["motion"]
    about = {"size": track.size, "rate": float(track.probe.rate), "full_range": track.colour.full_range}
    SourceFeatures.model_validate({**about, "frames": found.round(4).tolist()}).save(output)


def write_artifacts(
    clip: str | Path,
    output: str | Path,
    *,
    frame: int | None = None,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> int:
    """Write an image of one frame with its artifacts marked, by default the one of highest OQM. Returns its number."""
    track = lone_track(Path(clip), raw_rules(size, rate, pixel_format))
    if Path(output).suffix.lower() != ".png":
        raise InputError(f"{output}: the image is a PNG, so that single pixels survive. End its name with .png.")
    frame = int(_alone(track, Recipe.of(["oqm"], per_frame=True))["oqm"].argmax()) if frame is None else frame
    with Scan(track.file) as scan:
        chosen = next(measurable(track, islice(scan, frame, None), track.colour), None) if frame >= 0 else None
    if chosen is None:
        raise InputError(f"{clip}: has no frame {frame}. The first is 0.")
    Image.fromarray(mark_artifacts(chosen.luma)).save(output)
    return frame


def _with_itself(track: Track, scan: Scan, like: Colour) -> Iterator[tuple[Frame, Frame]]:
    for frame in progress(measurable(track, islice(scan, track.skip, None), like), "Measuring frames"):
        yield frame, frame


def _alone(track: Track, recipe: Recipe) -> pd.DataFrame:
    _note_hdr(track)
    found = features_of(_with_itself(track, scan := Scan(track.file), track.colour), recipe.features, [track])
    return recipe.rows(found, scan.frames)


def _against_clip(clip: Clip, raw: list[Raw], recipe: Recipe) -> pd.DataFrame:
    """What the first frames can show is refused at once, and the rest when both clips have been read."""
    pair = Pair.of(glance(clip.reference, raw), glance(clip.test, raw), Display(), clip.offset or 0)
    _require_alike(pair, clip, timing=False)
    a, b = pair.reference, pair.test
    _note_hdr(a)
    with Scan(a.file) as first, Scan(b.file) as second:
        sides = (measurable(t, islice(scan, t.skip, None), a.colour) for t, scan in ((a, first), (b, second)))
        found = features_of(progress(zip(*sides, strict=False), "Measuring frames"), recipe.features, [a, b])
        pair = Pair(replace(a, probe=first.finish()), replace(b, probe=second.finish()))
    _require_alike(pair, clip, timing=True)
    return recipe.rows(found, min(pair.reference.frames, pair.test.frames))


def _require_alike(pair: Pair, clip: Clip, timing: bool) -> None:
    found = mismatches(pair, clip, timing)
    found.add(Findings([f"{t.file.path}: {fault}." for t in (pair.reference, pair.test) for fault in t.probe.faults]))
    if pair.reference.probe.transfer != pair.test.probe.transfer:
        found.problems.append(
            f"{clip.test} against {clip.reference}: one is HDR and the other is not alike. Convert it."
        )
    if timing:
        found.problems += _length_problems(clip, pair.reference.frames, pair.test.frames)
    (found if timing else Findings(found.problems)).require_none()


def _length_problems(clip: Clip, reference: int, test: int) -> list[str]:
    if min(reference, test) > 0 and (clip.offset is not None or reference == test):
        return []
    return [
        f"{clip.test} against {clip.reference}: the lengths differ, {max(0, test)} against {max(0, reference)} "
        "frames. To measure the frames that they share, give --offset (0 if they start together)."
    ]


def _against_features(clip: Clip, raw: list[Raw], recipe: Recipe) -> pd.DataFrame:
    sent, track = SourceFeatures.load(clip.reference), lone_track(clip.test, raw)
    name, offset = f"{clip.test} against {clip.reference}", clip.offset or 0
    if track.size != sent.size or abs(float(track.probe.rate) / sent.rate - 1) > 3e-4:
        shapes = "{}x{} at {:.5g} against {}x{} at {:.5g}".format(
            *track.size, float(track.probe.rate), *sent.size, sent.rate
        )
        raise InputError(f"{name}: the sizes or frame rates differ, {shapes}. Convert the clip to the source's.")
    like = Colour(track.colour.matrix, sent.full_range, 8)
    found = features_of(_with_itself(track, Scan(track.file), like), list({*recipe.features, "motion"}), [track])
    numbers = np.array(sent.frames)
    found["motion"] = found["motion"].round(4)  # as the file has them, so that a perfect chain scores perfectly
    if (better := better_offset(numbers[1:, 2], found["motion"][1:, 2], offset)) is not None:
        log.warning(f"{name}: seems shifted in time; its motion matches best at --offset {better}.")
    found = {key: rows[max(0, offset) :] for key, rows in found.items()} | {
        "reference motion": numbers[max(0, -offset) :]
    }
    lengths = len(found["reference motion"]), len(found["motion"])
    Findings(_length_problems(clip, *lengths)).require_none()
    found = {key: rows[: min(lengths)].copy() for key, rows in found.items()}
    for key in ("reference motion", "motion"):
        found[key][0, 1:] = 0  # the first shared frame has no change
    return recipe.rows(found, min(lengths))


def _note_hdr(track: Track) -> None:
    if track.probe.transfer != "sdr":
        log.warning(f"{track.file.path}: is HDR. Its code values are measured as they are, by measures made for SDR.")
