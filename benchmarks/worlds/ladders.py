"""Three ladders of 12 levels, whose trials are chosen as in a study with `levels`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analysis.ladders import ladder
from benchmarks.worlds import World, interval
from protocols.design.randomisation import Chance
from protocols.ease.ladder_posterior import LadderBeliefs
from protocols.ease.panel_tally import Told

RATES, LADDERS = np.geomspace(8000, 200, 12), 3


@dataclass(frozen=True)
class Panel:
    """The median viewer's JNDs follow a power of the bit rate. Each level is off that curve by about `roughness`."""

    viewers: int = 15
    trials: int = 90
    power: float = 1.2
    spread: float = 0.4
    lapse: float = 0.03
    guessers: int = 0
    roughness: float = 0.0

    def answers(self, random, jnds):
        beliefs, rows = LadderBeliefs([len(RATES)] * LADDERS), []
        for viewer in map(str, range(self.viewers)):
            factors = np.exp(self.spread * (random.normal() + random.normal(size=LADDERS)) / np.sqrt(2))
            lapse, source = 1 if int(viewer) < self.guessers else self.lapse, None
            for _ in range(self.trials):
                source, weights = beliefs.best(viewer, Chance(random.random()), source)
                ranks = [round(weight * len(RATES)) for weight in weights]
                better, worse = factors[source] * np.append(0, jnds[source])[ranks]
                right = random.random() < lapse / 2 + (1 - lapse) * special.ndtr((worse - better) / np.sqrt(2))
                beliefs.tell([Told(viewer, source, (*weights, float(right)))])
                names = [f"{RATES[rank - 1]:f}" if rank else "reference" for rank in ranks]
                rows.append((viewer, source, *names, 2 if right else 1))
        return pd.DataFrame(rows, columns=["viewer", "source", "first", "second", "chosen"])

    def __call__(self, random):
        logs = self.power * np.log(random.uniform(1000, 2500, (LADDERS, 1)) / RATES)
        jnds = np.exp(np.sort(logs + random.normal(0, self.roughness, logs.shape)))
        table = ladder(self.answers(random, jnds), level="bitrate").query("rung < 4")
        wanted = np.log(np.exp(-self.spread * special.ndtri(0.75)) + table["jnd"])
        curves = np.log(jnds[table["source"].astype(int)])
        truth = np.exp([np.interp(at, curve, np.log(RATES)) for at, curve in zip(wanted, curves, strict=True)])
        for printed, rows in (("ladder, rung 0", table["rung"] == 0), ("ladder, rungs 1 to 3", table["rung"] > 0)):
            wrong = truth[rows] / 1.5, truth[rows] * 1.5
            yield interval(printed, table["low"][rows], table["high"][rows], truth[rows], wrong, "a factor of 1.5")


TESTS = {
    "usual": Panel(),
    "spread 0.9": Panel(spread=0.9),
    "rough levels": Panel(roughness=0.2),
    "guessers": Panel(guessers=3, lapse=0.1),
    "3 viewers": Panel(viewers=3),
}
WORLDS = [World(name, test, 12) for name, test in TESTS.items()]
