"""Show the first simulated viewer's first trials in a real window. The demo runs this as a process."""

import sys
import time
from collections.abc import Collection, Iterator
from functools import partial

from analysis.messages import InputError, log
from lab.booth import Accept, Stopped
from lab.display.booth import WindowBooth
from lab.display.inputs import Press
from lab.material import Material
from lab.records import Presentation
from lab.sessions import checked, simulated_panel, sit
from lab.store.opening import open_database
from protocols.study import Study, load_study
from protocols.trials import Trial

_TRIALS = 3
_THINKING_S = 1.0


class _SelfAnswering(WindowBooth):
    """A simulated viewer presses the keys, and stops after a few trials. Escape stops it sooner."""

    def __init__(self, study: Study, material: Material, method: str) -> None:
        super().__init__(study, material, method, windowed=True)
        self._viewer = simulated_panel(study, material, 1)[0]
        self._answer: str | None = None

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        if trial.position > _TRIALS:
            raise Stopped
        return super().present(trial)

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        self._answer = str(self._viewer.answer(trial)[0])
        try:
            super().ask(trial, seats, accept)
        finally:
            self._answer = None

    def pause(self) -> None:
        raise Stopped

    def _presses(self, until: float) -> Iterator[Press]:
        self._player.wait_until(time.perf_counter() + _THINKING_S)
        yield Press(self._answer or "space", time.perf_counter())


def show(folder: str) -> None:
    study = load_study(folder)
    material = checked(study, at_screen=True, simulated=True)
    with open_database(study, create=True) as db:
        for method in study.methods:
            sit(study, db, material, [method], ["sim-001"], partial(_SelfAnswering, study, material), simulated=True)


if __name__ == "__main__":
    log.setLevel("ERROR")  # what this screen and its sound lack does not matter to simulated viewers
    try:
        show(sys.argv[1])
    except InputError as error:
        sys.exit(str(error))
