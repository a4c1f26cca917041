"""Measure all of a study's clips, keeping each clip's features so that no work is done twice."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, log, worker_pool
from analysis.metrics import registry
from analysis.metrics.frames import cores
from analysis.support.arrays import Floats
from analysis.support.progress import progress
from lab.cache import Cache, digest
from lab.measures.cluster import connected
from lab.measures.external.cvvdp import Viewing
from lab.measures.frame_features import features_of, frames_of, with_cvvdp
from lab.measures.recipe import File, Recipe
from lab.measures.versions import Choices
from lab.study.clips import Material, open_material
from lab.study.columns import stimulus_columns
from lab.study.edits import edits
from lab.study.stored import StoredStudy, open_study
from lab.study.viewing_conditions import conditions_in, stored_size
from lab.video.align.pairing import Pair
from protocols.registry import methods_of
from protocols.study import Study, load_study

_MOST_AT_ONCE = 8
Found = dict[str, Floats]


@dataclass(frozen=True)
class Job:
    """The features wanted of a pair that is in step. It holds nothing that cannot be sent to another machine."""

    pair: Pair
    names: tuple[str, ...]
    choices: Choices

    def key(self, name: str) -> str:
        """What a feature depends on: a reference's own are shared by all its clips."""
        feature = registry.features()[name]
        tracks = self._identities[: 1 if feature.looks_at == "reference" else 2]
        return digest("feature", name, self.choices.key(name), tracks)

    @cached_property
    def _identities(self) -> list[str]:
        return [self.pair.reference.identity(), self.pair.test.identity()]

    def run(self, known: Found, workers: int, stop: threading.Event | None = None) -> Found:
        a, b = self.pair.reference, self.pair.test
        with closing(frames_of(self.pair)) as pairs:
            going = takewhile(lambda _: not (stop and stop.is_set()), pairs)
            found = features_of(going, self.names, [a, b], known, workers, self.choices.vmaf_model)
        return found if stop and stop.is_set() else with_cvvdp(found, self.names, self.pair, self.choices.viewing)


Submit = Callable[[Job, Found, int], "Future[Found]"]
"""Starts a job, given its features that are known and how many jobs are being started."""


def measure_study(
    study: str | Path,
    *,
    metrics: Sequence[str] | None = None,
    per_frame: bool = False,
    factors: File = None,
    model: File = None,
    calibration: File = None,
    scheduler: str | None = None,
    vmaf_model: File = None,
) -> pd.DataFrame:
    """Measure every clip of a study, over the frames that viewers see.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    metrics : list of str, optional
        Columns or families of measures, such as "psnr" or "vmaf". The default is the usual measures.
    per_frame : bool, default False
        Give a row for each frame.
    factors : str or Path, optional
        A file saved by `perception_factors`, which puts the no-reference measures in JNDs.
    model : str or Path, optional
        A file saved by `fit_model`, whose prediction is added as a column.
    calibration : str or Path, optional
        A file saved by `calibrate` or `calibrate_grades`, whose predictions are added.
    scheduler : str, optional
        The address of a dask.distributed scheduler. Its workers must see the clips at the same paths.
    vmaf_model : str or Path, optional
        A model in libvmaf's JSON format, for the column `vmaf_own`.

    Returns
    -------
    DataFrame
        One row for each clip: `source`, `hrc`, `stimulus`, the clip table's further columns, `bitrate_kbps`, `frames`,
        and a column for each measure. A clip that cannot be measured is blank, and a column `problem` says why. A clip
        without a reference has only the no-reference measures.

    Examples
    --------
    >>> viewlab.measure_study("my-study", metrics=["psnr"])["psnr_y"].max().item()
    100.0

    References
    ----------
    The manual: docs/methods/measures.md.
    """
    loaded = load_study(Path(study).absolute() if scheduler else study)
    recipe = Recipe.of(metrics, per_frame, factors, model, calibration, vmaf_model=vmaf_model)
    material = _material(_as_begun(loaded))
    table = measure_material(material, recipe, scheduler)
    about = stimulus_columns(loaded, material.facts(), table)
    return table.join(about, "stimulus")[[*table.columns[:3], *about, *table.columns[3:]]]


def _as_begun(study: Study) -> Study:
    with open_study(study) as stored:
        return stored.study


def rated_metrics(study: str | Path, *, metrics: Sequence[str] | None = None, model: File = None) -> pd.DataFrame:
    """Measure a study's clips for comparison with its viewers. It refuses clips that changed after viewers saw them.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    metrics : list of str, optional
        Columns or families of measures. The default is the headline metrics, which are meant to predict quality on
        their own.
    model : str or Path, optional
        A file saved by `fit_model`. Each of its training clips is predicted by a fit that left out that clip's source.

    Returns
    -------
    DataFrame
        One row for each clip, with `source`, `hrc`, `stimulus`, `frames`, and a column for each metric.

    Examples
    --------
    >>> list(viewlab.rated_metrics("my-study", metrics=["psnr"]).columns)
    ['source', 'hrc', 'stimulus', 'frames', 'psnr_y']

    References
    ----------
    The manual: docs/methods/calibration.md.
    """
    with open_study(study) as stored:
        return measure_rated(rated_material(stored), metrics, model)


