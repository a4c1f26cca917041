"""The report's sections on objective metrics."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.calibration import calibrate, correlate
from analysis.calibration.matching import matched
from analysis.calibration.quadratic import distance
from analysis.messages import InputError
from analysis.report.layout import panels, panels_height
from analysis.report.page import COLOURS, Block, Content, Listing, Plot


def agreement(scores: pd.DataFrame | None, jnds: pd.DataFrame | None, metrics: pd.DataFrame) -> Content:
    blocks: list[Block] = [
        "Each metric is measured on the frames that viewers saw. Correlations are signed, and the RMSE is that of a "
        "straight-line fit. Identical clips have no finite PSNR: the table of values shows 100 dB, and "
        "the fits leave them out."
    ]
    findings = []
    for name, judged in (("mean score", scores), ("JND", jnds)):
        if judged is None:
            continue
        known = metrics[metrics["stimulus"].isin(judged["stimulus"])]
        try:
            table = correlate(judged, known)
        except InputError as error:
            blocks.append(f"{name}s: {error}")
            continue
        blocks += [
            Plot(
                f"The {name} against each metric.",
                partial(_scatter, judged, known, name),
                panels_height(len(table), 1.9),
            ),
            Listing(f"Agreement with {name}s", table),
        ]
        if table["spearman"].notna().any():
            best = table.loc[table["spearman"].abs().idxmax()]
            findings.append(
                f"The strongest rank correlation with {name}s is {best['metric']}'s "
                f"({best['spearman']:.2f}, n = {best['n']})."
            )
    return [*blocks, Listing("Values", metrics.drop(columns=["source", "hrc"]))], " ".join(findings)


def _scatter(scores: pd.DataFrame, metrics: pd.DataFrame, name: str, figure: Figure) -> None:
    points = list(matched(scores, metrics))
    for axes, (_, x, y) in zip(panels(figure, [p[0] for p in points], sharey=True), points, strict=True):
        axes.plot(x, y, "o", markersize=3, alpha=0.8)
    figure.supylabel(name, fontsize=9)


def calibration(jnds: pd.DataFrame, metrics: pd.DataFrame) -> Content:
    known = metrics[metrics["stimulus"].isin(jnds["stimulus"])]
    table = calibrate(jnds, known)
    fitted = table.dropna(subset="a").set_index("metric")

    def draw(figure: Figure) -> None:
        points = [p for p in matched(jnds, known) if p[0] in fitted.index]
        for axes, (metric, x, y) in zip(panels(figure, fitted.index, sharey=True), points, strict=True):
            fit = fitted.loc[metric]
            d = np.linspace(min(0, fit["d_min"]), fit["d_max"])
            axes.plot(distance(metric, x)[0], y, "o", markersize=3)
            axes.plot(d, fit["a"] * d + fit["b"] * d * d, color=COLOURS[1], lw=1.2)
            axes.set_xlabel(fit["d"], fontsize=8)
        figure.supylabel("JND", fontsize=9)

    blocks: list[Block] = [
        "JND = a·d + b·d², where d is the metric's distance from a perfect clip. A curve holds only from d_min to "
        "d_max, and its RMSE is on the clips that it was fitted to.",
        Plot("Each metric's quadratic through the origin.", draw, panels_height(len(fitted), 2.1)),
        Listing("Calibrations", table),
    ]
    best = fitted["rmse"].idxmin()
    return blocks, f"Calibrated to JNDs, {best} fits most closely (RMSE {fitted['rmse'][best]:.2f} JND)."
