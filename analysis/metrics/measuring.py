"""One pass over two clips for all measures."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from analysis.messages import InputError
from analysis.metrics import registry
from analysis.metrics.frames import Features, Frame, Moment, Result, cores, in_step, in_threads
from analysis.metrics.no_reference.oqm import Factors, no_reference
from analysis.metrics.temporal_pooling import pooled_over_time
from analysis.support.arrays import Floats

_USUAL = ("psnr", "its")
_LACK = (
    "here: colour takes RGB frames, VMAF is `lab.api.vmaf_frames`, and for the rest `lab.api.measure_files` takes files"
)


def measure_frames(
    reference: Iterable[ArrayLike] | None,
    test: Iterable[ArrayLike],
    metrics: Sequence[str] | None = None,
    peak: float = 255,
) -> dict[str, float]:
    """Measure two aligned clips that are given as arrays.

    Parameters
    ----------
    reference : iterable of arrays
        The reference's frames, as luma or RGB on the scale of 8-bit code values. Give None for the no-reference
        measures.
    test : iterable of arrays
        The test clip's frames, aligned with the reference's.
    metrics : list of str, optional
        Columns or families of measures, as `viewlab measure` names them, or "all". The default is PSNR and the ITS
        model. Without a reference, it is the no-reference measures.
    peak : float, default 255
        The largest code value, for the peak signal-to-noise ratio (PSNR).

    Returns
    -------
    dict
        Each measure's value over the whole clip.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> round(viewlab.measure_frames(frames, frames + 2.55, ["psnr_y"])["psnr_y"], 2)
    40.0

    References
    ----------
    The manual: docs/methods/measures.md.
    """
    return pooled(*_of_arrays(reference, test, metrics, peak))


def measure_history(
    reference: Iterable[ArrayLike] | None,
    test: Iterable[ArrayLike],
    metrics: Sequence[str] | None = None,
    peak: float = 255,
) -> dict[str, Floats]:
    """Measure each frame of two aligned clips that are given as arrays.

    Parameters
    ----------
    reference : iterable of arrays
        The reference's frames, as luma or RGB on the scale of 8-bit code values. Give None for the no-reference
        measures.
    test : iterable of arrays
        The test clip's frames, aligned with the reference's.
    metrics : list of str, optional
        Columns or families of measures, as `viewlab measure` names them, or "all". The default is PSNR and the ITS
        model. Without a reference, it is the no-reference measures.
    peak : float, default 255
        The largest code value, for the peak signal-to-noise ratio (PSNR).

    Returns
    -------
    dict
        For each measure, an array with a value for each frame. It is NaN where the measure has no value, as for motion
        in the first frame.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.random.default_rng(0).integers(16, 236, (3, 256, 256))
    >>> viewlab.measure_history(frames, frames + 2.55, ["psnr_y"])["psnr_y"].round(1).tolist()
    [40.0, 40.0, 40.0]

    References
    ----------
    The manual: docs/methods/measures.md.
    """
    return per_frame_values(*_of_arrays(reference, test, metrics, peak))


def _of_arrays(
    reference: Iterable[ArrayLike] | None, test: Iterable[ArrayLike], metrics: Sequence[str] | None, peak: float
) -> tuple[Features, list[str]]:
    tests = map(Frame.of, test)
    pairs = ((frame, frame) for frame in tests) if reference is None else in_step(map(Frame.of, reference), tests)
    if (first := next(pairs, None)) is None:
        raise InputError("The clips have no frames.")
    lacking = {"chroma error", *registry.external(registry.features())}
    if reference is None:
        lacking |= {name for name in registry.features() if not registry.needs_no_reference(name)}
        columns = registry.columns_of(metrics, lambda name: name not in lacking, "on arrays without a reference")
    else:
        lacking |= set() if all(frame.rgb for frame in first) else {"colour"}
        columns = registry.columns_of(metrics or _USUAL, lambda name: name not in lacking, _LACK)
    return extract(chain([first], pairs), registry.features_for(columns), peak), columns


def extract(
    pairs: Iterable[tuple[Frame, Frame]],
    names: Sequence[str],
    peak: float,
    known: Features | None = None,
    workers: int | None = None,
) -> dict[str, Floats]:
    """The named features of each reference and test frame. Those that are `known` are not worked out again."""
    given = known or {}
    wanted = {name: feature for name, feature in registry.features().items() if name in names}

    def work(moment: Moment) -> dict[str, ArrayLike]:
        for name, feature in wanted.items():
            if feature.extract and moment.index % feature.every == 0:
                moment.found[name] = (
                    given[name][moment.index // feature.every] if name in given else feature.extract(moment)
                )
        return moment.found

    numbers, widths = {name: array("d") for name in wanted}, {}
    for found in in_threads(work, _moments(pairs, peak), workers or cores()):
        for name, row in found.items():
            numbers[name].extend(np.ravel(row))
            widths[name] = np.size(row)
    return {name: np.reshape(numbers[name], (-1, width)) for name, width in widths.items()}


def _moments(pairs: Iterable[tuple[Frame, Frame]], peak: float) -> Iterator[Moment]:
    before = None
    for index, (a, b) in enumerate(pairs):
        before = before or (a, b)
        if not a.luma.shape == b.luma.shape == before[0].luma.shape:
            raise InputError(
                f"Frames must be two-dimensional and all of one size, not {a.luma.shape} and {b.luma.shape}."
            )
        yield Moment(index, a, b, *before, peak)
        before = a, b


def _results(found: Features, columns: Sequence[str], factors: Factors | None) -> dict[str, Result]:
    @cache
    def result(family: registry.Family) -> Result:
        return no_reference(found, factors) if family.pool is no_reference else family.pool(found)

    return {column: result(registry.family_of(column)) for column in columns}


def pooled(found: Features, columns: Sequence[str], factors: Factors | None = None) -> dict[str, float]:
    values = {}
    for column, result in _results(found, columns, factors).items():
        measure, _, how = column.partition(":")
        values[column] = pooled_over_time(result.per_frame[measure], how) if how else result.values[column]
    return values


def per_frame_values(found: Features, columns: Sequence[str], factors: Factors | None = None) -> dict[str, Floats]:
    results = _results(found, [column.partition(":")[0] for column in columns], factors)
    if not (series := {name: result.per_frame[name] for name, result in results.items() if name in result.per_frame}):
        raise InputError(
            f"{columns[0]} is a value of the whole clip, and has none for each frame. Choose other metrics."
        )
    return series
