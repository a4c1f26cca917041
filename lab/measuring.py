"""Objective metrics for a pair of files, or for all of a study's clips."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pandas as pd

from analysis.messages import InputError
from analysis.metrics.registry import VERSION, columns_of, measure_frames
from lab.cache import Cache, digest
from lab.edits import edits
from lab.findings import Findings
from lab.material import Material, open_material
from lab.progress import progress
from lab.store.opening import open_database
from lab.video.faults import mismatches
from lab.video.opening import raw_rules
from lab.video.pairing import Pair
from lab.video.probe import probe
from lab.video.source import Source
from protocols.registry import methods_of
from protocols.study import Study, load_study
from protocols.study.material import Clip
from protocols.study.station import Display


def measure_files(
    reference: str | Path,
    test: str | Path,
    *,
    metrics: Sequence[str] | None = None,
    offset: int | None = None,
    stretch: bool = False,
    size: str | None = None,
    rate: str | float = 25,
    pixel_format: str | None = None,
) -> pd.DataFrame:
    """One row: the metrics over the two whole clips. `size`, `rate` and `pixel_format` describe raw files.

    Clips of unequal length are measured over the frames that they share only if `offset` is given.
    """
    columns = columns_of(metrics)
    raw = raw_rules(size, rate, pixel_format)
    clip = Clip.model_construct(
        source="", hrc="", reference=Path(reference), test=Path(test), offset=offset, stretch=stretch
    )
    first, second = ((source, probe(source)) for source in (Source.of(clip.reference, raw), Source.of(clip.test, raw)))
    pair = Pair.of(first, second, Display(), offset or 0)
    found = mismatches(pair, clip)
    found.add(Findings([f"{t.source.path}: {fault}." for t in (pair.reference, pair.test) for fault in t.probe.faults]))
    frames = min(pair.reference.frames, pair.test.frames)
    if not frames or (offset is None and pair.reference.frames != pair.test.frames):
        found.problems.append(
            f"{test} against {reference}: the lengths differ, {pair.test.frames} against {pair.reference.frames} "
            "frames. To measure the frames that they share, give --offset (0 if they start together)."
        )
    found.require_none()
    return pd.DataFrame([{"frames": frames, **_measure(pair, frames, columns)}])


def measure_study(study: str | Path, *, metrics: Sequence[str] | None = None) -> pd.DataFrame:
    """One row a clip: the metrics over the frames that viewers are shown."""
    loaded = load_study(study)
    columns = columns_of(metrics)
    return measure_material(loaded, sound_material(loaded), columns)


def rated_metrics(study: str | Path) -> pd.DataFrame:
    """Like `measure_study`, but refused if the clips are no longer the ones that viewers saw."""
    loaded = load_study(study)
    return measure_material(loaded, rated_material(loaded), columns_of(None))


def rated_material(study: Study) -> Material:
    material = sound_material(study)
    with open_database(study) as db:
        edits(study, db, material).require_none()
    return material


def sound_material(study: Study) -> Material:
    methods_of(study)
    if not study.clip:
        raise InputError(f"{study.file}: has no clips to measure. Add [[clip]] sections.")
    material = open_material(study)
    material.all_findings().require_none()
    return material


def measure_material(study: Study, material: Material, columns: Sequence[str]) -> pd.DataFrame:
    cache = Cache(study.folder)

    def row(clip: Clip) -> dict[str, object]:
        pair = material.pairs[clip.stimulus]
        frames = pair.timing(material.shown_s[clip.stimulus])[0]
        key = digest("metrics", VERSION, pair.facts(), frames)
        values = stored[0] if (stored := cache.get(key)) else {}
        if lacking := [column for column in columns if column not in values]:
            cache.put(key, values := values | _measure(pair, frames, lacking))
        names = {"source": clip.source, "hrc": clip.hrc, "stimulus": clip.stimulus, "frames": frames}
        return names | {column: values[column] for column in columns}

    pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1))
    try:
        jobs = [pool.submit(row, clip) for clip in study.clip if clip.stimulus in material.pairs]
        return pd.DataFrame([job.result() for job in progress(jobs, "Measuring clips")])
    finally:
        pool.shutdown(cancel_futures=True)


def _measure(pair: Pair, frames: int, columns: Sequence[str]) -> dict[str, float]:
    a, b = pair.reference, pair.test
    with closing(a.planes(frames)) as first, closing(b.planes(frames)) as second:
        return measure_frames(
            (a.colour.luma(planes, like=a.colour) for planes in first),
            (b.colour.luma(planes, like=a.colour) for planes in second),
            columns,
            a.colour.peak(),
        )
