"""The report's sections on objective metrics."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.calibration.jnds.calibration import calibrations, without_weak_metrics
from analysis.calibration.matching import Matched, matched
from analysis.calibration.validation.mappings import fit_mapping
from analysis.catalogue.declaration import Analysis
from analysis.catalogue.metrics import CALIBRATE, COMPARE_METRICS, CORRELATE, IMPROVEMENTS, KRASULA, MAPPINGS
from analysis.messages import InputError, counted, listed, silenced
from analysis.metrics.saved_models import Calibration
from analysis.plots import results
from analysis.plots.drawing import COLOURS, WIDE_INCHES, Plot, name_points, only_some
from analysis.plots.panels import MOST_PANELS, panels, panels_height, rows_height
from analysis.report.page import Block, Content, Listing
from analysis.report.scored import Scored
from analysis.report.significance_letters import EXPLAINED, letters
from analysis.support.ties import ascending, levelled

_MOST_SCATTERED = 12
_TEST_OF_METRICS = "The test compares RMSEs by a jackknife over the sources, with Holm's correction."
_FURTHER = ["n", "pearson", "spearman", "kendall", "rmse_star", "outlier_ratio"]


def ranking(scored: Scored, metrics: pd.DataFrame) -> Content:
    answers, name = scored.answers, scored.name
    result = answers.run(CORRELATE, scored.scores, metrics)
    table, mapping = result.table, result.settings["mapping"]
    both = matched(scored.scores, metrics).on_common_set()
    rank = pd.Series(levelled(table["rmse"].mask(table["metric"].isin(both.apart)))).rank(method="min")
    table = table.assign(rank=rank.astype("Int64")).iloc[ascending(rank)]
    if (ranked := table.dropna(subset="rank")).empty:
        raise InputError(f"No metric can be compared with the {name}s, because the {name}s or the metrics do not vary.")
    shown = {metric: both.of(metric) for metric in ranked["metric"][:_MOST_SCATTERED]}
    tests = None
    with suppress(InputError):  # there may be too few stimuli or metrics
        tests = answers.run(COMPARE_METRICS, scored.scores, metrics).table
    table["groups"] = (
        ""
        if tests is None
        else table["metric"].map(dict(zip(ranked["metric"], letters(list(ranked["metric"]), tests), strict=True)))
    )
    blocks: list[Block] = [
        f"Following ITU-T P.1401, each metric is first mapped to the {name}s by {MAPPINGS[mapping]}. "
        "Metrics are then ranked by "
        "their root-mean-square error (RMSE). The RMSE beyond the interval counts only the part of each error that is "
        "outside the score's 95% interval. The outlier ratio is the share of such errors.",
        "Correlations keep their sign. Pearson's correlation is computed after the mapping. All metrics are judged on "
        "the same stimuli. An unimpaired clip has no PSNR, so it is left out for every metric. The intervals apply to "
        "other sources like these.",
        Plot(
            "Each metric's error and rank correlation, with 95% intervals."
            + only_some(MOST_PANELS, len(ranked), "metrics, from the best downwards"),
            partial(_ranking, ranked[:MOST_PANELS]),
            rows_height(len(ranked[:MOST_PANELS])),
            WIDE_INCHES,
        ),
        *([] if tests is None else [f"{EXPLAINED} {_TEST_OF_METRICS}"]),
        Listing(
            f"Metrics ranked against {name}s",
            table[["metric", "rank", "rmse", "groups", *_FURTHER, "note"]].replace("", None).dropna(axis=1, how="all"),
        ),
        Plot(
            f"The {name} against each metric, with its mapping."
            + only_some(len(shown), len(ranked), "metrics, from the best downwards"),
            partial(_scatter, shown, mapping, name),
            panels_height(len(shown), 1.9),
            WIDE_INCHES,
        ),
        Listing("95% intervals", table.filter(regex="^metric$|_low$|_high$").dropna(axis=1, how="all"), folded=True),
    ]
    best = ranked.iloc[0]
    leaders = list(ranked["metric"][ranked["rank"] == 1])
    verb = "follows" if len(leaders) == 1 else "follow"
    finding = f"Of {counted(len(ranked), 'metric')}, {listed(leaders)} {verb} the {name}s best, "
    finding += f"with an RMSE of {best['rmse']:.2f} on {counted(best['n'], 'stimulus')}"
    finding += f" from {counted(both.scores['source'].nunique(), 'source')}." if "source" in both.scores else "."
    if tests is not None:
        own = tests[(tests[["first", "second"]] == best["metric"]).any(axis=1)]
        alike = own.loc[~(own["differs"] & (own["first"] == best["metric"])), ["first", "second"]].to_numpy().ravel()
        if rivals := [metric for metric in ranked["metric"][len(leaders) :] if metric in alike]:
            finding += f" That is not significantly better than {listed(rivals)}."
        elif len(ranked) > len(leaders):
            finding += " That is significantly better than all others."
        blocks.append(Listing("Which metrics differ", tests.drop(columns="n").dropna(axis=1, how="all"), on_page=False))
    return Content([*blocks, *_details(scored, metrics, both)], finding)


def _details(scored: Scored, metrics: pd.DataFrame, both: Matched) -> list[Block]:
    def table_of(analysis: Analysis[..., Any], **settings: Any) -> pd.DataFrame:
        return scored.answers.run(analysis, scored.scores, metrics, **settings).table

    blocks: list[Block] = []
    with suppress(InputError):  # the scores' errors may be unknown
        blocks += [
            Listing("Krasula's analysis, on all pairs of stimuli", table_of(KRASULA)),
            "AUC is the area under the receiver operating characteristic curve: 0.5 is chance, and 1 is perfect. The "
            "first AUC shows how well a metric separates pairs that viewers found different (|z| ≥ 1.645) from "
            "similar pairs. The second AUC and the share correct show how well it picks the better clip of a pair.",
        ]
    with suppress(InputError):  # there may be no post-processed systems
        blocks.append(Listing("How often post-processing is seen as an improvement", table_of(IMPROVEMENTS)))
    for by, word in {"source": "source", "hrc": "system"}.items():
        if by in both.scores and 1 < both.scores[by].nunique() <= len(both.scores) / 2:
            table = table_of(CORRELATE, by=by, independent=True)  # no intervals are shown, and these are the quickest
            table = table[["metric", by, "rmse", "bias", "n", "pearson", "spearman", "kendall"]]
            blocks.append(Listing(f"By {word}; bias is the mean of score − prediction", table, folded=True))
    return blocks


def _ranking(ranked: pd.DataFrame, figure: Figure) -> None:
    rows, (left, right) = range(len(ranked)), figure.subplots(1, 2, sharey=True)
    ranked = ranked.drop(columns=["simulated", "rank"], errors="ignore").sort_values("rmse", kind="stable")
    sign = np.where(ranked["spearman"] < 0, -1, 1)
    results.metric_errors(ranked, left)
    right.hlines(rows, sign * ranked["spearman_low"], sign * ranked["spearman_high"], lw=1.2)
    right.plot(sign * ranked["spearman"], rows, "o", markersize=4)
    right.locator_params(axis="x", nbins=5)
    right.grid(axis="x", color="#e4e8ec")
    right.set_xlabel("size of Spearman's correlation")


def _scatter(fits: dict[str, pd.DataFrame], mapping: str, name: str, figure: Figure) -> None:
    for axes, points in zip(panels(figure, list(fits), sharey=True), fits.values(), strict=True):
        x, y = points["x"].to_numpy(), points["score"].to_numpy()
        axes.plot(x, y, "o", markersize=3 if len(x) < 200 else 1.5, alpha=0.6, mew=0, rasterized=len(x) > 500)
        name_points(axes, x, y, points.index)
        axes.plot(along := np.linspace(x.min(), x.max()), fit_mapping(x, y, mapping)(along), color=COLOURS[1], lw=1.2)
        axes.locator_params(axis="x", nbins=4)
    figure.supylabel(name, fontsize=9, x=0.005)


def values(metrics: pd.DataFrame, worst_frames: pd.DataFrame | None) -> Content:
    metrics = metrics.copy()
    for name, lowest in () if worst_frames is None else worst_frames.items():
        metrics.insert(list(metrics).index(name) + 1, f"{name}_worst_frame", metrics["stimulus"].map(lowest))
    listing = Listing("Values", metrics.drop(columns=["source", "hrc"], errors="ignore"), folded=True)
    if "frames" not in metrics:  # the user's own table
        return Content([listing])
    return Content(
        ["Clips are measured on the frames that viewers saw. Identical clips have a PSNR of 100 dB.", listing]
    )


def calibration(scored: Scored, metrics: pd.DataFrame) -> Content:
    result = scored.answers.run(CALIBRATE, scored.scores, without_weak_metrics(metrics))
    with silenced():  # its warnings came with the table
        both = matched(*result.inputs)
        found = calibrations(both)
    table = result.table.iloc[ascending(result.table["rmse"])]
    table = table.iloc[ascending(table["held_out_rmse"])]
    shown = [found.by_metric[metric] for metric in table["metric"][:MOST_PANELS] if metric in found.by_metric]
    blocks: list[Block] = [
        "A calibration converts a metric to just-noticeable differences: JND = a·d + b·d². Here d is the distance of "
        "the metric's value from its value at 0 JND. The curve always rises, and clips with more precise JNDs have "
        "more weight in the fit. The curve is valid only for the distances in the table.",
        "To test a curve, each source is left out in turn, and the curve is chosen and fitted again without it. The "
        "errors on the left-out sources give the held-out RMSE and the 95% prediction interval. 'Covered' is the "
        "share of left-out clips that were inside the interval.",
        Plot(
            "Each metric's curve, with its prediction interval. Error bars are one standard error.",
            partial(_curves, both, shown),
            panels_height(len(shown), 2.1),
            WIDE_INCHES,
        ),
        Listing("Calibrations", table.drop(columns=["form", "c", "pearson"]).dropna(axis=1, how="all")),
    ]
    if (best := found.best).held_out_rmse is None:
        return Content(blocks, f"Calibrated to JNDs, {best.metric} fits best. There are too few clips to test this.")
    unit = table.set_index("metric")["held_out_by"][best.metric]
    finding = (
        f"Calibrated to JNDs, {best.metric} predicts a new {unit} best. Expect an error (RMSE) of "
        f"{best.held_out_rmse_after_choice or best.held_out_rmse:.2f} JND."
    )
    if found.rivals > 1:
        finding += f" This figure allows for choosing the best of {found.rivals} metrics."
    return Content(blocks, finding)


def _curves(both: Matched, fits: list[Calibration], figure: Figure) -> None:
    for axes, fit in zip(panels(figure, [fit.metric for fit in fits], sharey=True), fits, strict=True):
        results.calibrated_points(axes, fit, both.of(fit.metric)).set(title="", ylabel="")
    figure.supylabel("JND", fontsize=9, x=0.005)


def against_scores(jnds: pd.DataFrame, scores: pd.DataFrame, name: str) -> list[Block]:
    """JNDs against scores, as in Watson and Kreslake's figure 10. It needs three clips that have both."""
    both = jnds.merge(scores[["stimulus", "score"]], on="stimulus", suffixes=("", "_voted"))
    if len(both) < 3 or both[["score", "score_voted"]].std().min() == 0:
        return []

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.errorbar(both["score_voted"], both["score"], both["se"].fillna(0), fmt="o", markersize=4, lw=1)
        name_points(axes, both["score_voted"], both["score"], both["stimulus"])
        axes.set(xlabel=name, ylabel="JND", ylim=(0, None))

    pearson = both["score"].corr(both["score_voted"])
    return [Plot(f"JNDs, with one standard error, against the {name} (Pearson {pearson:.2f}).", draw)]