def measure_rated(material: Material, metrics: Sequence[str] | None = None, model: File = None) -> pd.DataFrame:
    recipe = replace(Recipe.of(metrics or ["headline"], model=model), judged=True)
    if not (metrics or model) and all(pair.alone for pair in material.pairs.values()):
        recipe = recipe.without_reference()
    return measure_material(material, recipe)


def rated_material(stored: StoredStudy) -> Material:
    material = _material(stored.study)
    edits(stored, material.facts()).require_none()
    return material


def _material(study: Study) -> Material:
    methods_of(study)
    if not study.clip:
        raise InputError(f"{study.file}: has no clips to measure. Add [[clip]] sections.")
    return open_material(study, ranked=False)


def measure_material(material: Material, recipe: Recipe, scheduler: str | None = None) -> pd.DataFrame:
    problems = {name: " ".join(found.problems) for name, found in material.findings.items() if found.problems}
    for note in material.all_findings().notes:
        log.warning(note)
    recipe = recipe.viewed(lambda: _viewing(material.study))
    study, recipes = material.study, {False: recipe, True: recipe.without_reference()}
    jobs = {
        name: Job(material.measured(name), tuple(recipes[pair.alone].features), recipe.choices)
        for name, pair in material.pairs.items()
        if name not in problems
    }
    names = {clip.stimulus: {"source": clip.source, "hrc": clip.hrc, "stimulus": clip.stimulus} for clip in study.clip}
    rows = {}
    with connected(scheduler) if scheduler else _on_this_machine() as submit:
        for name, outcome in progress(_work(jobs, Cache(study.folder), submit), "Measuring clips", len(jobs)):
            if isinstance(outcome, InputError):
                problems[name] = str(outcome)
            else:
                pair = jobs[name].pair
                rows[name] = recipes[pair.alone].rows(outcome, len(pair.test.timeline), names[name])
    if not rows:
        raise InputError("\n".join(["No clip can be measured:", *(f"- {p}" for p in dict.fromkeys(problems.values()))]))
    for name, problem in problems.items():
        log.warning(f"{name} was not measured: {problem}")
        rows[name] = pd.DataFrame([{**names[name], "problem": problem}])
    table = pd.concat([rows[name] for name in names if name in rows], ignore_index=True)
    if any(job.pair.alone for job in jobs.values()):
        columns = [c for c in recipe.columns if not (recipe.per_frame and c in registry.family_of(c).pooled_only)]
        table = table.reindex(columns=[*table.columns.drop(columns, errors="ignore"), *columns])
    sizes = {name: stored_size(pair.test if pair.alone else pair.reference) for name, pair in material.pairs.items()}
    table = recipe.finished(table, [conditions_in(study, sizes.get(name)) for name in table["stimulus"]])
    if not problems:
        return table
    whole = dict.fromkeys(table.columns.intersection(["frame", "frames"]), "Int64")
    return table.drop(columns="problem").astype(whole).assign(problem=table["problem"].fillna(""))


def _viewing(study: Study) -> Viewing:
    """On the screen that the study states, or else on the last one that viewers had, as it was measured."""
    with open_study(study) as stored:
        stations = [sitting.station for sitting in stored.sittings if "window" in sitting.station]
    windows = [station["window"].split("x") for station in stations]
    if measured := next((station for station in reversed(stations) if "black_cd_m2" in station), None):
        peak, black, room = measured["measured_peak_cd_m2"], measured["black_cd_m2"], study.room
        light = {"peak_cd_m2": room.peak_cd_m2 or peak, "contrast": room.contrast or peak / max(black, peak / 1e6)}
        study = study.model_copy(update={"room": room.model_copy(update=light)})
    return Viewing.of(study, study.display.size or ((int(windows[-1][0]), int(windows[-1][1])) if windows else None))


def _work(jobs: dict[str, Job], cache: Cache, submit: Submit) -> Iterator[tuple[str, Found | InputError]]:
    """First one clip of each reference, so that the others find its features stored."""
    leaders = {job.key("reference motion"): name for name, job in reversed(jobs.items())}
    first = set(leaders.values())
    for wave in ([name for name in jobs if name in first], [name for name in jobs if name not in first]):
        started = {}
        for name in wave:
            job = jobs[name]
            known = {feature: stored[1]["rows"] for feature in job.names if (stored := cache.get(job.key(feature)))}
            if len(known) == len(job.names):
                yield name, known
            else:
                started[name] = known
        futures = {submit(jobs[name], known, len(started)): name for name, known in started.items()}
        for future in as_completed(futures):
            name = futures.pop(future)
            try:
                found = future.result()
            except InputError as error:
                yield name, error
                continue
            for feature in found.keys() - started.pop(name).keys():
                cache.put(jobs[name].key(feature), {}, {"rows": found[feature]})
            yield name, found


@contextmanager
def _on_this_machine() -> Iterator[Submit]:
    """Several clips at once, each with its share of the cores."""
    at_once, stop = min(_MOST_AT_ONCE, cores()), threading.Event()
    pool = worker_pool(at_once)
    try:
        yield lambda job, known, count: pool.submit(job.run, known, max(1, cores() // min(at_once, count)), stop)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
