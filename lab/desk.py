"""The work around the sessions: starting a study, choosing its clips, and keeping the viewer register."""

import math
from pathlib import Path

import pandas as pd

from analysis.messages import InputError, log, require_one_of
from analysis.tables import ReadOptions
from analysis.tables.cells import flags, number
from analysis.tables.records import read_records
from analysis.text import write_file
from lab.enrolment import viewer_ids
from lab.store import queries, register
from lab.store.opening import open_database
from lab.store.rescue import claim
from protocols.library import draw_stimuli
from protocols.presets import preset_text
from protocols.study import load_study
from protocols.study.loading import STUDY_FILE
from protocols.study.material import OPTIONAL_CLIP_COLUMNS, REQUIRED_CLIP_COLUMNS

MAX_LIBRARY = 100_000


def init_study(folder: str | Path, *, preset: str = "dsis") -> Path:
    """Write a study file to start from, and return its path. An existing one is never replaced."""
    file = Path(folder) / STUDY_FILE
    text = preset_text(preset, Path(folder).resolve().name or "study")
    if file.exists():
        raise InputError(f"{file}: exists already. Edit it, or choose another folder.")
    write_file(file, text.encode())
    return file


def choose_clips(library: str | Path, count: int, *, seed: int = 0, options: ReadOptions | None = None) -> pd.DataFrame:
    """Rows of a table of clips: those marked `fixed`, and the rest drawn in proportion to `weight` (1 if blank)."""
    optional = ["weight", "fixed", *OPTIONAL_CLIP_COLUMNS]
    records, places = read_records(Path(library), REQUIRED_CLIP_COLUMNS, optional, most=MAX_LIBRARY, options=options)
    table = pd.DataFrame(records).fillna("")
    names = table["source"] + "/" + table["hrc"]
    weights: dict[str, float] = {}
    for name, record, place in zip(names, records, places, strict=True):
        weight = number(record.get("weight", "1"))
        if name in weights:
            raise InputError(f"{place}: {name} is in the library twice. Delete one row.")
        if weight is None or not 0 <= weight < math.inf:
            raise InputError(f"{place}: the weight '{record['weight']}' must be a number, zero or more.")
        weights[name] = weight
    fixed = set(names[flags(table["fixed"].to_numpy(object), places.__getitem__)]) if "fixed" in table else set()
    chosen = table[names.isin(draw_stimuli(weights, fixed, count, seed))]
    return chosen.drop(columns=["weight", "fixed"], errors="ignore").reset_index(drop=True)


def register_viewer(
    study: str | Path,
    viewer: str,
    *,
    age: int | None = None,
    gender: str | None = None,
    acuity: str | None = None,
    colour_vision: str | None = None,
    expertise: str | None = None,
) -> None:
    """Add a viewer to the register, or change the details given. The id should be a pseudonym."""
    if age is not None and not 0 < age <= 120:
        raise InputError(f"An age must be from 1 to 120 years, not {age}.")
    details = {"age": age, "gender": gender, "acuity": acuity, "colour_vision": colour_vision, "expertise": expertise}
    name = viewer_ids(viewer)[0]
    with open_database(load_study(study), create=True) as db:
        register.describe(db, name, {key: value for key, value in details.items() if value is not None})


def withdraw_viewer(study: str | Path, viewer: str) -> int:
    """Erase a viewer and all their answers, for good. Returns the number of trials."""
    name = viewer_ids(viewer)[0]
    with open_database(load_study(study)) as db:
        if not (known := queries.viewers(db)["viewer"].tolist()):
            raise InputError(f"{study}: has no viewers.")
        require_one_of(name, known, "viewer")
        with claim(db, name, erasing=True):
            trials = register.erase_viewer(db, name)
    log.warning("Exports, reports and backups made earlier still hold this viewer's data. Erase those too.")
    return trials
