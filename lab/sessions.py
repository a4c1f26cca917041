"""Check a study, and run people or simulated viewers through it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path

import pandas as pd

from analysis.messages import InputError
from lab.booth import Booth, SimulatedBooth
from lab.checks import inspect
from lab.display.booth import WindowBooth
from lab.edits import new_sitting
from lab.enrolment import as_begun, enrol, resume, viewer_ids
from lab.material import Material
from lab.measures.recipe import Recipe
from lab.measures.study import measure_material
from lab.progress import progress
from lab.runner import Outcome, Runner, Seat, next_trial
from lab.store import journal, register
from lab.store.database import Database
from lab.store.opening import open_database
from lab.store.rescue import claim
from protocols.registry import methods_of, usable_methods
from protocols.simulated import SimulatedViewer, jnds_from_psnr
from protocols.study import Study, load_study

MAX_SIMULATED = 1000


def check_study(study: str | Path) -> pd.DataFrame:
    """Open every clip, and raise one error that lists all problems. Otherwise, list how each will be shown."""
    material = checked(load_study(study), at_screen=True)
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


def checked(study: Study, at_screen: bool, simulated: bool | None = None) -> Material:
    with open_database(study) as db:
        if simulated is not None:
            journal.require_kind(db, simulated)
        material, found = inspect(study, db, at_screen)
    found.require_none()
    return material


def run_session(
    study: str | Path,
    viewers: str | Sequence[str],
    *,
    method: str | None = None,
    windowed: bool = False,
    paper: bool = False,
) -> Outcome | None:
    """Run the viewers' next session in a PsychoPy window, from where they stopped. None if they have finished.

    Several viewers share the screen. Without `method`, it is the first that they have not finished.
    With `paper`, they mark response sheets, and `load_marks` takes the votes in afterwards.
    """
    loaded, ids = load_study(study), viewer_ids(viewers)
    names = usable_methods(loaded, method, fixed_only=paper or len(ids) > 1)
    material = checked(loaded, at_screen=True, simulated=False)
    with open_database(loaded, create=True) as db:
        booth = partial(WindowBooth, loaded, material, viewers=len(ids), windowed=windowed, paper=paper)
        return sit(loaded, db, material, names, ids, booth)


def sit(
    study: Study,
    db: Database,
    material: Material,
    methods: Sequence[str],
    viewers: Sequence[str],
    open_booth: Callable[[str], AbstractContextManager[Booth]],
    simulated: bool = False,
) -> Outcome | None:
    """One sitting, of the first of these methods that has a trial left for these viewers.

    `open_booth` is given that method's name.
    """
    with ExitStack() as stack:
        claims = [stack.enter_context(claim(db, viewer)) for viewer in viewers]
        for name in methods:
            enrolled = enrol(study, db, name, viewers)
            states = [resume(study, db, name, viewer, enrolled[viewer]) for viewer in viewers]
            if next_trial(states)[0] is None:
                continue
            journal.require_distinct(db, viewers, simulated)
            booth = stack.enter_context(open_booth(name))
            sitting = new_sitting(as_begun(study, db), name, material, booth.describe())
            journal.begin(db, sitting, enrolled, study.clip, simulated)
            seats = [Seat(v, state, own.save) for v, state, own in zip(viewers, states, claims, strict=True)]
            return Runner(seats, booth, sitting, study.text).run()
    return None


def simulate(study: str | Path, viewers: int, *, method: str | None = None) -> int:
    """Take simulated viewers `sim-001` onwards through all their sessions. Returns the number of new trials.

    Viewers that have been simulated before are kept, and count towards `viewers`.
    """
    if not 1 <= viewers <= MAX_SIMULATED:
        raise InputError(f"Simulate from 1 to the limit of {MAX_SIMULATED:,} viewers, not {viewers}.")
    loaded = load_study(study)
    names = list(methods_of(loaded, method))
    material = checked(loaded, at_screen=False, simulated=True)
    trials = 0
    with open_database(loaded, create=True, durable=False) as db:
        for viewer in progress(simulated_panel(loaded, material, viewers), "Simulating viewers"):
            booth = partial(SimulatedBooth, viewer)
            while outcome := sit(loaded, db, material, names, [viewer.name], booth, simulated=True):
                trials += outcome.trials
    return trials


def simulated_panel(study: Study, material: Material, viewers: int) -> list[SimulatedViewer]:
    psnr = measure_material(study, material, Recipe.of(["psnr_y"])).set_index("stimulus")["psnr_y"]
    truth = {stimulus: jnds_from_psnr(value) for stimulus, value in psnr.items()}
    return [SimulatedViewer(f"sim-{number:03}", study.seed, truth) for number in range(1, viewers + 1)]


def erase_simulated(study: str | Path) -> int:
    """Delete the simulated viewers and their trials, and nothing else. Returns the number of trials."""
    with open_database(load_study(study)) as db:
        return register.erase_simulated(db)
