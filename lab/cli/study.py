"""Commands that set a study up and run it."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.messages import InputError, counted, log
from lab.cli.options import Method, Study, Viewers, Windowed, reads_table
from lab.cli.output import Failed, prints_table
from protocols.presets import preset_names

app = typer.Typer()


@app.command()
def demo(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("data/demo")) -> None:
    """Build an example study, from clips to report."""
    from lab.demo.building import OWN_STUDY, demo

    print(f"The report, from simulated viewers: {demo(folder)}")
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print("To be a viewer yourself, in a copy with no simulated votes:")
    print(os.environ.get("VIEWLAB_COMMAND", "viewlab"), join(["run", str(folder / OWN_STUDY), "--viewer", "me"]))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    preset: Annotated[str, typer.Option(metavar="NAME", help=", ".join(preset_names()))] = "dsis",
) -> None:
    """Write a study file to start from."""
    from lab.desk import init_study

    log.info(f"Wrote {init_study(folder, preset=preset)}. List your clips in it, then check it.")


@app.command()
@prints_table
@reads_table("sheet", "encoding")
def choose(
    library: Annotated[Path, typer.Argument(metavar="LIBRARY", help="A table of clips, with weight and fixed.")],
    count: Annotated[int, typer.Option(help="How many clips the test has.")],
    seed: int = 0,
    *,
    options: Any,
) -> Any:
    """Choose a test's clips from a larger library."""
    from lab.desk import choose_clips

    return choose_clips(library, count, seed=seed, options=options)


@app.command()
@prints_table
def check(
    study: Study,
    display: Annotated[bool, typer.Option("--display", help="Also play the heaviest clip on this machine.")] = False,
    windowed: Windowed = False,
) -> Any:
    """Open every clip, and list all problems."""
    from lab.rehearsal import check_display
    from lab.sessions import check_study

    table = check_display(study, windowed=windowed) if display else check_study(study)
    if display and not table["ok"].all():
        raise Failed(
            table,
            "This machine cannot run the study: it dropped or delayed too many frames. Close other programs, raise "
            "[display] buffer_mb, or store the clips in a form that is quicker to decode.",
        )
    log.info("No problems found." + " This machine can run the study." * display)
    return table


@app.command()
@prints_table
def plan(study: Study, viewer: Viewers, method: Method = None) -> Any:
    """List a viewer's trials in order."""
    from lab.overview import plan

    return plan(study, viewer, method=method)


@app.command()
def run(
    study: Study,
    viewer: Viewers,
    method: Method = None,
    windowed: Windowed = False,
    paper: Annotated[bool, typer.Option("--paper", help="Viewers mark sheets instead of pressing keys.")] = False,
) -> None:
    """Run a viewer's next session, or resume it."""
    from lab.sessions import run_session

    if (outcome := run_session(study, viewer, method=method, windowed=windowed, paper=paper)) is None:
        log.info(f"Nothing to run: {', '.join(viewer)} finished already.")
    else:
        ending = "is complete" if outcome.complete else "was stopped, and the same command resumes it"
        log.info(f"Stored {counted(outcome.trials, 'trial')}. Session {outcome.session} of {outcome.method} {ending}.")


@app.command()
def simulate(
    study: Study,
    viewers: Annotated[int | None, typer.Option(metavar="N", help="The size of the simulated panel.")] = None,
    method: Method = None,
    erase: Annotated[bool, typer.Option("--erase", help="First delete the simulated viewers.")] = False,
) -> None:
    """Fill a study with simulated answers."""
    from lab.sessions import erase_simulated, simulate

    if viewers is None and not erase:
        raise InputError("Give --viewers N, or --erase.")
    if erase:
        log.info(f"Erased {counted(erase_simulated(study), 'simulated trial')}.")
    if viewers is not None:
        log.info(f"Stored {counted(simulate(study, viewers, method=method), 'new simulated trial')}.")


@app.command()
@prints_table
def status(
    study: Study,
    precision: Annotated[
        float | None, typer.Option(help="The ci95 wanted of a mean score: 0.3 on five grades.")
    ] = None,
) -> Any:
    """Show how far each viewer has got."""
    from lab.overview import status

    return status(study, precision=precision)
