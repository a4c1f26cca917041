"""Start a study, and choose its clips."""

import math
from pathlib import Path

import pandas as pd

from analysis.messages import InputError
from analysis.tables import ReadOptions
from analysis.tables.cells import flags, number
from analysis.tables.records import read_records
from analysis.text import write_file
from protocols.files import STUDY_FILE
from protocols.library import draw_stimuli
from protocols.presets import preset_text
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
