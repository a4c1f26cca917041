"""Commands for exports and the report."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import log, require_one_of
from lab.cli.options import PAIR_FLAGS, VOTE_FLAGS, ExcludeFlagged, Metrics, Page, Source, reads_table
from lab.cli.output import prints_table, refuse_to_overwrite

app = typer.Typer()
_ALL_FLAGS = tuple(dict.fromkeys([*VOTE_FLAGS, *PAIR_FLAGS]))


@app.command()
@prints_table
@reads_table(*_ALL_FLAGS)
def export(
    source: Source,
    what: Annotated[str, typer.Argument(metavar="WHAT", help="votes, pairs, presentations, viewers or sessions.")],
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> Any:
    """A study's data, or a file's votes, as a tidy table."""
    from lab import sources

    answers = {"votes": sources.load_votes, "pairs": sources.load_pairs}
    records = {
        "presentations": sources.load_presentations,
        "viewers": sources.load_viewers,
        "sessions": sources.load_sessions,
    }
    require_one_of(what, [*answers, *records], "table")
    return answers[what](source, options, exclude_flagged=exclude_flagged) if what in answers else records[what](source)


@app.command()
@reads_table(*_ALL_FLAGS)
def report(
    source: Source,
    table: Metrics = None,
    output: Page = Path("report.html"),
    assets: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write each figure and table here.")] = None,
    figures: Annotated[str, typer.Option(help="Of those figures: svg, pdf or png.")] = "svg",
    exclude_flagged: ExcludeFlagged = False,
    *,
    options: Any,
) -> None:
    """Write the results as one HTML page."""
    from lab.reporting import report

    refuse_to_overwrite(output, source, table or source)
    report(source, output, options, exclude_flagged=exclude_flagged, metrics=table, assets=assets, figures=figures)
    log.info(f"Wrote {output}" + (f", and its figures and tables to {assets}." if assets else "."))
