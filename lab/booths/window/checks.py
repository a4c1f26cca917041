"""Check a study, and whether this station can show it, without opening a window."""

from pathlib import Path

import pandas as pd

from analysis.messages import InputError, log
from lab.booths.window.fonts import choose_font
from lab.booths.window.keymap import key_problems
from lab.booths.window.screens import screen_size
from lab.booths.window.speech import load_words
from lab.booths.window.suitability import too_large
from lab.problems import Findings
from lab.session.lengths import lengths
from lab.study.checks import checked
from lab.study.clips import Material
from protocols.study import Study, load_study


def check_study(study: str | Path) -> pd.DataFrame:
    """Open every clip, and raise one error that lists all problems. Otherwise, list how each will be shown."""
    material = checked(loaded := load_study(study), station=station_findings)
    for line in lengths(loaded):
        log.info(line)
    facts = pd.DataFrame.from_dict(material.facts(), orient="index").rename_axis("stimulus").reset_index()
    columns = [
        "stimulus",
        "reference size",
        "reference rate",
        "test format",
        "test matrix",
        "test range",
        "test upscale",
    ]
    return facts[columns].rename(columns=lambda name: name.split()[-1])


def station_findings(study: Study, material: Material) -> Findings:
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
