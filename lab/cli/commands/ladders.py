"""The command for the rungs of a bit-rate ladder."""

from typing import Annotated

import typer

from lab.cli.options import Chosen, Data, Metrics, PlotFile, comma_list
from lab.cli.output import save_plot
from lab.cli.registration import ANALYSE, ANALYSES, READS_PAIRS, command, print_table, requested, run_analysis


@command(ANALYSE, "ladder my-study --plot rungs.pdf", *READS_PAIRS, "metrics_stimulus_col", *ANALYSES)
def ladder(
    ctx: typer.Context,
    data: Data,
    table: Metrics = None,
    level: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The levels, such as qp. By default, the bit rate.")
    ] = None,
    satisfied: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of viewers who notice nothing at rung 0.")
    ] = 0.75,
    step: Annotated[float, typer.Option(metavar="JNDS", help="The distance from one rung to the next.")] = 1,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMNS", help="What tells a source's ladders apart. By default, codec.")
    ] = None,
    lower_is_better: Annotated[
        bool | None, typer.Option("--lower-is-better/--higher-is-better", help="Which way the levels run.")
    ] = None,
    chosen: Chosen = None,
    plot: PlotFile = None,
) -> None:
    """The bit rate at which viewers notice nothing, and the rungs below it."""
    from analysis.catalogue.ladders import LADDER
    from analysis.ladders.table import COLUMNS

    request = requested(ctx, data, table, chosen=comma_list(chosen))
    settings = {"level": level, "satisfied": satisfied, "step": step, "by": by, "lower_is_better": lower_is_better}
    result = run_analysis(LADDER, request, **settings)
    metrics = result.table.columns.intersection(result.inputs[-1].columns if result.inputs[1:] else [])
    print_table(ctx, result.table, list(dict.fromkeys([*COLUMNS, *metrics])))
    save_plot(LADDER, result, plot)
