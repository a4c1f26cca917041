"""Commands for objective metrics."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, require_one_of
from lab.cli.options import VOTE_FLAGS, ExcludeFlagged, reads_table
from lab.cli.output import prints_table

app = typer.Typer()
Chosen = Annotated[str | None, typer.Option("--metrics", metavar="A,B", help="Only these metrics.")]
Table = Annotated[
    Path | None, typer.Argument(metavar="[METRICS]", help="A table of metrics. A study measures its own.")
]


def _names(chosen: str | None) -> list[str] | None:
    return [name.strip() for name in chosen.split(",")] if chosen else None


@app.command()
@prints_table
def measure(
    first: Annotated[Path, typer.Argument(metavar="STUDY|REF")],
    test: Annotated[Path | None, typer.Argument(metavar="[TEST]")] = None,
    chosen: Chosen = None,
    offset: Annotated[int | None, typer.Option(help="Frame i of REF is frame i + offset of TEST.")] = None,
    stretch: Annotated[bool, typer.Option("--stretch", help="Allow a smaller TEST of another shape.")] = False,
    size: Annotated[str | None, typer.Option(metavar="WxH", help="Of raw files.")] = None,
    rate: Annotated[str, typer.Option(help="Of raw files.")] = "25",
    pixel_format: Annotated[str | None, typer.Option(help="Of raw files: by default yuv420p.")] = None,
) -> Any:
    """PSNR and the ITS model, for two clips or a study."""
    from lab.measuring import measure_files, measure_study

    if test is not None:
        return measure_files(
            first,
            test,
            metrics=_names(chosen),
            offset=offset,
            stretch=stretch,
            size=size,
            rate=rate,
            pixel_format=pixel_format,
        )
    if offset is not None or stretch or size or pixel_format:
        raise InputError("A study takes offsets and raw formats from its file. These flags are for REF and TEST.")
    return measure_study(first, metrics=_names(chosen))


def _metrics(source: Path, table: Path | None, chosen: str | None, options: Any) -> Any:
    from analysis.tables import ReadOptions, read_metrics
    from lab.measuring import rated_metrics
    from protocols.study.loading import is_study

    if table is None and not is_study(source):
        raise InputError(f"{source}: is no study, so give a table of metrics after it.")
    if table is None:
        metrics = rated_metrics(source)
    else:
        metrics = read_metrics(table, options if table == source else ReadOptions(stimulus_col=options.stimulus_col))
    for name in _names(chosen) or ():
        require_one_of(name, metrics.select_dtypes("number"), "metric")
    return metrics[["stimulus", *dict.fromkeys(_names(chosen) or ())]] if chosen else metrics


@app.command()
@prints_table
@reads_table(*VOTE_FLAGS)
def correlate(
    source: Annotated[Path, typer.Argument(metavar="STUDY|SCORES")],
    table: Table = None,
    mapping: Annotated[str, typer.Option(help="The fit before the RMSE: linear.")] = "linear",
    against: Annotated[str | None, typer.Option(help="mos or jnd. By default, mos if there are votes.")] = None,
    chosen: Chosen = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """How well each metric follows the viewers."""
    from analysis.calibration import correlate
    from lab.sources import load_scores

    scores = load_scores(source, options, against=against, exclude_flagged=exclude_flagged)
    return correlate(scores, _metrics(source, table, chosen, options), mapping=mapping)


@app.command()
@prints_table
@reads_table("sheet", "encoding", "stimulus_col", "vote_col")
def calibrate(
    source: Annotated[Path, typer.Argument(metavar="STUDY|JNDS")],
    table: Table = None,
    chosen: Chosen = None,
    perfect: Annotated[float | None, typer.Option(help="The metrics' value for an unimpaired clip.")] = None,
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """Fit a quadratic from each metric to JNDs."""
    from analysis.calibration import calibrate
    from lab.sources import load_scores

    jnds = load_scores(source, options, against="jnd", exclude_flagged=exclude_flagged)
    return calibrate(jnds, _metrics(source, table, chosen, options), perfect=perfect)
