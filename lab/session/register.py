"""The viewer register: their details, and their withdrawal."""

from pathlib import Path

from analysis.messages import InputError, log, require_one_of
from lab.cache import Cache
from lab.session.enrolment import viewer_ids
from lab.session.status import CACHE_ENTRY
from lab.store import register
from lab.store.rescue import claim
from lab.study.stored import open_study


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
    with open_study(study, create=True) as stored:
        register.describe(stored.db, name, {key: value for key, value in details.items() if value is not None})


def withdraw_viewer(study: str | Path, viewer: str) -> int:
    """Erase a viewer and all their answers, for good. Returns the number of trials."""
    name = viewer_ids(viewer)[0]
    with open_study(study) as stored:
        if not (known := stored.viewers["viewer"].tolist()):
            raise InputError(f"{study}: has no viewers.")
        require_one_of(name, known, "viewer")
        with claim(stored.db, name, erasing=True):
            trials = register.erase_viewer(stored.db, name)
    Cache(stored.study.folder).drop(CACHE_ENTRY)
    log.warning("Exports, reports and backups made earlier still hold this viewer's data. Erase those too.")
    return trials
