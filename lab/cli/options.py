"""Arguments and flags that several commands name among their own."""

from pathlib import Path
from typing import Annotated

import typer

Study = Annotated[Path, typer.Argument(metavar="STUDY", help="A study's folder or file.")]
Data = Annotated[Path, typer.Argument(metavar="DATA", help="A study, or a table of your own.")]
Viewers = Annotated[list[str], typer.Option("--viewer", metavar="ID", help="The viewer's id. Repeat it for a group.")]
Viewer = Annotated[str, typer.Option("--viewer", metavar="ID", help="The viewer's pseudonym.")]
Method = Annotated[str | None, typer.Option(metavar="NAME", help="One of the study's methods, such as dsis or ease.")]
Host = Annotated[str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")]
Windowed = Annotated[bool, typer.Option("--windowed", help="Use a window instead of the whole screen.")]
JndKind = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="M, M_median or M_pooled. By default, as in the study; M for a table."),
]
ExcludeFlagged = Annotated[
    bool, typer.Option("--exclude-flagged", help="Leave out trials that did not play as planned.")
]
Page = Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")]
Reference = Annotated[str | None, typer.Option(metavar="HRC", help="The system that is the unimpaired reference.")]
Size = Annotated[str | None, typer.Option(metavar="WxH", help="The picture size of raw files.")]
Rate = Annotated[str, typer.Option(help="The frame rate of raw files.")]
PixelFormat = Annotated[str | None, typer.Option(help="The pixel format of raw files: by default yuv420p.")]
Chosen = Annotated[
    str | None, typer.Option("--metrics", metavar="A,B", help="Only these metrics, or families of metrics.")
]
Metrics = Annotated[
    Path | None, typer.Argument(metavar="[METRICS]", help="A table or a folder of logs. A study needs none.")
]
ModelFile = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="Add a metric from `fit --save`.")]
FactorsFile = Annotated[Path | None, typer.Option("--factors", metavar="FILE", help="The file from `factors --save`.")]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a figure for a journal: .pdf, .svg or .png.")
]
Save = Annotated[Path | None, typer.Option("--save", metavar="FILE.json", help="Save the result for other commands.")]


def comma_list(text: str | None) -> list[str] | None:
    return [part.strip() for part in text.split(",")] if text else None
