"""Votes with a known truth, and viewers who answer from a script."""

import numpy as np
import pandas as pd

from lab.booths.simulated import SimulatedBooth
from lab.session.booth import Stopped
from lab.session.sitting import sit
from lab.store.saving.records import Presentation, Response
from lab.study.checks import checked
from lab.study.stored import open_study
from protocols.study import load_study


def long_votes(matrix):
    """Stimuli down, viewers across."""
    stimulus, viewer = np.indices(np.shape(matrix)).reshape(2, -1)
    names = {"viewer": [f"v{v}" for v in viewer], "stimulus": [f"s{s}" for s in stimulus]}
    return pd.DataFrame({**names, "vote": np.ravel(matrix).astype(float)})


def panel(seed, stimuli=60, viewers=24, grades=True):
    """The true qualities, and a matrix of votes."""
    random = np.random.default_rng(seed)
    quality = random.uniform(1.2, 4.8, stimuli)
    noise = random.uniform(0.4, 0.9, viewers) * random.normal(size=(stimuli, viewers))
    votes = quality[:, None] + random.normal(0, 0.3, viewers) + noise
    return quality, np.clip(np.round(votes), 1, 5) if grades else votes


class ScriptedBooth(SimulatedBooth):
    """People without a window. It stops when the script runs out.

    An entry is one value, one for each seat, or a function of the trial.
    """

    def __init__(self, script, dropped=(), paper=False, before_each=lambda trial: None, replies=()):
        self.script, self.dropped, self.paper, self.before_each = list(script), dropped, paper, before_each
        self.trials, self.rests, self.told = [], [], []
        self.replies = list(replies)

    def inquire(self, inquiry, viewer):
        if not self.replies:
            raise Stopped
        return self.replies.pop(0)

    def tell(self, text, warning=False):
        self.told.append(text)

    def rest(self, seconds):
        self.rests.append((len(self.trials), seconds))

    def present(self, trial):
        if not self.script:
            raise Stopped
        self.before_each(trial)
        self.trials.append(trial)
        lost = 3 * (trial.position in self.dropped)
        return tuple(Presentation(s.name, s.weight, 10 - lost, lost, 0, 1.0) for s in trial.segments)

    def ask(self, trial, seats, accept):
        entry = self.script.pop(0)
        entry = entry(trial) if callable(entry) else entry
        for seat, value in entry.items() if isinstance(entry, dict) else dict.fromkeys(seats, entry).items():
            values = value if isinstance(value, tuple) else (value,)
            accept(seat, [] if self.paper else [Response(v, "key", 0.5, question=k) for k, v in enumerate(values)])
        if isinstance(entry, dict) and len(entry) < len(seats):
            raise Stopped


def sit_down(folder, viewers, script, method="dsis", pilot=False, again=False, **settings):
    study, booth = load_study(folder), ScriptedBooth(script, **settings)
    material = checked(study, simulated=False)
    with open_study(study, create=True) as stored:
        booth.outcome = sit(stored, material, [method], viewers.split(), lambda _: booth, pilot=pilot, again=again)
    return booth


def with_systems(votes, systems=4):
    number = votes["stimulus"].str[1:].astype(int)
    return votes.assign(source=(number // systems).astype(str), hrc=(number % systems).astype(str))
