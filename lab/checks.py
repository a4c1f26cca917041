"""Everything that can be found wrong before a viewer sits down."""

from analysis.messages import InputError
from lab.display.fonts import choose_font
from lab.display.keymap import key_problems
from lab.display.screens import screen_size
from lab.display.speech import load_words
from lab.display.suitability import too_large
from lab.edits import edits
from lab.findings import Findings
from lab.material import Material, open_material
from lab.store.database import Database
from protocols.registry import methods_of
from protocols.study import Study


def plan_problems(study: Study) -> list[str]:
    """What keeps the study's trials from being laid out."""
    methods = methods_of(study)
    if not study.clip:
        return [f'{study.file}: has no clips. Add [[clip]] sections, or clips = "clips.csv".']
    return [f"{study.file}: {problem}" for method in methods.values() for problem in method.problems(study)]


def inspect(study: Study, db: Database, at_screen: bool) -> tuple[Material, Findings]:
    found = Findings(plan_problems(study))
    material = open_material(study)
    found.add(material.all_findings(), edits(study, db, material))
    if at_screen:
        found.add(_station_findings(study, material))
    return material, found


def _station_findings(study: Study, material: Material) -> Findings:
    found = Findings([f"{study.file}: {problem}" for problem in key_problems(study)])
    if size := study.display.size or screen_size(study.display.screen):
        found.add(Findings(too_large(material, size)))
    else:
        found.notes.append(
            "There is no screen here, so picture sizes were not checked against one. To check them, give "
            'the lab\'s as [display] size = "1920x1080".'
        )
    for load in (choose_font, load_words):
        try:
            load(study)
        except InputError as error:
            found.problems.append(str(error))
    return found
