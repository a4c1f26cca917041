"""Measure clips that are named on the command line, decoding each once."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from analysis.messages import InputError, log, require_one_of
from analysis.metrics import mark_artifacts
from analysis.metrics.frames import Frame
from analysis.metrics.full_reference.reduced_reference import SourceFeatures
from analysis.metrics.registry import needs_no_reference
from analysis.support.progress import progress
from lab.measures.external.cvvdp import HDR_DISPLAYS, USUAL_DISPLAY
from lab.measures.frame_features import features_of, frames_of, measurer, with_cvvdp
from lab.measures.recipe import File, Recipe
from lab.problems import Findings
from lab.study.viewing_conditions import stored_size
from lab.video.align.frame_signatures import better_offset
from lab.video.align.matching import Match, by_content, match
from lab.video.align.pairing import Pair
from lab.video.faults import mismatches, slips
from lab.video.read.probe import Scan
from lab.video.read.single_files import glance, lone_track, raw_rules
from lab.video.read.track import Track
from lab.video.render.colour import Colour
from lab.video.repair_commands import Fault
from protocols.study.clips import Clip, Raw
from protocols.study.station import Display

_USUAL = Display()


def measure_files(
    reference: str | Path | None,
    test: str | Path,
    *,
    metrics: Sequence[str] | None = None,
    offset: int | None = None,
    stretch: bool = False,
    align: str = "time",
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
    per_frame: bool = False,
    factors: File = None,
    model: File = None,
    calibration: File = None,
    vmaf_model: File = None,
    display: str | None = None,
) -> pd.DataFrame:
    """Measure a test clip against its reference, over the whole files.

    Parameters
    ----------
    reference : str or Path
        The reference clip, a file from `write_features`, or None. The last two allow only some of the measures.
    test : str or Path
        The test clip.
    metrics : list of str, optional
        Columns or families of measures, such as "psnr" or "vmaf". The default is the usual measures.
    offset : int, optional
        How many frames the test clip is delayed. Clips of unequal length are measured only if this is given.
    stretch : bool, default False
        Scale a test clip whose shape differs from the reference's.
    align : str, default "time"
        "time" compares each frame with the reference frame of the same moment. "content" compares it with the frame
        that it was made from.
    size : str, optional
        The frame size of a raw file, such as "1920x1080".
    rate : str or float, default 25
        The frame rate of a raw file.
    pixel_format : str, optional
        The pixel format of a raw file, such as "yuv420p10le".
    per_frame : bool, default False
        Give a row for each frame.
    factors : str or Path, optional
        A file saved by `perception_factors`, which puts the no-reference measures in JNDs.
    model : str or Path, optional
        A file saved by `fit_model`, whose prediction is added as a column.
    calibration : str or Path, optional
        A file saved by `calibrate` or `calibrate_grades`, whose predictions are added.
    vmaf_model : str or Path, optional
        A model in libvmaf's JSON format, for the column `vmaf_own`.
    display : str, optional
        The name of one of ColorVideoVDP's displays, for the measure `cvvdp`. By default, its standard 4K display,
        or its standard HDR display for an HDR reference.

    Returns
    -------
    DataFrame
        One row, with the number of `frames` and a column for each measure.

    Examples
    --------
    >>> table = viewlab.measure_files("reference.mkv", "coded.mkv", metrics=["psnr"])
    >>> print(round(table.loc[0, "psnr_y"], 1))
    32.8

    References
    ----------
    The manual: docs/methods/measures.md.
    """
    require_one_of(align, ["time", "content"], "alignment")
    raw, asked = raw_rules(size, rate, pixel_format), (metrics, per_frame, factors, model, calibration)
    if reference is None:
        recipe = Recipe.of(*asked, needs_no_reference, "without a reference", vmaf_model)
        return _alone(lone_track(Path(test), raw), recipe)
    clip = Clip.model_construct(source="", hrc="", reference=Path(reference), test=Path(test))
    clip = clip.model_copy(update={"offset": offset, "stretch": stretch, "align": align})
    if Path(reference).suffix.lower() == ".json":
        recipe = Recipe.of(
            *asked, lambda name: name == "reference motion" or needs_no_reference(name), "from features", vmaf_model
        )
        return _against_features(clip, raw, recipe)
    recipe = Recipe.of(*asked, vmaf_model=vmaf_model).viewed(lambda: display or _display_for(Path(reference), raw))
    return _against_clip(clip, raw, recipe)


def write_features(
    clip: str | Path,
    output: str | Path,
    *,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> None:
    """Write a reduced reference: three numbers for each frame, against which `measure_files` can measure a clip.

    Parameters
    ----------
    clip : str or Path
        The reference clip.
    output : str or Path
        The JSON file to write.
    size : str, optional
        The frame size of a raw file, such as "1920x1080".
    rate : str or float, default 25
        The frame rate of a raw file.
    pixel_format : str, optional
        The pixel format of a raw file, such as "yuv420p10le".

    Examples
    --------
    >>> viewlab.write_features("reference.mkv", "reference.json")
    >>> "its_score" in viewlab.measure_files("reference.json", "coded.mkv")
    True

    References
    ----------
    Voran and Wolf (1992), Objective measures of video impairment: analysis of 128 scenes.
    The manual: docs/methods/measures.md.
    """
    track = lone_track(Path(clip), raw_rules(size, rate, pixel_format))
    found = features_of(_with_itself(track, scan := Scan(track.file), track.colour), ["motion"], [track])["motion"]
    _require_steady(track, scan)
    about = {"size": track.size, "rate": float(track.timeline.rate), "full_range": track.colour.full_range}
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
    """Write an image of one frame, with its coding artifacts marked.

    Parameters
    ----------
    clip : str or Path
        The clip.
    output : str or Path
        The PNG file to write.
    frame : int, optional
        The frame's number, from 0. The default is the most impaired frame.
    size : str, optional
        The frame size of a raw file, such as "1920x1080".
    rate : str or float, default 25
        The frame rate of a raw file.
    pixel_format : str, optional
        The pixel format of a raw file, such as "yuv420p10le".

    Returns
    -------
    int
        The number of the frame.

    Examples
    --------
    >>> viewlab.write_artifacts("coded.mkv", "marks.png", frame=3)
    3

    References
    ----------
    Caviedes and Jung, No-reference metric for a video quality control loop.
    The manual: docs/methods/measures.md.
    """
    track = lone_track(Path(clip), raw_rules(size, rate, pixel_format))
    if Path(output).suffix.lower() != ".png":
        raise InputError(f"{output}: the image is a PNG, so that single pixels survive. End its name with .png.")
    frame = int(_alone(track, Recipe.of(["oqm"], per_frame=True))["oqm"].argmax()) if frame is None else frame
    with Scan(track.file) as scan:
        chosen = next(map(measurer(track, track.colour), islice(scan, frame, None)), None) if frame >= 0 else None
    if chosen is None:
        raise InputError(f"{clip}: has no frame {frame}. The first is 0.")
    Image.fromarray(mark_artifacts(chosen.luma)).save(output)
    return frame


def _with_itself(track: Track, scan: Scan, like: Colour) -> Iterator[tuple[Frame, Frame]]:
    for frame in progress(map(measurer(track, like), scan), "Measuring frames"):
        yield frame, frame


def _finished(recipe: Recipe, rows: pd.DataFrame, reference: Track) -> pd.DataFrame:
    """Of the viewing conditions, a file tells only its size."""
    return recipe.finished(rows, [{"size": stored_size(reference)}] * len(rows))


def _alone(track: Track, recipe: Recipe) -> pd.DataFrame:
    _note_hdr(track)
    found = features_of(_with_itself(track, scan := Scan(track.file), track.colour), recipe.features, [track])
    return _finished(recipe, recipe.rows(found, scan.frames), track)


def _against_clip(clip: Clip, raw: list[Raw], recipe: Recipe) -> pd.DataFrame:
    """Most pairs match frame for frame, and are measured as they are checked. Any other is then read again."""
    assert clip.reference
    pair = Pair.of(glance(clip.reference, raw), glance(clip.test, raw), _USUAL, clip.offset or 0)
    Findings(_unlike(pair, clip).problems).require_none()
    a, b = pair.reference, pair.test
    _note_hdr(a)
    found, measure = None, partial(features_of, names=recipe.features, vmaf_model=recipe.choices.vmaf_model)
    with Scan(a.file, thumbnails=True) as first, Scan(b.file, thumbnails=True) as second:
        skips = [max(0, sign * (clip.offset or 0)) for sign in (-1, 1)]
        if clip.align == "time" and a.timeline.keeps_step_with(b.timeline):
            sides = (
                map(measurer(track, a.colour), islice(scan, skip, None))
                for track, scan, skip in zip((a, b), (first, second), skips, strict=True)
            )
            found = measure(progress(zip(*sides, strict=False), "Measuring frames"), tracks=[a, b])
        pair = Pair.of((a.file, first.finish()), (b.file, second.finish()), _USUAL, clip.offset or 0)
    said = _unlike(pair, clip)
    if not pair.still:
        said.add(slips(pair, clip, matched := match(pair, first.thumbnails, second.thumbnails)))
        if clip.align == "content":
            pair = by_content(pair, matched)
        elif not _explained(pair, matched):
            said.problems += _length_problems(clip, len(pair.reference.timeline), len(pair.test.timeline))
    said.require_none()
    if found is None or not (pair.still or pair.reference.timeline.keeps_step_with(pair.test.timeline)):
        with closing(frames_of(both := pair.in_step())) as frames:
            found = measure(progress(frames, "Measuring frames"), tracks=[both.reference, both.test])
    found = with_cvvdp(found, recipe.features, pair.in_step(), recipe.choices.viewing)
    return _finished(recipe, recipe.rows(found, len(pair.in_step().test.timeline)), a)


def _unlike(pair: Pair, clip: Clip) -> Findings:
    found, (a, b) = mismatches(pair, clip, _USUAL), (pair.reference, pair.test)
    found.add(Findings([fault.of(track.file.path) for track in (a, b) for fault in track.probe.faults]))
    if a.probe.hdr != b.probe.hdr:
        found.problems.append(
            f"{clip.test} against {clip.reference}: one is HDR and the other is not alike. Convert it."
        )
    return found


def _explained(pair: Pair, found: Match) -> bool:
    """Whether the two are as long as each other, allowing for the frames that were dropped or held."""
    ours, theirs = pair.reference.timeline, pair.test.timeline
    if not (len(ours) and len(theirs)):
        return False
    slack = 0 if ours.keeps_step_with(theirs) else 1.5 * max(1, float(ours.rate / theirs.rate))
    ends = [int(found.shows[-1])] if found.slips else []
    gaps = [abs(ours.length_s - theirs.length_s) * float(ours.rate), *(abs(len(ours) - 1 - end) for end in ends)]
    held_s = sum(lasts - theirs.period_s for *_, lasts in theirs.holds())
    return min(*gaps, abs(ours.length_s - theirs.length_s + held_s) * float(ours.rate)) <= slack + 0.4


def _length_problems(clip: Clip, reference: int, test: int, equal: bool = False) -> list[str]:
    if min(reference, test) > 0 and (clip.offset is not None or equal):
        return []
    return [
        f"{clip.test} against {clip.reference}: the lengths differ, {max(0, test)} against {max(0, reference)} "
        "frames. To measure the frames that they share, give --offset (0 if they start together)."
    ]


def _against_features(clip: Clip, raw: list[Raw], recipe: Recipe) -> pd.DataFrame:
    assert clip.reference
    sent, track = SourceFeatures.load(clip.reference), lone_track(clip.test, raw)
    name, offset = f"{clip.test} against {clip.reference}", clip.offset or 0
    if track.size != sent.size or abs(float(track.timeline.rate) / sent.rate - 1) > 3e-4:
        shapes = "{}x{} at {:.5g} against {}x{} at {:.5g}".format(
            *track.size, float(track.timeline.rate), *sent.size, sent.rate
        )
        raise InputError(f"{name}: the sizes or frame rates differ, {shapes}. Convert the clip to the source's.")
    like = Colour(track.colour.matrix, sent.full_range, 8)
    found = features_of(
        _with_itself(track, scan := Scan(track.file), like), list({*recipe.features, "motion"}), [track]
    )
    _require_steady(track, scan)
    numbers = np.array(sent.frames)
    found["motion"] = found["motion"].round(4)  # as the file has them, so that a perfect chain scores perfectly
    if (better := better_offset(numbers[1:, 2], found["motion"][1:, 2], offset)) is not None:
        log.warning(f"{name}: seems shifted in time; its motion matches best at --offset {better}.")
    found = {key: rows[max(0, offset) :] for key, rows in found.items()} | {
        "reference motion": numbers[max(0, -offset) :]
    }
    lengths = len(found["reference motion"]), len(found["motion"])
    Findings(_length_problems(clip, *lengths, equal=lengths[0] == lengths[1])).require_none()
    found = {key: rows[: min(lengths)].copy() for key, rows in found.items()}
    for key in ("reference motion", "motion"):
        found[key][0, 1:] = 0  # the first shared frame has no change
    return _finished(recipe, recipe.rows(found, min(lengths)), track)


def _require_steady(track: Track, scan: Scan) -> None:
    if not (timeline := scan.finish().timeline).steady:
        cause = "has a variable frame rate, and a file of features has no time stamps"
        raise InputError(Fault(cause, f"fps={timeline.rate}").of(track.file.path))


def _display_for(reference: Path, raw: list[Raw]) -> str:
    return HDR_DISPLAYS.get(glance(reference, raw)[1].hdr or "", USUAL_DISPLAY)


def _note_hdr(track: Track) -> None:
    if track.probe.hdr:
        log.warning(f"{track.file.path}: is HDR. Its code values are measured as they are, by measures made for SDR.")
