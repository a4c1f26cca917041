"""The command for a codec test's answer."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from analysis.messages import InputError, require_one_of, silenced
from lab.cli.options import Chosen, Data, JndKind, Metrics, PlotFile, comma_list
from lab.cli.output import save_plot
from lab.cli.registration import (
    ANALYSE,
    ANALYSES,
    READS_METRICS_TOO,
    command,
    print_table,
    requested,
    run_analysis,
)


@command(
    ANALYSE, "bdrate votes.csv --join clips.csv --rate kbps --by codec --anchor h264", *READS_METRICS_TOO, *ANALYSES
)
def bdrate(
    ctx: typer.Context,
    data: Data,
    rate: Annotated[str, typer.Option(metavar="COLUMN", help="The bit rates; a study has bitrate_kbps.")],
    by: Annotated[str, typer.Option(metavar="COLUMNS", help="What names a system, such as codec.")],
    table: Metrics = None,
    anchor: Annotated[str | None, typer.Option(metavar="NAME", help="The system to set the others against.")] = None,
    at: Annotated[float | None, typer.Option(metavar="SCORE", help="Add the rate at which each reaches this.")] = None,
    against: Annotated[str | None, typer.Option(help="What is held equal: mos, jnd, or a metric's name.")] = None,
    show: Annotated[
        str, typer.Option(help="savings; curves; or metrics, each one's BD-rate beside the viewers'.")
    ] = "savings",
    lower_is_better: Annotated[bool, typer.Option("--lower-is-better", help="Of a table's scores.")] = False,
    chosen: Chosen = None,
    jnd_kind: JndKind = None,
    plot: PlotFile = None,
) -> None:
    """The bit rate that each system saves at equal quality."""
    from analysis.catalogue.rates import BD_RATE, METRIC_BD_RATES, RATE_CURVES
    from analysis.tidy.headings import heading

    require_one_of(show, ["savings", "curves", "metrics"], "table")
    by_viewers = against in (None, "mos", "jnd")
    if anchor is None and show != "curves":
        raise InputError("Give --anchor, the system to set the others against. --show curves lists the systems.")
    if show == "metrics" and not by_viewers:
        raise InputError("--show metrics sets metrics against viewers. Choose those with --metrics, not --against.")
    if jnd_kind and not by_viewers:
        raise InputError("--jnd-kind is for JNDs, and --against names a metric. Give only one of them.")
    request = requested(ctx, data, table, chosen=comma_list(chosen), against=against, jnd_kind=jnd_kind)
    curves: dict[str, Any] = {"rate": rate, "by": by, "lower_is_better": lower_is_better or None}
    if show == "metrics":
        result = run_analysis(METRIC_BD_RATES, request, rate=rate, by=by, anchor=anchor)
    elif show == "curves":
        result = run_analysis(RATE_CURVES, request, **curves)
    else:
        result = run_analysis(BD_RATE, request, anchor=anchor, at=at, **curves)
    print_table(ctx, result.table)
    if plot:
        with silenced():  # its warnings came with the table
            points = RATE_CURVES.run(result.inputs[0], **curves)
        save_plot(RATE_CURVES, points if by_viewers else replace(points, unit=heading(str(against))), plot)
