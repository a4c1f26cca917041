"""Take a light meter's readings of grey steps, and keep them for this station's sittings."""

import math
import platform
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.messages import InputError
from analysis.support.saved_files import Strict
from analysis.support.text_files import read_bytes, write_file
from analysis.tables.files.cells import number
from lab.booths.window.devices.inputs import TYPED
from lab.booths.window.screens.console import Console
from lab.booths.window.screens.drawing import Pages
from lab.booths.window.station.display_response import LEVELS, characterised
from lab.cache import WORK_FOLDER, digest
from lab.session.booth import Paused, Stopped
from protocols.study import Study

_MOST_CD_M2 = 10_000


class _Readings(Strict):
    measured_on: str
    cd_m2: dict[int, float]


def take_readings(console: Console, pages: Pages) -> pd.Series:
    """In cd/m², by level."""
    try:
        return pd.Series({level: _reading(console, pages, level) for level in LEVELS})
    except (Paused, Stopped):
        raise InputError("The measurement was stopped, and nothing was stored.") from None


def _reading(console: Console, pages: Pages, level: int) -> float:
    typed = ""

    def show() -> None:
        heading = f"Step {LEVELS.index(level) + 1} of {len(LEVELS)}: measure the middle of the square."
        picture = pages.text("", f"Type the reading in cd/m², and press Enter: {typed}_", heading=heading)
        (height, width), half = picture.shape, min(picture.shape) // 5
        picture[height // 2 - half : height // 2 + half, width // 2 - half : width // 2 + half] = (
            0xFF000000 | 0x010101 * level
        )
        console.show(picture, opens=not typed)

    show()
    for press in console.presses(until=math.inf):
        value = number(typed.replace(",", "."))
        if press.key in ("enter", "num_enter") and value is not None and value <= _MOST_CD_M2:
            return value
        if press.key == "backspace":
            typed = typed[:-1]
        elif press.key == TYPED and press.text in "0123456789.,":
            typed = (typed + press.text)[:10]
        else:
            continue
        show()
    raise Stopped


def store_readings(study: Study, readings: pd.Series) -> None:
    stored = _Readings(measured_on=datetime.now(UTC).date().isoformat(), cd_m2=readings.to_dict())
    write_file(_file(study), stored.model_dump_json(indent=1).encode())


def stored_luminance(study: Study) -> dict[str, Any]:
    """What a sitting stores of this screen's last measurement, if it has one."""
    if not (file := _file(study)).exists():
        return {}
    try:
        stored = _Readings.model_validate_json(read_bytes(file))
    except ValueError:
        raise InputError(f"{file}: is damaged. Delete it, and run `viewlab doctor STUDY --luminance` again.") from None
    return characterised(pd.Series(stored.cd_m2)) | {"luminance_measured_on": stored.measured_on}


def _file(study: Study) -> Path:
    """Several booths may share the study's folder."""
    return study.folder / WORK_FOLDER / "luminance" / f"{digest(platform.node(), study.display.screen)[:16]}.json"
