"""Commands for a lab's machines and its databases."""

from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import counted, log
from lab.cli.options import Study, Windowed
from lab.cli.output import Failed, prints_table

app = typer.Typer()


@app.command()
@prints_table
def merge(
    study: Study, booths: Annotated[list[Path], typer.Argument(metavar="BOOTH...", help="SQLite files, or studies.")]
) -> Any:
    """Add other booths' answers to a study."""
    from lab.merging import merge

    table = merge(study, booths)
    log.info(f"Added {counted(table['added'].sum(), 'trial')}.")
    if conflicts := (table["conflict"] != "").sum():
        raise Failed(table, f"{counted(conflicts, 'conflict')}: those answers stay in their booth's file only.")
    return table


@app.command()
def backup(study: Study, file: Annotated[Path, typer.Argument(metavar="FILE.db")]) -> None:
    """Copy a study's database, even during a session."""
    from lab.merging import backup

    log.info(f"Copied {counted(backup(study, file), 'trial')} to {file}.")


@app.command()
@prints_table
def doctor(windowed: Windowed = False) -> Any:
    """Check this machine's OpenGL, refresh rate, audio and codecs."""
    from lab.doctor import doctor

    if ((table := doctor(windowed=windowed))["state"] == "failed").any():
        raise Failed(table, "This machine cannot run sessions. It can still measure clips and analyse results.")
    return table
