"""The command that watches a stream."""

import json
import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from analysis.messages import InputError, require_one_of
from lab.cli.options import (
    FactorsFile,
    PixelFormat,
    Rate,
    Size,
)
from lab.cli.output import emit, format_for, refuse_to_overwrite
from lab.cli.registration import MEASURE, command

_DETAILS = ["frames", "blocking", "ringing", "corner_outliers", "noise", "blur", "contrast", "picture", "detail"]
_DETAILS += ["large_blocks", "banding", "cuts", "drop", "fall", "bad", "clock"]
"""Left out on a terminal."""


@command(MEASURE, "monitor received.ts --follow --output log.csv", interactive=True)
def monitor(
    video: Annotated[
        Path, typer.Argument(metavar="VIDEO|-|LOG", help="A file, - for a pipe, or with --against a log.")
    ],
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="The time that one row covers.")] = 1,
    every: Annotated[int, typer.Option(metavar="N", help="Measure one frame in N.")] = 1,
    follow: Annotated[bool, typer.Option("--follow", help="Wait for a file that is being written.")] = False,
    pace: Annotated[bool, typer.Option("--pace", help="Read a file no faster than it plays.")] = False,
    control: Annotated[Path | None, typer.Option(metavar="FILE", help="Post-process into this video.")] = None,
    target: Annotated[float, typer.Option(metavar="JND", help="The impairment (OQM) that --control aims for.")] = 1,
    against: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Compare with a log from earlier in the chain.")
    ] = None,
    delay: Annotated[float, typer.Option(metavar="SECONDS", help="How far LOG is behind the other log.")] = 0,
    factors: FactorsFile = None,
    size: Size = None,
    rate: Rate = "25",
    pixel_format: PixelFormat = None,
    format: Annotated[str | None, typer.Option(metavar="FORMAT", help="table, csv or json.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the log here.")] = None,
) -> None:
    """Follow a video's no-reference quality, with an alarm when it drops."""
    from lab.monitoring.loop import compare_logs, monitor

    for file in filter(None, (output, control)):
        refuse_to_overwrite(file, video, *filter(None, (against, factors)))
    if (against and control) or (output and output == control):
        raise InputError("--control writes a video of its own, and does not go with --against.")
    format = format_for(format, output)
    if against:
        return emit(compare_logs(against, video, delay_s=delay), format, output)
    require_one_of(format, ["table", "csv", "json"], "format for a running log")
    settings: dict[str, Any] = {"interval_s": interval, "every": every, "follow": follow, "pace": pace}
    settings |= {"control": control, "target_jnd": target, "factors": factors}
    with ExitStack() as stack:
        rows = stack.enter_context(closing(monitor(video, size=size, rate=rate, pixel_format=pixel_format, **settings)))
        first = next(rows)  # so that a mistake leaves an earlier log as it was
        return _print(
            first, rows, format, stack.enter_context(output.open("w", encoding="utf-8")) if output else sys.stdout
        )


def _print(first: dict[str, Any], rest: Iterable[dict[str, Any]], format: str, file: TextIO) -> None:
    """Each row as soon as it is known. Ctrl+C is the usual way to end."""
    from analysis.tidy.formatting import cell_text

    shown = [name for name in first if name not in _DETAILS] if format == "table" and file.isatty() else list(first)

    def line(row: dict[str, Any]) -> str:
        if format == "csv":
            return ",".join("" if row[name] is None else str(row[name]) for name in shown)
        return "  ".join(
            f"{cell_text(row[name], ''):>{15 if name == 'cause' else max(7, len(name))}}" for name in shown
        )

    header = line({name: name for name in shown})
    print("[" + json.dumps(first) if format == "json" else f"{header}\n{line(first)}", file=file, flush=True)
    with suppress(KeyboardInterrupt):
        for row in rest:
            print("," + json.dumps(row) if format == "json" else line(row), file=file, flush=True)
    if format == "json":
        print("]", file=file)
