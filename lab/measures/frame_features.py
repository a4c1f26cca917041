"""From decoded clips to the features of their frames."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

import av
import numpy as np

from analysis.metrics import registry
from analysis.metrics.frames import Features, Frame, cores, packed
from analysis.metrics.measuring import extract
from analysis.support.arrays import Array, Floats
from analysis.support.compiling import kernel
from lab.measures.external import cvvdp
from lab.measures.external.vmaf import Coded, Vmaf
from lab.measures.external.xpsnr import Xpsnr
from lab.video.align.pairing import Pair
from lab.video.read.planes import Planes, Unpacker
from lab.video.read.track import Track
from lab.video.render.colour import Colour


def measurer(track: Track, like: Colour) -> Callable[[av.VideoFrame], Frame]:
    """At the track's size, with luma in the range of `like`. A clip that is scaled up keeps its coded luma too."""
    unpack, unscaled = Unpacker(track.probe.pixel_format, track.size, track.filter), Unpacker(track.probe.pixel_format)

    def measurable(frame: av.VideoFrame) -> Frame:
        planes = unpack(frame)
        coded = packed(track.colour.luma(unscaled(frame), like)) if track.size != track.probe.size else None
        return Frame(
            packed(track.colour.luma(planes, like)),
            partial(_rgb, track, planes),
            coded,
            partial(track.colour.chroma, planes, like),
        )

    return measurable


def frames_of(pair: Pair) -> Generator[tuple[Frame, Frame], None, None]:
    """Of a pair that is in step."""
    a, b = pair.reference, pair.test
    with closing(a.each(measurer(a, a.colour))) as first, closing(b.each(measurer(b, a.colour))) as second:
        if pair.alone:
            yield from ((frame, frame) for frame in b.repeated(second))
        else:
            yield from zip(a.repeated(first), b.repeated(second), strict=True)


def _rgb(track: Track, planes: Planes, step: int) -> Array:
    columns = np.arange(0, planes.width, step, dtype=np.uint32)
    where = track.chroma_rows(planes), columns, columns // np.uint32(planes.chroma_step[0])
    return _lattice(*planes.data, step, *where, track.colour.to_rgb().astype(np.float32))


@kernel
def _lattice(
    y: Array, u: Array, v: Array, step: int, chroma_rows: Array, columns: Array, chroma_columns: Array, to_rgb: Array
) -> Array:
    out, samples = np.empty((3, -(-len(y) // step), len(columns)), np.float32), np.empty((3, len(columns)), np.float32)
    for line in range(out.shape[1]):
        first, second, third = y[line * step], u[chroma_rows[line * step]], v[chroma_rows[line * step]]
        for x in range(len(columns)):
            samples[0, x], samples[1, x], samples[2, x] = (
                first[columns[x]],
                second[chroma_columns[x]],
                third[chroma_columns[x]],
            )
        for c in range(3):
            ky, ku, kv, zero = to_rgb[c, 0], to_rgb[c, 1], to_rgb[c, 2], to_rgb[c, 3]
            for x in range(len(columns)):
                out[c, line, x] = ky * samples[0, x] + ku * samples[1, x] + kv * samples[2, x] + zero
    return out


def features_of(
    pairs: Iterable[tuple[Frame, Frame]],
    names: Sequence[str],
    tracks: Sequence[Track],
    known: Features | None = None,
    workers: int | None = None,
    vmaf_model: bytes = b"",
) -> dict[str, Floats]:
    """`tracks` are those that the frames come from, the reference first."""
    peak = tracks[0].colour.peak()
    bits = min(depth for depth in (8, 10, 12, 16) if depth >= max(track.colour.bits for track in tracks))
    lacking = registry.external(name for name in names if name not in (known or {}))
    with ExitStack() as stack:
        filters: list[Vmaf | Xpsnr] = [Xpsnr(bits, peak, tracks[0].timeline.rate)] if "xpsnr" in lacking else []
        if from_libvmaf := [name for name in lacking if name in registry.LIBVMAF and name not in registry.VMAF_V1]:
            filters.append(stack.enter_context(Vmaf(from_libvmaf, bits, peak, workers or cores(), vmaf_model)))
        if of_v1 := [name for name in lacking if name in registry.VMAF_V1]:
            filters.append(stack.enter_context(_vmaf_v1(of_v1, tracks, bits, workers or cores())))

        def tapped() -> Iterator[tuple[Frame, Frame]]:
            for a, b in pairs:
                for one in filters:
                    one.add(a, b)
                yield a, b

        found = {**(known or {}), **extract(tapped(), names, peak, known, workers)}
        return found | {name: rows for one in filters for name, rows in one.scores().items()}


def _vmaf_v1(names: Sequence[str], tracks: Sequence[Track], bits: int, threads: int) -> Vmaf:
    """Netflix says to measure in 10 bits, also for 8-bit clips. So these models get a pass of their own."""
    deep, test = replace(tracks[0].colour, bits=max(10, bits)), tracks[-1]
    width, height = map(min, test.probe.size, test.size)
    coded = Coded(width, height, test.colour.bits, float(tracks[0].timeline.rate))
    return Vmaf(names, deep.bits, deep.peak(), threads, coded=coded)


def with_cvvdp(
    found: dict[str, Floats], names: Sequence[str], pair: Pair, viewing: cvvdp.Viewing | str
) -> dict[str, Floats]:
    """If it is named and lacking. It reads the pair again, at its own pace and at the size shown."""
    if "cvvdp" in found or "cvvdp" not in registry.external(names):
        return found
    return found | {"cvvdp": np.array([[cvvdp.jod(pair, viewing)]])}
