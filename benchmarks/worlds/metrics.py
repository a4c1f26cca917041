"""Metrics whose errors go together within a source."""

import math
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from analysis import calibration
from benchmarks.worlds import Score, World, around, interval, significant, verdict

CI95 = 0.3


@dataclass(frozen=True)
class Test:
    """Metrics `a` and `b` are equally good, `worse` has twice their error, and `noise` knows nothing."""

    sources: int = 8
    systems: int = 8
    alike: float = 0.3
    """The correlation of a metric's errors within a source."""
    quality_sd: float = 1
    heavy_tails: bool = False
    missing: float = 0

    def errors(self, random, sources):
        size = sources, self.systems
        own = random.standard_t(5, size) * math.sqrt(3 / 5) if self.heavy_tails else random.normal(size=size)
        return (math.sqrt(self.alike) * random.normal(size=(sources, 1)) + math.sqrt(1 - self.alike) * own).ravel()

    def tables(self, random, sources):
        source, system = np.indices((sources, self.systems)).reshape(2, -1)
        names = pd.DataFrame({"stimulus": np.arange(len(source)), "source": source, "hrc": system})
        quality = self.quality_sd * (0.45 * random.normal(size=sources)[source] + 0.9 * random.normal(size=len(source)))
        metrics = {
            name: quality + sd * self.errors(random, sources) for name, sd in {"a": 0.5, "b": 0.5, "worse": 1}.items()
        }
        scores = names.assign(score=3 + quality + random.normal(0, CI95 / 2, len(source)), ci95=CI95)
        metrics = names.assign(**metrics, noise=self.errors(random, sources))
        return scores[random.random(len(scores)) >= self.missing], metrics

    @cache  # noqa: B019 - there are only a few tests
    def truth(self):
        """Each statistic of `a` over a great many sources, worked out here and not by viewlab."""
        scores, metrics = self.tables(np.random.default_rng(0), 40_000)
        x, y = metrics["a"][scores.index], scores["score"]
        error = y - np.polyval(np.polyfit(x, y, 1), x)
        beyond = (error.abs() - CI95).clip(0)
        found = {"pearson": x.corr(y), "spearman": stats.spearmanr(x, y)[0], "kendall": stats.kendalltau(x, y)[0]}
        return found | {
            "rmse": error.std(),
            "rmse_star": math.sqrt((beyond**2).mean()),
            "outlier_ratio": (beyond > 0).mean(),
        }

    def __call__(self, random):
        scores, metrics = self.tables(random, self.sources)
        table = calibration.correlate(scores, metrics.drop(columns=["worse", "noise"]))
        for name, truth in self.truth().items():
            wrong, against = (1.5 * truth, "×1.5") if "rmse" in name else (truth - 0.25, "−0.25")
            yield interval(f"correlate: {name}", table[f"{name}_low"], table[f"{name}_high"], truth, wrong, against)
        tests = calibration.compare_metrics(scores, metrics.drop(columns="noise"))
        yield around("correlate --show differences: ci95", tests["rmse_gap"][0], tests["ci95"][0], 0, 0.2)
        for column in ("p", "p_pearson", "p_rmse", "p_outliers"):
            found = significant(tests[column])
            yield verdict(f"correlate --show differences: {column}", found[0], found[1:], "twice the error")
        yield self.improvements(random)

    def improvements(self, random):
        """Post-processing helps on some scenes and not on others."""
        names = [f"{s}/{h}{end}" for s in range(self.sources) for h in range(self.systems) for end in ("", "+post")]
        gain = 0.4 + self.errors(random, self.sources)
        scores = pd.DataFrame({"stimulus": names, "score": np.column_stack([0 * gain, gain]).ravel()})
        row = calibration.improvements(scores, scores.rename(columns={"score": "psnr"})).iloc[0]
        truth = np.mean(0.4 + self.errors(np.random.default_rng(0), 5000) > 0)
        return interval("correlate --show improvements", row["low"], row["high"], truth, truth - 0.3, "−0.3")

    def curves(self, random):
        scores, metrics = self.tables(random, self.sources)
        truth = self.truth()
        for mapping in ("cubic", "logistic"):
            real, noise = calibration.correlate(
                scores, metrics.drop(columns=["b", "worse"]), mapping=mapping
            ).itertuples()
            printed, wrong = f"correlate --mapping {mapping}", truth["pearson"] - 0.25
            yield interval(f"{printed}: pearson", real.pearson_low, real.pearson_high, truth["pearson"], wrong, "−0.25")
            yield interval(
                f"{printed}: rmse", real.rmse_low, real.rmse_high, truth["rmse"], 1.5 * truth["rmse"], "×1.5"
            )
            false = not noise.pearson_low <= 0 <= noise.pearson_high
            yield verdict(f"{printed}: pearson of noise", false, real.pearson_low > 0, "a real metric")

    def groups(self, random):
        scores, metrics = self.tables(random, self.sources)
        table = calibration.correlate(scores, metrics.drop(columns=["b", "worse", "noise"]), by="hrc")
        for name in ("pearson", "rmse"):
            truth = self.truth()[name]
            wrong, against = (2 * truth, "×2") if name == "rmse" else (0, "zero")
            yield interval(
                f"correlate --by hrc: {name}", table[f"{name}_low"], table[f"{name}_high"], truth, wrong, against
            )

    def jnds(self, random, sources, shared=0.0):
        """Ten equal metrics, each of which errs by a quarter, and JNDs with errors of their own.

        `shared` is the standard deviation of the logarithm of a factor by which the panel errs on all clips.
        """
        names = pd.DataFrame({"stimulus": [f"{s}/{h}" for s in range(sources) for h in range(self.systems)]})
        jnds = 4 * np.exp(0.6 * self.quality_sd * random.uniform(-1.7, 1.7, len(names)))
        metrics = {f"metric {k}": (jnds * np.exp(0.25 * self.errors(random, sources))) ** 0.8 for k in range(10)}
        se = 0.1 + 0.08 * jnds
        score = jnds + se * random.normal(size=len(names))
        factor = np.exp(random.normal(0, shared)) if shared else 1
        scores = names.assign(score=factor * score, se=factor * np.hypot(se, shared * jnds))
        return scores[random.random(len(scores)) >= self.missing], names.assign(**metrics)

    def calibration(self, random, shared=0.0):
        """The table of `calibrate`, and what its file predicts for new sources, beside their JNDs as `truth`."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "calibration.json"
            table = calibration.calibrate(*self.jnds(random, self.sources, shared), save=file)
            jnds, metrics = self.jnds(random, 60)
            return table, calibration.convert(metrics, file).loc[jnds.index].assign(truth=jnds["score"])

    def calibrated(self, random):
        table, new = self.calibration(random)
        yield _predicted("calibrate --save, then convert", new)
        covered = table["covered"][table["held_out_rmse"].idxmin()]
        yield Score("calibrate: covered, of the metric saved", "", True, np.array([covered]), np.array([]))

    def shifted(self, random):
        yield _predicted("calibrate --save, then convert: a panel that errs by 25%", self.calibration(random, 0.25)[1])

    def held_out(self, random):
        """The truth is the error of the very calibration that was fitted, on many new sources."""
        (jnds, metrics), (new_jnds, new_metrics) = self.jnds(random, self.sources), self.jnds(random, 200)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "calibration.json"
            table = calibration.calibrate(jnds, metrics[["stimulus", "metric 0"]], save=file)
            errors = calibration.convert(new_metrics, file)["jnd"] - new_jnds["score"]
        truth = math.sqrt((errors**2).mean())
        low, high = table["held_out_rmse_low"], table["held_out_rmse_high"]
        yield interval("calibrate: held_out_rmse", low, high, truth, 2 * truth, "×2")

    def modelled(self, random):
        """A model of three terms is chosen from 300 measures of noise, or from those and one real measure."""
        from lab.cli import main

        scores, metrics = self.tables(random, self.sources)
        noise, found = pd.DataFrame({f"c{k}": self.errors(random, self.sources) for k in range(300)}), []
        with tempfile.TemporaryDirectory() as folder:
            files = [str(Path(folder) / name) for name in ("scores.csv", "metrics.csv", "model.json", "result.csv")]
            scores.rename(columns={"score": "mos"}).to_csv(files[0], index=False)
            for given in (
                metrics[["stimulus", "source"]].join(noise),
                metrics[["stimulus", "source", "a"]].join(noise),
            ):
                given.to_csv(files[1], index=False)
                calibration.fit_model(scores, given, limits=(-9, 15), save=files[2])
                try:
                    main(["correlate", *files[:2], "--metrics", "c0", "--model", files[2], "--output", files[3]])
                except SystemExit:
                    found.append(pd.read_csv(files[3]).set_index("metric")["pearson_low"]["model"] > 0)
        yield verdict("fit --save, then correlate --model", *found, "a real measure")


def _predicted(printed, new):
    new = new[~new["extrapolated"]]
    return interval(printed, new["jnd_low"], new["jnd_high"], new["truth"], 2.5 * new["truth"], "×2.5")


TESTS = {
    "errors alike, 0.3": Test(),
    "errors alike, 0.6": Test(alike=0.6),
    "independent errors": Test(alike=0),
    "3 sources": Test(sources=3),
    "5 sources of 4": Test(sources=5, systems=4),
    "narrow range": Test(quality_sd=0.5),
    "heavy tails": Test(heavy_tails=True),
    "missing scores": Test(missing=0.3),
}
WORLDS = [
    World(name, run, runs)
    for name, test in TESTS.items()
    for run, runs in (
        (test, 400),
        (test.curves, 200),
        (test.groups, 60),
        (test.calibrated, 150),
        (test.shifted, 100),
        (test.held_out, 300),
        (test.modelled, 40),
    )
]
