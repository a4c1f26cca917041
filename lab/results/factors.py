"""OQM's perception factors, from a 1-JND study (Caviedes and Jung, section 2.2)."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed, log
from analysis.metrics import measure_frames
from analysis.metrics.no_reference.oqm import Factors
from analysis.scaling import jnd_table
from analysis.support.progress import progress
from analysis.tidy.labels import is_simulated, marked
from lab.measures.study import rated_material
from lab.results.keeping import keeping_results
from lab.results.tables import without_flagged
from lab.study.stored import open_study
from lab.video.align.pairing import Pair


def perception_factors(
    study: str | Path, *, save: str | Path | None = None, exclude_flagged: bool = False
) -> pd.DataFrame:
    """Find how large each artifact measure is when its artifact is just noticeable.

    The no-reference Objective Quality Metric (OQM) divides each of its measures by such a perception factor.
    A clip counts for the impairment with which its system's name begins. `impair` names clips in that way.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    save : str or Path, optional
        Write the factors to this file, for `measure --factors` and `monitor --factors`.
    exclude_flagged : bool
        Leave out the trials that did not play as planned, for example because frames were dropped.

    Returns
    -------
    DataFrame
        One row for each `measure`. `factor` is its mean value on the blends at 1 JND. `min` and `max` give its
        range, and `clips` counts the clips. `simulated` marks simulated viewers.

    Examples
    --------
    >>> from pathlib import Path
    >>> file = Path(viewlab.init_study("one", preset="one-jnd"))
    >>> size = file.write_text(file.read_text().replace("clip_s = 7", 'clip_s = "whole"'))
    >>> clips = viewlab.impair("reference.mkv", "one", kinds=["noise"])
    >>> trials = viewlab.simulate("one", 1)
    >>> viewlab.perception_factors("one")["measure"].tolist()
    ['noise']

    References
    ----------
    Caviedes and Jung, "No-reference metric for a video quality control loop", section 2.2.
    """
    with open_study(study) as stored, keeping_results(stored.study.file):
        loaded, pairs = stored.study, without_flagged(stored.pairs, exclude_flagged)
        levels, material = jnd_table(pairs, by="clip"), rated_material(stored)
    measures, rows = Factors().provisional, []
    for clip in progress(levels.to_dict("records"), "Measuring the 1-JND blends"):
        measure = next((m for m in measures if clip["hrc"].casefold().replace("-", "_").startswith(m)), None)
        if measure and math.isnan(clip["weight_1jnd"]):
            log.warning(f"{clip['stimulus']}: does not reach 1 JND, so it sets no factor.")
        elif measure:
            material.findings[clip["stimulus"]].require_none()
            pair = material.measured(clip["stimulus"])
            rows.append({"measure": measure, "value": _at(pair, clip["weight_1jnd"], measure)})
    if not rows:
        raise InputError(
            f"{loaded.file}: no clip that reaches 1 JND has an hrc that begins with {listed(measures)}. Make some "
            "with `viewlab impair`."
        )
    table = (
        pd.DataFrame(rows)
        .groupby("measure", sort=False)["value"]
        .agg(factor="mean", min="min", max="max", clips="size")
    )
    if len(blind := table.index[table["factor"] <= 0]):
        log.warning(f"Viewers see {listed(blind)} where the measure finds none, so that factor stays provisional.")
    found = table["factor"].drop(blind).to_dict()
    if save:
        unset = tuple(name for name in measures if name not in found)
        Factors(**found, provisional=unset, simulated=is_simulated(pairs)).save(save)
    return marked(table.reset_index(), pairs)


def _at(pair: Pair, weight: float, measure: str) -> float:
    a, b = pair.reference, pair.test
    lumas = (
        (a.colour.luma(x, a.colour), b.colour.luma(y, a.colour)) for x, y in zip(a.planes(), b.planes(), strict=True)
    )
    blends = (np.rint(x + weight * (y.astype(np.float32) - x)) for x, y in lumas)
    return measure_frames(None, blends, [measure])[measure]
