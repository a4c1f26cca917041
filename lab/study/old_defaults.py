"""A begun study goes on as it began, even where a later release has other defaults.

Such a key declares its `old_default`. `open_study` applies these, so no other code has to.
"""

from dataclasses import replace
from typing import Any

from lab.store.database import Database
from lab.store.saving import journal
from lab.store.saving.journal import Sitting
from protocols.study import Study
from protocols.study.keys import Section


def as_begun(study: Study, sittings: list[Sitting]) -> Study:
    """Each key that has an old default, and that the study file leaves out, gets the value with which viewers began."""
    sections = {}
    for name, section in _sections(study).items():
        # A method begins with its own first sitting, and any other section with the first of all.
        if first := next((s for s in sittings if s.method == name or name not in study.methods), None):
            then = first.settings[name]  # a method's keys are checked against each other, so it needs them all
            stored = type(section).model_validate(
                then if name in study.methods else {k: then[k] for k in section.old_defaults()}
            )
            keys = section.old_defaults().keys() - section.model_fields_set
            sections[name] = section.model_copy(update={key: getattr(stored, key) for key in keys})
    return study.model_copy(update=sections)


def stored_sittings(study: Study, db: Database) -> list[Sitting]:
    """The sittings that have trials, first to last, with old defaults for keys that their release lacked."""

    def completed(settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {
            name: section.old_defaults() | (settings.get(name) or {}) for name, section in _sections(study).items()
        }

    return [replace(sitting, settings=completed(sitting.settings)) for sitting in journal.used_sittings(db)]


def _sections(study: Study) -> dict[str, Section]:
    return {name: value for name, value in study if isinstance(value, Section) and value.old_defaults()}
