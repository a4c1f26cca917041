"""Calibrated artifact samples: blends at stated JND levels (Watson and Kreslake, section 6.3)."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed, log, require_one_of
from analysis.scaling.ease.panel.clip_posterior import Band
from analysis.scaling.ease.results import panel_tables
from analysis.scaling.ease.trials import cells_of
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS, weight_at
from analysis.scaling.trial_kinds import blend_trials
from analysis.support.progress import progress
from analysis.support.text_files import write_file
from analysis.tables.files.records import read_records
from analysis.tables.write import write_table
from analysis.tidy.labels import JND_KINDS, is_simulated, marked
from analysis.tidy.layouts import SEQUENCE, one_layout
from lab.measures.study import rated_material
from lab.results.keeping import keeping_results
from lab.results.scores import jnd_kind_of
from lab.results.tables import without_flagged
from lab.study.clips import Material
from lab.study.stored import open_study
from lab.video.lossless import blended, file_name, write_lossless
from lab.video.read.file import file_hash
from protocols.study import Study, load_study
from protocols.study.fields import seconds_of
from protocols.study.methods import ComparisonSettings
from protocols.study.writing import clip_sections, toml_lines
from protocols.study_paths import STUDY_FILE, is_study

MANIFEST = "manifest.csv"
MAX_LEVELS = 100
_COLUMNS = ["source", "hrc", "reference", "test", "clip", "jnd", "low", "high", "weight", "viewers", "frames", "sha256"]


def write_samples(
    study: str | Path,
    jnds: Sequence[float] = (1,),
    *,
    clips: str | Sequence[str] = (),
    folder: str | Path | None = None,
    ranking: bool = False,
    exclude_flagged: bool = False,
    jnd_kind: str | None = None,
) -> pd.DataFrame:
    """Write sample clips that lie a given number of just-noticeable differences (JNDs) from their reference.

    Each sample is a lossless blend of a clip and its reference. The study's EASE answers set the blend's weight.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    jnds : sequence of float
        The levels to write, in JNDs.
    clips : str or sequence of str
        The clips, named as "source/hrc". By default, every clip with EASE answers, at the levels that it reaches.
    folder : str or Path, optional
        Where to write. By default, the folder "samples" or "ranking" in the study's folder.
    ranking : bool
        Make the folder a study, in which viewers compare all pairs of the samples.
    exclude_flagged : bool
        Leave out the trials that did not play as planned, for example because frames were dropped.
    jnd_kind : {"M", "M_median", "M_pooled"}, optional
        The JNDs of the mean viewer, of the typical viewer, or of all answers together. By default, the study's key
        `jnd_kind`.

    Returns
    -------
    DataFrame
        One row for each sample, as in the folder's manifest.csv. `source`, `hrc`, `reference` and `test` make it a
        table of clips. `clip` is the clip that was blended, with this `weight`. `jnd` is the level, `low` and `high`
        its 95% interval, and `jnd_kind` its kind. There are also `viewers`, `frames`, `sha256` and `simulated`.

    Examples
    --------
    >>> samples = viewlab.write_samples("my-study", [1, 2], clips="car/low")
    >>> samples["hrc"].tolist()
    ['low-1jnd', 'low-2jnd']

    References
    ----------
    Watson and Kreslake (2001), "Measurement of visual impairment scales for digital video", section 6.3.
    """
    require_one_of(jnd_kind or "M", JND_KINDS, "kind of JND")
    loaded, levels = load_study(study), sorted(set(jnds))
    if not (0 < len(levels) <= MAX_LEVELS and all(0 < level < math.inf for level in levels)):
        raise InputError(f"Give from 1 to {MAX_LEVELS} JND levels above zero, such as --jnd 1,2,4.")
    folder = Path(folder) if folder else loaded.folder / ("ranking" if ranking else "samples")
    if is_study(folder):
        raise InputError(f"{folder}: is a study, whose clips must not change. Choose another folder with --into.")
    with open_study(loaded) as stored, keeping_results(loaded.file):
        jnd_kind = jnd_kind or jnd_kind_of(stored)
        pairs = without_flagged(stored.pairs, exclude_flagged)
        rows = _levels(loaded, pairs, [clips] if isinstance(clips, str) else clips, levels, jnd_kind)
        material = rated_material(stored)
    if ranking:
        rows = _rankable(rows)
    earlier = _earlier_rows(folder / MANIFEST, is_simulated(pairs))
    _write_clips(loaded, material, rows, folder, is_simulated(pairs))
    manifest = marked(pd.DataFrame(rows)[_COLUMNS].assign(jnd_kind=jnd_kind), pairs)
    if (layout := one_layout(pairs[pairs["method"] == "ease"])) != SEQUENCE:
        manifest["jnd_layout"] = layout
    kept = [row | {"jnd_kind": row.get("jnd_kind", "M")} for row in earlier if row["test"] not in set(manifest["test"])]
    write_table(pd.concat([pd.DataFrame(kept), manifest]) if kept else manifest, folder / MANIFEST)
    if ranking:
        write_file(folder / STUDY_FILE, _ranking_study(loaded, rows, is_simulated(pairs)).encode())
    log.info(f"Wrote the samples and {MANIFEST} to {folder}.")
    if ranking:
        log.info("That folder is a study, ready to run.")
    return manifest


def _levels(
    study: Study, pairs: pd.DataFrame, wanted: Sequence[str], levels: list[float], kind: str
) -> list[dict[str, Any]]:
    if (trials := blend_trials(pairs)) is None:
        raise InputError(
            f"{study.file}: has no EASE answers on blends, which samples need. Run EASE without levels first."
        )
    for name in wanted:
        require_one_of(name, (clip.stimulus for clip in study.clip), "clip")
        if name not in set(trials["stimulus"]):
            raise InputError(f"{name}: has no EASE answers yet. Run a viewer first.")
    rows = []
    clips, curves = panel_tables(cells_of(trials))
    for clip in clips.to_dict("records"):
        name = clip["stimulus"]
        if wanted and name not in wanted:
            continue
        own = curves[(curves["stimulus"] == name) & (curves["kind"] == kind)]
        band = Band(*own[["low", "jnd", "high"]].to_numpy().T)
        if beyond := [f"{level:g}" for level in levels if not level <= band.curve[-1]]:
            reach = (
                "has no scale yet"
                if math.isnan(band.curve[-1])
                else f"is only {band.curve[-1]:.2f} JND from its reference"
            )
            if wanted:
                raise InputError(f"{name}: {reach}, so no blend is at {listed(beyond)} JND. Ask for fewer JNDs.")
            log.warning(f"{name}: {reach}, so it has no sample at {listed(beyond)} JND.")
        rows += [_row(clip, band, level) for level in levels if level <= band.curve[-1]]
    if not rows:
        raise InputError("No clip reaches these levels. Ask for fewer JNDs, or use clips that are more impaired.")
    return rows


def _row(clip: dict[str, Any], band: Band, level: float) -> dict[str, Any]:
    weight = round(weight_at(band.curve, level), 4)
    low, high = (float(np.interp(weight, CURVE_WEIGHTS, edge)) for edge in (band.low, band.high))
    if weight < 0.1:
        log.warning(f"{clip['stimulus']}: {level:g} JND is extrapolated, since no blend weight below 0.1 was shown.")
    names = {"source": clip["source"], "hrc": f"{clip['hrc']}-{level:g}jnd", "clip": clip["stimulus"]}
    return names | {"jnd": level, "low": low, "high": high, "weight": weight, "viewers": clip["viewers"]}


def _rankable(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    sources = [row["source"] for row in rows]
    if not (kept := [row for row in rows if sources.count(row["source"]) > 1]):
        raise InputError("Ranking takes two samples of one source, and no source has that many.")
    if alone := [source for source in sources if sources.count(source) == 1]:
        log.warning(f"Left out {listed(alone)}, with only one sample and so nothing to rank.")
    return kept


def _earlier_rows(manifest: Path, simulated: bool) -> list[dict[str, str]]:
    rows = read_records(manifest, _COLUMNS, ["simulated", "jnd_kind"], most=100_000)[0] if manifest.exists() else []
    if any(("simulated" in row) != simulated for row in rows):
        raise InputError(
            f"{manifest}: would mix samples from simulated viewers and from people. Choose another folder."
        )
    return rows


def _write_clips(study: Study, material: Material, rows: list[dict[str, Any]], folder: Path, simulated: bool) -> None:
    """Only the frames that viewers saw, since the levels hold for those. Each reference is cut likewise."""
    assert study.ease
    written: dict[object, str] = {}
    for row in progress(rows, "Writing samples"):
        material.findings[row["clip"]].require_none()
        pair = material.pairs[row["clip"]].in_step(seconds_of(study.ease.clip_s))
        row["frames"] = len(pair.reference.timeline)
        origin = (row["source"], pair.reference.identity(), pair.reference.timeline.times.tobytes())
        test = ["simulated", row["source"], row["hrc"]] if simulated else [row["source"], row["hrc"]]
        for column, key, words, weight in (
            ("reference", origin, [row["source"], "reference"], 0),
            ("test", (row["clip"], row["jnd"]), test, row["weight"]),
        ):
            if key not in written:
                name = file_name(pair.reference, *words)
                if name.casefold() in map(str.casefold, written.values()):
                    name = file_name(pair.reference, *words, str(len(written)))
                write_lossless(folder / name, blended(pair, weight), pair.reference)
                written[key] = name
            row[column] = written[key]
        row["sha256"] = file_hash(folder / row["test"])


def _ranking_study(study: Study, rows: list[dict[str, Any]], simulated: bool) -> str:
    """The same station and words, with all pairs shown both ways round."""
    assert study.ease
    name = f"{study.name}: set ranking"
    if simulated:
        name += " (levels from simulated viewers)"
    sections = {
        key: getattr(study, key).model_dump(exclude_defaults=True) for key in ("display", "room", "keys", "text")
    }
    sections["display"].pop("sound", None)  # the samples have none
    sections["pairs"] = study.ease.model_dump(
        include=set(ComparisonSettings.model_fields)
        - {"stimuli", "checks", "selection_version", "caption", "dimension"},
        exclude_defaults=True,
    ) | {"repeats": 2}
    text = toml_lines({"name": name[-200:], "seed": study.seed})
    text += "".join(f"\n[{section}]\n{toml_lines(values)}" for section, values in sections.items() if values)
    return text + clip_sections(rows)
