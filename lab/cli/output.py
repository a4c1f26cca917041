"""Print the table that a command returns, or write it to a file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.messages import InputError, log, require_one_of
from lab.cli.options import Command, option, with_parameters

if TYPE_CHECKING:
    import pandas as pd

_MOST_ACROSS = 30
_FORMATS = ("table", "csv", "json", "xlsx", "sureal", "sujson")


class Failed(Exception):
    """A table to print, and then an error."""

    def __init__(self, table: "pd.DataFrame", message: str) -> None:
        self.table, self.message = table, message


def prints_table(command: Command) -> Command:
    """Add --format and --output to a command that returns a table."""

    def wrapper(format: str | None, output: Path | None, **arguments: Any) -> None:
        format = format_for(format, output)
        given = [value for name, value in arguments.items() if name != "save"]
        inputs = [
            path
            for value in given
            for path in (value if isinstance(value, list) else [value])
            if isinstance(path, Path)
        ]
        if output and output == arguments.get("save"):
            raise InputError("--output is for the table and --save for the result. Give each a file of its own.")
        for target in filter(None, (output, arguments.get("save"))):
            refuse_to_overwrite(target, *inputs)
        try:
            emit(command(**arguments), format, output)
        except Failed as failure:
            emit(failure.table, format, output)
            raise InputError(failure.message) from None

    flags = [
        option("format", str, metavar="FORMAT", help="table, csv, json or xlsx; for votes, also sureal or sujson."),
        option("output", Path, "--output", "-o", metavar="FILE", help="Write here. Its ending sets the format."),
    ]
    return with_parameters(wrapper, command, flags)


def format_for(format: str | None, output: Path | None) -> str:
    named = output.suffix.lower().lstrip(".") if output else ""
    format = format or (named if named in _FORMATS else "csv" if output and named != "txt" else "table")
    require_one_of(format, _FORMATS, "format")
    if format == "xlsx" and output is None:
        raise InputError("A workbook cannot be printed. Give --output FILE.xlsx.")
    return format


def refuse_to_overwrite(output: Path, *inputs: Path) -> None:
    """A slip in --output must not cost the data."""
    if not output.is_file():
        return
    with output.open("rb") as file:
        precious = file.read(15) == b"SQLite format 3" or output.suffix.lower() == ".toml"
    if precious or any(path.exists() and path.samefile(output) for path in inputs):
        raise InputError(
            f"{output}: is a study's own file or this command's input, and is not overwritten. Choose another."
        )


def emit(table: "pd.DataFrame", format: str, output: Path | None) -> None:
    from analysis.tables.writing import encoded, write_table
    from analysis.text import write_file

    if "simulated" in table and table["simulated"].any():
        log.warning("These results come from simulated viewers, not from people.")
    if output is None and format == "table":
        text = _aligned(table)
        print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), end="")
    elif output is None:
        sys.stdout.buffer.write(encoded(table, format))
    elif format == "table":
        write_file(output, _aligned(table).encode())
    else:
        write_table(table, output, format)
    sys.stdout.flush()


def _aligned(table: "pd.DataFrame") -> str:
    """Plain columns that are never cut short, since a cut name or number reads as another one."""
    from rich.cells import cell_len

    from analysis.report.cells import cell_text

    if len(table) == 1 and len(table.columns) > _MOST_ACROSS:  # one clip's measures read better downwards
        texts = [cell_text(values.iloc[0], name) for name, values in table.items()]
        width = max(len(str(name)) for name in table)
        return "".join(f"{name!s:{width}}  {text:>10}\n" for name, text in zip(table, texts, strict=True))
    numeric, columns = set(table.select_dtypes("number")), []
    for name, values in table.items():
        texts = ["".join(c if c.isprintable() else " " for c in cell_text(value, name)) for value in [name, *values]]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        columns.append([gap + text if name in numeric else text + gap for gap, text in zip(gaps, texts, strict=True)])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))
