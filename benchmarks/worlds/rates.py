"""Two codecs at four rates, of which the second saves about 30%, and more on some scenes than on others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import interpolate, special

from analysis.rates import bd_rate
from benchmarks.worlds import World, interval
from benchmarks.worlds.ratings import Test

LOG_RATES = np.log([500, 1200, 3000, 7500])


@dataclass(frozen=True)
class Codecs:
    """With `sizes`, each rate also has a smaller rendition, which is as good at the lowest and then falls behind."""

    panel: Test
    saving_sd: float = 0.15
    middle: float = 7.5
    sizes: bool = False

    def scores(self, random, sources):
        """Qualities by source, codec and rate, and the mean scores that all viewers would give them."""
        needs = np.stack([np.zeros(sources), random.normal(np.log(0.7), self.saving_sd, sources)], axis=1)
        places = LOG_RATES - (needs + random.normal(self.middle, 0.3, (sources, 1)))[..., None]
        quality = 0.5 + 5 * special.expit(places * random.uniform(0.9, 1.3, (sources, 1, 1)))
        return quality, np.interp(quality, *self.panel.population()[:2])

    def __call__(self, random):
        quality, truth = self.scores(random, self.panel.sources)
        quality = np.stack([quality, quality - [0, 0.2, 0.5, 0.8]][: 1 + self.sizes])
        grades = self.panel.grades(random, quality, self.panel.viewers)
        stimulus, viewer = np.indices(grades.shape).reshape(2, -1)
        size, source, codec, rate = np.unravel_index(stimulus, quality.shape)
        about = {"source": source, "codec": codec, "kbps": np.exp(LOG_RATES[rate]), "height": size}
        votes = pd.DataFrame({"viewer": viewer, "stimulus": stimulus, "vote": grades.ravel(), **about})
        table = bd_rate(votes[random.random(len(votes)) >= self.panel.missing], rate="kbps", by="codec", anchor="0")
        low, high = (np.log1p(table[end].to_numpy() / 100) for end in ("low", "high"))
        yield interval("bdrate, for a source", low[:-1], high[:-1], list(map(log_ratio, truth)), 0, "no saving")
        everywhere = np.mean(list(map(log_ratio, self.scores(np.random.default_rng(0), 300)[1])))
        yield interval("bdrate, for all", low[-1], high[-1], everywhere, 0, "no saving")


def log_ratio(scores):
    low, high = scores[:, 0].max(), scores[:, -1].min()
    anchor, other = (interpolate.PchipInterpolator(own, LOG_RATES).integrate(low, high) for own in scores)
    return (other - anchor) / (high - low)


TESTS = {
    "usual": Codecs(Test()),
    "savings vary": Codecs(Test(), saving_sd=0.35),
    "saturated": Codecs(Test(), middle=6.3),
    "two sizes": Codecs(Test(), sizes=True),
    "guessers": Codecs(Test(guessers=0.25)),
    "3 sources": Codecs(Test(sources=3)),
    "10 viewers": Codecs(Test(viewers=10)),
    "missing votes": Codecs(Test(missing=0.3)),
}
WORLDS = [World(name, test, 200) for name, test in TESTS.items()]
