"""Build a metric from many candidate measures, as Voran and Wolf did (sections 3 and 4)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.calibration.matching import matched
from analysis.calibration.sampling_units import Units
from analysis.messages import InputError, counted, listed, log
from analysis.metrics.saved_models import Model, Term, Trained
from analysis.support.arrays import Floats, Mask
from analysis.support.ties import least
from analysis.tidy.labels import is_simulated, marked

MOST_TERMS, MOST_CANDIDATES = 20, 10_000
_HALVINGS = 100


@dataclass(frozen=True)
class ModelFit:
    """A linear model of several measures, as `fit_model` returns it.

    Attributes
    ----------
    formula : str
        The model, written as a weighted sum.
    terms : DataFrame
        One row for each `measure`, with its `weight` at unit variance, and how often the random halves have `chosen`
        it.
    performance : DataFrame
        One row for each `test`: the training clips, random halves, and held-out sources. `skill` is the share of the
        squared error that the model saves against predicting the mean. At or below zero, the model is useless.

    Examples
    --------
    >>> fit = viewlab.fit_model("votes.csv", "metrics.csv", terms=1)
    >>> fit.terms["measure"].tolist()
    ['vmaf']
    >>> isinstance(fit, viewlab.ModelFit)
    True
    """

    formula: str
    terms: pd.DataFrame
    performance: pd.DataFrame


def fit_model(
    scores: pd.DataFrame,
    metrics: pd.DataFrame,
    *,
    terms: int = 3,
    name: str = "model",
    limits: tuple[float, float] | None = None,
    save: str | Path | None = None,
) -> ModelFit:
    """Build a metric: select a few measures, and weight them by least squares.

    Every test of the model repeats the selection on its own training clips.

    Parameters
    ----------
    scores : DataFrame, Study or path
        One row for each stimulus, with its mean score or its JNDs, and if possible the score's error.
    metrics : DataFrame, Study or path, optional for a study
        One row for each stimulus, with a column for each candidate measure.
    terms : int, default 3
        How many measures to select.
    name : str, default "model"
        The name of the saved model's column.
    limits : tuple of two floats, optional
        Predictions are clipped to this range. The default is 1 to 5 for such grades. Otherwise the lower limit is 0 if
        no score is negative.
    save : str or Path, optional
        A JSON file from which `measure`, `correlate` and `calibrate` can use the model as a metric. The last two
        predict each training clip by a fit that left out its source.

    Returns
    -------
    ModelFit
        The model's formula, its terms and its performance.

    Examples
    --------
    >>> fit = viewlab.fit_model("votes.csv", "metrics.csv", terms=1)
    >>> fit.terms["measure"].tolist()
    ['vmaf']

    References
    ----------
    Voran and Wolf (1992), Objective measures of video impairment: analysis of 128 scenes.
    The manual: docs/methods/calibration.md.
    """
    both = matched(scores, metrics)
    candidates, y = _candidates(both.values, terms), both.scores["score"].to_numpy()
    if not re.fullmatch(r"[\w.-]+", name) or name in (*metrics, "source", "hrc", "stimulus", "frames", "jnd"):
        raise InputError(f"'{name}' cannot name the model. Use letters and digits, and no name of another column.")
    if len(y) < (fewest := 2 * (terms + 2)) or np.ptp(y) == 0:
        raise InputError(
            f"Fitting and testing {counted(terms, 'term')} takes at least {fewest} stimuli whose scores vary, and "
            f"there are {len(y)}. Lower --terms."
        )
    graded = 1 <= y.min() <= y.max() <= 5 and not both.scores["lower_is_better"].any()
    low, high = limits or ((1, 5) if graded else (0 if y.min() >= 0 else -math.inf, math.inf))
    if not low < high:
        raise InputError(f"The scale's limits must rise, unlike {low:g} to {high:g}.")
    ends = {"least": low if math.isfinite(low) else None, "most": high if math.isfinite(high) else None}

    def trained(rows: Mask) -> Model:
        return _trained(candidates[rows], y[rows], terms, {"name": name, **ends})

    random, everything = np.random.default_rng(0), np.ones(len(y), bool)
    halves = [random.permutation(len(y)) < len(y) / 2 for _ in range(_HALVINGS)]
    model, halved = trained(everything), [trained(half) for half in halves]
    rows = [_performance("training", candidates, y, [(model, everything, everything)])]
    rows.append(_performance("random halves", candidates, y, [(m, h, ~h) for m, h in zip(halved, halves, strict=True)]))
    if (units := Units.of(both.scores)).kept.sum(axis=1).min() < terms + 2:
        units = Units.of(both.scores.drop(columns="source"))
    folds = [(trained(kept), kept, ~kept) for kept in units.kept]
    if units.are_sources:
        rows.append(_performance("by source", candidates, y, folds))
    else:
        log.warning(
            "There are too few named sources to hold one out. On a new scene, the model may do worse than here."
        )
    if rows[-1]["skill"] <= 0:
        log.warning("On held-out clips this model does no better than their mean. Its training figures are chance.")
    if save:
        about = {"simulated": is_simulated(scores) or is_simulated(metrics)}
        model.model_copy(update=about | {"training": _training(model, candidates, folds)}).save(save)
    chosen = pd.Series([term.measure for other in halved for term in other.terms]).value_counts() / _HALVINGS
    table = pd.DataFrame(term.model_dump() for term in model.terms)
    table["chosen"] = table["measure"].map(chosen).fillna(0)
    return ModelFit(model.formula, marked(table, scores, metrics), marked(pd.DataFrame(rows), scores, metrics))


def _candidates(values: pd.DataFrame, terms: int) -> pd.DataFrame:
    if not 1 <= terms <= MOST_TERMS or values.shape[1] > MOST_CANDIDATES:
        raise InputError(f"A model has from 1 to {MOST_TERMS} terms, from at most {MOST_CANDIDATES:,} candidates.")
    if len(gappy := values.columns[values.isna().any()]):
        log.warning(f"These are no candidates, since some stimuli lack them: {listed(gappy)}.")
    if (varying := values.drop(columns=gappy).loc[:, lambda table: table.max() > table.min()]).empty:
        raise InputError("No measure varies and has a value for every stimulus. Leave out the stimuli that lack them.")
    return varying


def _trained(candidates: pd.DataFrame, y: Floats, terms: int, about: dict[str, object]) -> Model:
    x = candidates.to_numpy()
    mean, sd = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1)
    unit = (x - mean) / sd
    chosen = _selected(unit, y - y.mean(), terms)
    weights = np.linalg.lstsq(unit[:, chosen], y - y.mean())[0]
    parts = [Term(measure=candidates.columns[i], weight=w, sd=sd[i]) for i, w in zip(chosen, weights, strict=True)]
    constant = y.mean() - weights @ (mean / sd)[chosen]
    return Model.model_validate(
        {**about, "constant": constant, "terms": sorted(parts, key=lambda term: -abs(term.weight))}
    )


def _selected(x: Floats, y: Floats, terms: int) -> list[int]:
    """Add the best measure given the others, and after each, try every place again until none improves."""

    def gains(kept: Sequence[int]) -> Floats:
        basis = np.linalg.qr(x[:, kept])[0]
        rest = x - basis @ (basis.T @ x)
        sizes = (rest * rest).sum(axis=0)
        return np.where(sizes > 1e-8 * len(x), (y @ rest) ** 2 / np.maximum(sizes, 1e-30), -1)

    chosen: list[int] = []
    while len(chosen) < terms and ((gain := gains(chosen)).max() >= 0 or not chosen):
        chosen.append(least(-gain))
        settled = 0
        while settled < len(chosen):
            gain = gains(chosen[1:])
            better = gain.max() > gain[chosen[0]] + 1e-9 * (y @ y)
            chosen, settled = [*chosen[1:], least(-gain) if better else chosen[0]], 1 if better else settled + 1
    return chosen


def _training(model: Model, candidates: pd.DataFrame, folds: Sequence[tuple[Model, Mask, Mask]]) -> tuple[Trained, ...]:
    held_out = sum(other.predict(candidates) * tried for other, _, tried in folds)
    values = candidates[[term.measure for term in model.terms]].assign(**{model.name: held_out})
    return tuple(Trained(stimulus=str(name), values=row, held_out=last) for name, *row, last in values.itertuples())


def _performance(
    test: str, candidates: pd.DataFrame, y: Floats, tests: Sequence[tuple[Model, Mask, Mask]]
) -> dict[str, Any]:
    """Each test is a model, the rows that it was trained on, and those that it is tried on. All are pooled."""
    predicted = np.concatenate([model.predict(candidates)[tried] for model, _, tried in tests])
    truth = np.concatenate([y[tried] for *_, tried in tests])
    guesses = np.concatenate([y[tried] - y[known].mean() for _, known, tried in tests])
    error = predicted - truth
    pearson = np.corrcoef(predicted, truth)[0, 1] if np.ptp(predicted) else math.nan
    row = {"test": test, "n": len(y), "pearson": pearson, "rmse": math.sqrt(np.mean(error**2))}
    return row | {"mean_error": error.mean(), "skill": 1 - (error @ error) / (guesses @ guesses)}
