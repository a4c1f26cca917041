"""The command for a codec test's answer."""

from typing import Annotated, Any

import typer

from analysis.messages import InputError, require_one_of, silenced
from lab.cli.options import Chosen, Data, ExcludeFlagged, Metrics, PlotFile, comma_list
from lab.cli.output import save_plot
from lab.cli.registration import ANALYSE, PRINTS, READS_METRICS_TOO, command, print_table, reading


@command(ANALYSE, "bdrate votes.csv --join clips.csv --rate kbps --by codec --anchor h264", *READS_METRICS_TOO, *PRINTS)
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
    plot: PlotFile = None,
    exclude_flagged: ExcludeFlagged = False,
) -> None:
    """The bit rate that each system saves at equal quality."""
    from analysis.rates import bd_rate, metric_bd_rates, rate_curves
    from lab.results.rates import by_metric, rated_with_metrics

    require_one_of(show, ["savings", "curves", "metrics"], "table")
    options, by_viewers = reading(ctx, rate, by), against in (None, "mos", "jnd")
    if anchor is None and show != "curves":
        raise InputError("Give --anchor, the system to set the others against. --show curves lists the systems.")
    if show == "metrics" and not by_viewers:
        raise InputError("--show metrics sets metrics against viewers. Choose those with --metrics, not --against.")
    if by_viewers:
        test, metrics = rated_with_metrics(
            data, table, options, against, comma_list(chosen), show == "metrics", exclude_flagged
        )
    else:
        test, metrics = by_metric(data, table, options, str(against)), None
    curves: dict[str, Any] = {"rate": rate, "by": by}
    if show == "metrics":
        print_table(ctx, metric_bd_rates(test, metrics, anchor=str(anchor), **curves))
    elif show == "curves":
        print_table(ctx, rate_curves(test, lower_is_better=lower_is_better or None, **curves))
    else:
        print_table(ctx, bd_rate(test, anchor=str(anchor), at=at, lower_is_better=lower_is_better or None, **curves))
    if plot:
        from analysis.plots.figures import rate_plot
        from analysis.tidy.headings import heading

        with silenced():  # its warnings came with the table
            points = rate_curves(test, lower_is_better=lower_is_better or None, **curves)
        viewers = "distance from the reference (JND)" if "is_jnd" in test else "mean opinion score"
        save_plot(rate_plot(points, viewers if by_viewers else heading(str(against)), rate, True), plot, test)
