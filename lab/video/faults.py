"""What can be wrong with a pair of clips."""

from lab.problems import Findings
from lab.video.alignment import better_offset
from lab.video.pairing import Pair, Track
from protocols.study.material import Clip
from protocols.study.station import Display


def mismatches(pair: Pair, clip: Clip, timing: bool = True) -> Findings:
    """Why the two clips cannot be compared frame for frame, by a viewer or a metric. `timing` looks for a shift."""
    found = Findings()
    a, b = pair.reference.probe, pair.test.probe
    name = f"{clip.test} against {clip.reference}"
    if a.still != b.still:
        found.problems.append(f"{name}: one is a still image and the other a video. Use two of a kind.")
        return found
    if a.still and clip.offset:
        found.problems.append(f"{name}: still images cannot have an offset. Remove it.")
    same_rate = a.still or abs(a.rate / b.rate - 1) < 3e-4
    if not same_rate:
        found.problems.append(
            f"{name}: the frame rates differ, {float(b.rate):.5g} against {float(a.rate):.5g} frames/s. "
            "Convert the test clip to the reference's rate, repeating frames if it has fewer."
        )
    if a.size != b.size:
        found.add(_size_findings(pair, clip, name))
    if timing and same_rate and not a.still and not clip.is_null:
        better = better_offset(a.thumbnails, b.thumbnails, clip.offset or 0)
        if better is not None and clip.offset is None:
            found.problems.append(
                f"{name}: the test clip is shifted in time; it matches best at offset = {better} frames. "
                "Give that offset for this clip, or offset = 0 if the delay is part of the impairment."
            )
        elif better is not None:
            found.notes.append(f"{name}: offset = {clip.offset} is used, though {better} matches better.")
    return found


def _size_findings(pair: Pair, clip: Clip, name: str) -> Findings:
    a, b = pair.reference.probe, pair.test.probe
    sizes = f"{name}: the sizes differ, {b.width}x{b.height} against {a.width}x{a.height}"
    shape = (b.width / b.height) / (a.width / a.height)
    same_shape = min(abs(shape - 1), abs(shape * b.pixel_aspect / a.pixel_aspect - 1)) < 0.02
    if b.width > a.width or b.height > a.height:
        return Findings([f"{sizes}. A test clip cannot be larger than its reference: scale it down."])
    if b.interlaced and b.height != a.height:
        return Findings([f"{sizes}. Scaling would mix the test clip's fields: deinterlace it first."])
    if not (same_shape or clip.stretch):
        return Findings(
            [f"{sizes}, and so do the shapes. If it shows the whole picture, give this clip stretch = true."]
        )
    return Findings(notes=[f"{sizes}. The test clip is scaled up with the {pair.test.upscale} filter."])


def unfit_to_show(pair: Pair, display: Display, duration_s: float) -> Findings:
    """Why the pair cannot be put before a viewer for this long."""
    found = Findings()
    for track in (pair.reference, pair.test):
        found.problems += [f"{track.file.path}: {fault}." for fault in _faults(track, display, duration_s, pair)]
    a, b = pair.reference, pair.test
    if a.probe.pixel_aspect != 1 and display.non_square == "refuse":
        found.problems.append(
            f"{a.file.path}: has non-square pixels ({a.probe.pixel_aspect}), so it would look squeezed. "
            'Resample it, or set [display] non_square = "as-stored".'
        )
    if a.probe.matrix is None and b.colour.matrix.startswith("bt") and a.colour.matrix != b.colour.matrix:
        found.problems.append(
            f"{a.file.path}: has no colour tag, and would be shown as {a.colour.matrix} while "
            f"{b.file.path} is tagged {b.colour.matrix}. Set [display] matrix, or tag the reference."
        )
    return found


def _faults(track: Track, display: Display, duration_s: float, pair: Pair) -> list[str]:
    probe = track.probe
    faults = list(probe.faults)
    if probe.transfer != "sdr":
        faults.append(f"is HDR ({probe.transfer.upper()}), and the window is SDR. Tone-map it first")
    if probe.interlaced and display.interlaced == "refuse":
        faults.append('is interlaced. Deinterlace it, or set [display] interlaced = "weave"')
    needed = 1 if probe.still or pair.still else max(1, round(duration_s * probe.rate))
    if track.frames < needed:
        faults.append(
            f"is too short: {track.frames} frames ({float(track.frames / probe.rate):.2f} s)"
            f"{' after its offset' if track.skip else ''}, and {duration_s:g} s needs {needed}. "
            "Use a longer clip, or show less"
        )
    return faults
