"""Show the first simulated viewer's first trials in a real window. The demo runs this as a process."""

import sys
import time
from collections.abc import Callable, Collection, Iterator
from functools import partial

from analysis.messages import InputError, log
from lab.booths.simulated import simulated_panel
from lab.booths.window.booth import WindowBooth
from lab.booths.window.devices.inputs import Press
from lab.booths.window.screens.console import Console
from lab.booths.window.station.study_check import station_findings
from lab.booths.window.window import Window
from lab.session.booth import Accept, Stopped
from lab.session.sitting import sit
from lab.store.saving.records import Presentation
from lab.study.checks import checked
from lab.study.clips import Material
from lab.study.stored import open_study
from protocols.simulated_viewers import Habits
from protocols.study import Study, load_study
from protocols.study.station import Keys
from protocols.trials import Trial

_TRIALS = 2
_THINKING_S = 1.0


class _SelfPressing(Console):
    def __init__(self, key: Callable[[], str], window: Window, keys: Keys) -> None:
        super().__init__(window, keys)
        self._key = key

    def presses(self, until: float) -> Iterator[Press]:
        for _ in super().presses(until=time.perf_counter() + _THINKING_S):
            pass  # an onlooker's keys must not vote
        yield Press(self._key(), time.perf_counter())


class _SelfAnswering(WindowBooth):
    """A simulated viewer presses the keys, and stops after a few trials. Escape stops it sooner."""

    def __init__(self, study: Study, material: Material, method: str) -> None:
        self._key = "space"
        super().__init__(study, material, method, windowed=True, console=partial(_SelfPressing, lambda: self._key))
        self._viewer = simulated_panel(study, material, 1, Habits())[0]

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        if trial.position > _TRIALS:
            raise Stopped
        return super().present(trial)

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        self._key = str(self._viewer.answers(trial)[0][0])
        try:
            super().ask(trial, seats, accept)
        finally:
            self._key = "space"

    def pause(self) -> None:
        raise Stopped


def show(folder: str) -> None:
    study = load_study(folder)
    material = checked(study, simulated=True, station=station_findings)
    with open_study(study, create=True) as stored:
        for method in study.methods:
            sit(stored, material, [method], ["sim-001"], partial(_SelfAnswering, study, material), simulated=True)


if __name__ == "__main__":
    log.setLevel("ERROR")  # what this screen and its sound lack does not matter to simulated viewers
    try:
        show(sys.argv[1])
    except InputError as error:
        sys.exit(str(error))
