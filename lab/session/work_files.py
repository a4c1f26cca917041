"""The files beside the database that hold something of a viewer."""

import shutil
from contextlib import suppress
from pathlib import Path

from analysis.support.text_files import discard_file
from lab.cache import RESULTS_FOLDER, WORK_FOLDER, Cache, digest

STATUS_ENTRY = "status"
"""The entry of the cache in which `status` keeps its notes on viewers."""


def pending_trial_file(study_folder: Path, viewer: str) -> Path:
    return study_folder / WORK_FOLDER / "web" / "offers" / digest(viewer)


def forget_viewer(study_folder: Path, viewer: str, new_id: str | None = None) -> None:
    """A viewer who has a new id keeps the trial that is on their page, so that its vote still counts."""
    pending = pending_trial_file(study_folder, viewer)
    if new_id:
        with suppress(OSError):
            pending.replace(pending_trial_file(study_folder, new_id))
    discard_file(pending)
    Cache(study_folder).drop(STATUS_ENTRY)
    shutil.rmtree(study_folder / WORK_FOLDER / RESULTS_FOLDER, ignore_errors=True)
