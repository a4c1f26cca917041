"""Arguments and flags that commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Study = Annotated[Path, typer.Argument(metavar="STUDY", help="A study's folder or file.")]
Source = Annotated[Path, typer.Argument(metavar="SOURCE", help="A study, or a table of your own.")]
Viewers = Annotated[list[str], typer.Option("--viewer", metavar="ID", help="Repeat it for viewers at one screen.")]
Viewer = Annotated[str, typer.Option("--viewer", metavar="ID", help="The viewer's pseudonym.")]
Method = Annotated[str | None, typer.Option(metavar="NAME", help="One of the study's methods, such as dsis or ease.")]
Windowed = Annotated[bool, typer.Option("--windowed", help="Use a window instead of the whole screen.")]
ExcludeFlagged = Annotated[bool, typer.Option("--exclude-flagged", help="Leave out trials that lost frames.")]
Page = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")]
Reference = Annotated[str | None, typer.Option(metavar="HRC", help="The system that is the unimpaired reference.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="Of raw files.")]
Rate = Annotated[str, typer.Option(help="Of raw files.")]
PixelFormat = Annotated[str | None, typer.Option(help="Of raw files: by default yuv420p.")]
Chosen = Annotated[str | None, typer.Option("--metrics", metavar="A,B", help="Only these metrics, or families.")]
Metrics = Annotated[
    Path | None, typer.Argument(metavar="[METRICS]", help="A table, or libvmaf's logs. A study measures its own.")
]
ModelFile = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="Add a metric from `fit --save`.")]
FactorsFile = Annotated[Path | None, typer.Option("--factors", metavar="FILE", help="OQM's, from `factors --save`.")]
Save = Annotated[Path | None, typer.Option("--save", metavar="FILE.json", help="Keep the result for other commands.")]
Command = Callable[..., Any]

_READING = {
    "sheet": ("NAME", "The workbook's sheet."),
    "encoding": ("NAME", "A text file's encoding, such as cp1250."),
    "viewer_col": ("COLUMN", "The viewers' column: its header, letter or number."),
    "stimulus_col": ("COLUMNS", "The columns that name a stimulus, with commas between."),
    "vote_col": ("COLUMN", "The column of votes, choices or scores."),
    "ignore_col": ("COLUMNS", "Columns to pass over, with commas between."),
    "missing": ("CODES", "Values that mean no vote, such as 0,-1. 'none': all other numbers are votes."),
    "method": ("NAME", "Which method's votes, where a study has several."),
    "repeats": ("first|all", "Score only a viewer's first vote on a stimulus, or all of them."),
    "first_chosen": ("VALUE", "The value which means that the first of a pair was chosen."),
    "tie": ("VALUE", "The value which means that neither of a pair was preferred."),
}
VOTE_FLAGS = tuple(name for name in _READING if name not in ("first_chosen", "tie"))
PAIR_FLAGS = ("sheet", "encoding", "viewer_col", "vote_col", "ignore_col", "missing", "first_chosen", "tie")


def comma_list(text: str | None) -> list[str] | None:
    return [part.strip() for part in text.split(",")] if text else None


def option(name: str, kind: Any, *flags: str, **settings: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, typer.Option(*flags, **settings)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_parameters(wrapper: Command, command: Command, added: list[inspect.Parameter], hidden: str = "") -> Command:
    """Make a wrapper look to Typer like its command, with more flags."""
    kept = [p for p in inspect.signature(command).parameters.values() if p.name != hidden]
    functools.update_wrapper(wrapper, command)
    wrapper.__signature__ = inspect.Signature([*kept, *added])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in [*kept, *added]}
    return wrapper


def reads_table(*names: str) -> Callable[[Command], Command]:
    """Add these flags on reading a table. The command gets them as its argument `options`."""

    def decorate(command: Command) -> Command:
        def wrapper(**arguments: Any) -> Any:
            from analysis.tables import ReadOptions

            given = {name: value for name in names if (value := arguments.pop(name)) is not None}
            return command(options=ReadOptions(**given), **arguments)

        flags = [option(name, str, metavar=_READING[name][0], help=_READING[name][1]) for name in names]
        return with_parameters(wrapper, command, flags, hidden="options")

    return decorate
