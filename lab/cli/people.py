"""Commands for the viewer register and for paper forms."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, counted, log
from lab.cli.options import Method, Page, Study, Viewer, Viewers, reads_table
from lab.cli.output import refuse_to_overwrite

app = typer.Typer()


@app.command()
def register(
    study: Study,
    viewer: Viewer,
    age: int | None = None,
    gender: str | None = None,
    acuity: Annotated[str | None, typer.Option(help="The test's result, such as 20/20.")] = None,
    colour_vision: Annotated[str | None, typer.Option(help="The test's result, such as normal.")] = None,
    expertise: Annotated[str | None, typer.Option(help="Such as naive or expert.")] = None,
) -> None:
    """Record a viewer's details."""
    from lab.desk import register_viewer

    register_viewer(
        study, viewer, age=age, gender=gender, acuity=acuity, colour_vision=colour_vision, expertise=expertise
    )
    log.info(f"Registered {viewer}.")


@app.command()
def withdraw(
    study: Study,
    viewer: Viewer,
    yes: Annotated[bool, typer.Option("--yes", help="Confirm that the data are to be erased.")] = False,
) -> None:
    """Erase a viewer and all their answers."""
    from lab.desk import withdraw_viewer

    if not yes:
        raise InputError(f"This erases all of {viewer}'s data, and cannot be undone. Add --yes to go ahead.")
    log.info(f"Erased {viewer} and {counted(withdraw_viewer(study, viewer), 'trial')}.")


@app.command()
def sheets(study: Study, viewer: Viewers, output: Page, method: Method = None) -> None:
    """Write response sheets to print."""
    from lab.paper.forms import write_sheets

    refuse_to_overwrite(output)
    write_sheets(study, viewer, output, method=method)
    log.info(f"Wrote {output}. Print it from a browser.")


@app.command()
@reads_table("sheet", "encoding", "missing")
def marks(
    study: Study,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="With viewer, session, position and vote.")],
    method: Method = None,
    replace: Annotated[bool, typer.Option("--replace", help="Correct marks that were loaded before.")] = False,
    *,
    options: Any,
) -> None:
    """Load the marks from paper sheets."""
    from lab.paper.forms import load_marks

    log.info(
        f"Stored {counted(load_marks(study, table, method=method, replace=replace, options=options), 'new mark')}."
    )
