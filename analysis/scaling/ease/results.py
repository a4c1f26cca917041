"""JNDs of a panel: for each clip, system or source (Watson and Kreslake, sections 5.2 and 5.3)."""

import math
import os
from itertools import product

import pandas as pd

from analysis.messages import InputError, log, require_one_of, worker_pool
from analysis.scaling.ease.panel.scales import PanelScale, borrowing, panel_scales
from analysis.scaling.ease.trials import Cell, cells_of, unreliable_viewers
from analysis.scaling.ease.viewer.mle import CURVE_WEIGHTS
from analysis.scaling.ease.viewer.scales import (
    viewer_scales,
    viewer_table,
)
from analysis.scaling.trial_kinds import blend_trials
from analysis.scaling.viewers import announce_screening
from analysis.support.progress import progress
from analysis.support.remembering import remembered
from analysis.tidy.labels import JND_KINDS, marked
from analysis.tidy.layouts import labelled, layouts
from analysis.tidy.stimuli import described

_NOTABLE_RATIO, _NOTABLE_RATIO_OF_A_CLIP = 1.3, 2


@remembered
def jnd_table(
    pairs: pd.DataFrame,
    *,
    by: str = "viewer",
    estimator: str | None = None,
    borrow: bool = False,
    votes: pd.DataFrame | None = None,
    screen: bool = False,
) -> pd.DataFrame:
    """Estimate each clip's distance from its reference in just-noticeable differences (JNDs), from EASE trials.

    Parameters
    ----------
    pairs : DataFrame, Study or path
        One row for each trial, with `viewer`, `source`, `hrc`, the blend weights `first` and `second`, and `chosen`.
        Each layout is scaled separately.
    by : str, default "viewer"
        "viewer" (a row for each clip and viewer), "clip" (one model of all viewers), "hrc" or "source".
    estimator : str, optional
        "bayes", or the paper's "ml" (maximum likelihood). By default, a clip gets "bayes", and a viewer's row gets the
        estimator that suits the way in which the pairs were chosen.
    borrow : bool, default False
        Let clips of one source or system inform each other's M.
    votes : DataFrame, optional
        Ratings of the same clips, which then inform M too.
    screen : bool, default False
        Leave out unreliable viewers. Their answers never inform `M`, but without screening they count in `M_pooled`.

    Returns
    -------
    DataFrame
        Each row names its `source`, `hrc` and `stimulus`, and counts its `trials`. `M` is the JNDs, with a 95% interval
        from `low` to `high` and the standard error `se`. `T` and `Q` are the power law's threshold and exponent, and
        `fit_p` tests that law. `J` is the estimate that assumes no law. `weight_1jnd` is the blend weight at 1 JND. A
        value that the answers do not bound is NaN, and `note` says why. `simulated` marks results from simulated
        viewers.

        The row of a `viewer` also has that viewer's `lapse` rate and `order_bias`.

        In the row of a clip, `M` is the mean over all viewers like these `viewers`. `M_median` (`M_median_low` to
        `M_median_high`) is the typical viewer's. `M_pooled` (`M_pooled_low` to `M_pooled_high`) counts all answers
        together, as `thurstone_scale` does. `sur` (`sur_low` to `sur_high`) is the share of viewers who do not notice
        the impairment, and `weight_sur75` is the blend weight at which that share is 75%. `weight_low` to `weight_high`
        is the interval of `weight_1jnd`. `sd`, `cv` and `spread` say how much the viewers differ. `sampling_error` is
        the sampler's own relative error.

    Examples
    --------
    >>> table = viewlab.jnd_table("ease.csv", by="clip")
    >>> table.sort_values("M")["hrc"].tolist()
    ['high', 'mid', 'low']

    References
    ----------
    Watson and Kreslake (2001), Measurement of visual impairment scales for digital video.
    The manual: docs/methods/jnd.md.
    """
    require_one_of(by, ["viewer", "clip", "hrc", "source"], "grouping")
    require_one_of(estimator or "bayes", ["bayes", "ml"], "estimator")
    if borrow and (by == "viewer" or estimator == "ml"):
        raise InputError("--borrow is for the panel's Bayesian estimate. Add --by clip, and give no --estimator.")
    blends, tables = blend_trials(pairs), []
    for own in [pairs] if blends is None else [own for _, own in blends.groupby(layouts(blends), sort=False)]:
        cells = _screened(cells_of(own)) if screen else cells_of(own)
        if by == "viewer":
            tables.append(described(viewer_table(viewer_scales(cells, estimator), own), own))
            continue
        clips = marked(labelled(panel_tables(cells, estimator, borrow, votes)[0], own), own)
        if sentence := difference_of_kinds(clips):
            log.info(sentence)
        tables.append(described(clips, own) if by == "clip" else _means_by(by, clips, own))
    return pd.concat(tables, ignore_index=True)


@remembered
def panel_tables(
    cells: list[Cell], estimator: str | None = None, borrow: bool = False, votes: pd.DataFrame | None = None
) -> list[pd.DataFrame]:
    """All that one run of the sampler gives: a row for each clip, and each clip's curve for each kind of JND."""
    panels = panel_scales(cells, estimator)
    panels = borrowing(panels, votes) if borrow else panels
    clips, curves = clip_table(panels, pd.DataFrame()), []
    for (name, panel), kind in product(panels.items(), JND_KINDS):
        band = panel.band_of(kind)
        columns = {"weight": CURVE_WEIGHTS, "low": band.low, "jnd": band.curve, "high": band.high}
        curves.append(pd.DataFrame({"stimulus": name, "kind": kind, **columns}))
    return [clips, pd.concat(curves, ignore_index=True)]


def _screened(cells: list[Cell]) -> list[Cell]:
    unjudged = {cell.viewer for cell in cells if cell.attention.unjudged}
    announce_screening(list(unreliable_viewers(cells)), len(unjudged), len({cell.viewer for cell in cells}))
    return [cell for cell in cells if not cell.attention.unreliable]


def _means_by(key: str, clips: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    each = clips.groupby(key, sort=False)
    table = each["M"].agg(clips="count", M="mean", min="min", max="max").join(each[list(JND_KINDS[1:])].mean())
    return marked(labelled(table.reset_index(), pairs), pairs)


def difference_of_kinds(clips: pd.DataFrame) -> str:
    """A note that explains why M and M_pooled differ, if they differ much on most visible clips or on one of them."""
    visible = clips[(clips["M"] >= 1) & (clips["M_pooled"] > 0)]
    ratios = visible["M"] / visible["M_pooled"]
    if ratios.median() >= _NOTABLE_RATIO:
        finding = f"M is about {ratios.median():.1f} times M_pooled here"
    elif ratios.max() >= _NOTABLE_RATIO_OF_A_CLIP:
        finding = f"For {visible['stimulus'].iloc[ratios.argmax()]}, M is {ratios.max():.1f} times M_pooled"
    else:
        return ""
    return (
        f"{finding}, because the most sensitive viewers raise the mean M, "
        'while guesses, "not sure" answers and the least sensitive viewers lower the pooled JNDs '
        "that `scale` and JPEG AIC report. M_pooled varies less from panel to panel. Say which of the two you report."
    )


def clip_table(panels: dict[str, PanelScale], pairs: pd.DataFrame) -> pd.DataFrame:
    with worker_pool(os.cpu_count()) as pool:  # numpy lets other threads run
        rows = list(progress(pool.map(PanelScale.row, panels.values()), "Summarising each clip", len(panels)))
    table = pd.DataFrame(rows).replace(math.inf, math.nan)
    return marked(labelled(table, pairs), pairs)
