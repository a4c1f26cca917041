"""Everything that can be found wrong before a viewer sits down."""

import re
from collections.abc import Callable

from lab.problems import Findings
from lab.store.saving import journal
from lab.study.clips import Material, open_material
from lab.study.edits import edits
from lab.study.stored import open_study
from protocols.design.attention_checks import Checks
from protocols.registry import METHODS, plan_problems
from protocols.study import Study

_SYNCHRONISED = re.compile(r"(Dropbox|OneDrive|Google ?Drive|My Drive|iCloud ?Drive|Mobile Documents|Nextcloud)\b")


def checked(
    study: Study, simulated: bool | None = None, station: Callable[[Study, Material], Findings] | None = None
) -> Material:
    """Open every clip, and raise one error that lists all problems. A booth adds its own checks as `station`.

    simulated: whether the viewers to come are, if any are to come.
    """
    with open_study(study) as stored:
        if simulated is not None:
            journal.require_kind(stored.db, simulated)
        material = open_material(stored.study)
        measured = stored.study.measured(material.about())
        found = Findings(plan_problems(measured))
        found.add(material.all_findings(), edits(stored, material.facts()))
    found.notes += _if_without_checks(measured) + _if_synchronised(study)
    if station:
        found.add(station(stored.study, material))
    found.require_none()
    return material


def _if_without_checks(study: Study) -> list[str]:
    if not (study.pairs and study.pairs.checks) or Checks.of_sources(METHODS["pairs"].clips(study), key=""):
        return []
    return [
        "[pairs] has no attention checks, because no pair is known to be easy. A check takes two clips of one "
        "source that have a reference and differ clearly in PSNR. To run without checks, set checks = 0."
    ]


def _if_synchronised(study: Study) -> list[str]:
    folder = next(filter(_SYNCHRONISED.match, study.folder.resolve().parts), None)
    if folder is None or "://" in study.database:
        return []
    return [
        f"The study is in the folder {folder}. A program that synchronises files can damage the database during a "
        "session. Move the study to a plain folder, and keep only its backups there."
    ]
