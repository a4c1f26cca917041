"""The booth of simulated viewers, and filling a study with their answers."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

from analysis.messages import InputError
from lab.measures.recipe import Recipe
from lab.measures.study import measure_material
from lab.progress import progress
from lab.session.booth import Accept
from lab.session.sitting import sit
from lab.store import register
from lab.store.records import Presentation, Response
from lab.study.checks import checked
from lab.study.clips import Material
from lab.study.stored import open_study
from protocols.chance import Chance
from protocols.registry import methods_of
from protocols.simulated import SimulatedViewer, jnds_from_psnr
from protocols.study import Study, load_study
from protocols.study.questions import Inquiry
from protocols.trials import Trial

MAX_SIMULATED = 1000


class SimulatedBooth(AbstractContextManager["SimulatedBooth"]):
    """No window and no waiting: nothing is presented, and a simulated viewer answers at once."""

    def __init__(self, viewer: SimulatedViewer, method: str) -> None:
        self._viewer = viewer

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""

    def describe(self) -> dict[str, Any]:
        return {"input": "simulated"}

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        return ()

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        accept(0, Response.of(self._viewer.answer(trial), "simulated"))

    def inquire(self, inquiry: Inquiry, viewer: str) -> str:
        raise InputError("Simulated viewers give no consent, and answer no questions.")

    def _skip(self, *_: Any, **__: Any) -> None:
        """Pages, rests and feedback are for people."""

    tell = notice = rest = pause = prepare = feedback = farewell = _skip


def simulate(study: str | Path, viewers: int, *, method: str | None = None) -> int:
    """Take simulated viewers `sim-001` onwards through all their sessions. Returns the number of new trials.

    Viewers that have been simulated before are kept, and count towards `viewers`.
    """
    if not 1 <= viewers <= MAX_SIMULATED:
        raise InputError(f"Simulate from 1 to the limit of {MAX_SIMULATED:,} viewers, not {viewers}.")
    loaded = load_study(study)
    names = list(methods_of(loaded, method))
    material = checked(loaded, simulated=True)
    trials = 0
    with open_study(loaded, create=True, durable=False) as stored:
        for viewer in progress(simulated_panel(loaded, material, viewers), "Simulating viewers"):
            booth = partial(SimulatedBooth, viewer)
            while outcome := sit(stored, material, names, [viewer.name], booth, simulated=True):
                trials += outcome.trials
    return trials


def simulated_panel(study: Study, material: Material, viewers: int) -> list[SimulatedViewer]:
    """A clip that has no reference is given a quality by chance."""
    psnr = measure_material(material, Recipe.of(["psnr_y"])).set_index("stimulus")["psnr_y"]
    psnr = psnr.fillna({name: 22 + 22 * Chance(study.seed, "quality", name).uniform() for name in psnr.index})
    truth = {stimulus: jnds_from_psnr(value) for stimulus, value in psnr.items()}
    return [SimulatedViewer(f"sim-{number:03}", study.seed, truth) for number in range(1, viewers + 1)]


def erase_simulated(study: str | Path) -> int:
    """Delete the simulated viewers and their trials, and nothing else. Returns the number of trials."""
    with open_study(study) as stored:
        return register.erase_simulated(stored.db)
