"""Write each figure and each table of a report as a file."""

import re
from collections.abc import Sequence
from pathlib import Path

from analysis.plots.drawing import Plot
from analysis.report.page import Listing, Section
from analysis.support.progress import progress
from analysis.support.text_files import discard_file, write_file
from analysis.tables.write import write_table

_RECORD = ".viewlab-assets"
"""It lists the files that were written last time. Only those are deleted, because the folder may hold a user's own."""


def write_assets(folder: Path, sections: Sequence[Section], figures: str, simulated: bool) -> None:
    """Numbered as on the page, with every row of each table. Those that are not on the page come last."""
    blocks = [block for section in sections for block in section.blocks]
    plots = [block for block in blocks if isinstance(block, Plot)]
    listings = sorted((block for block in blocks if isinstance(block, Listing)), key=lambda block: not block.on_page)
    plot_names = [f"figure-{number:02}-{_slug(plot.caption)}.{figures}" for number, plot in enumerate(plots, 1)]
    table_names = [f"table-{number:02}-{_slug(listing.caption)}.csv" for number, listing in enumerate(listings, 1)]
    _delete_earlier(folder)
    write_file(folder / _RECORD, "\n".join([*plot_names, *table_names]).encode())
    for name, plot in progress(list(zip(plot_names, plots, strict=True)), "Saving figures"):
        plot.save(folder / name, simulated)
    for name, listing in zip(table_names, listings, strict=True):
        write_table(listing.table.assign(simulated=True) if simulated else listing.table, folder / name)


def _delete_earlier(folder: Path) -> None:
    record = folder / _RECORD
    if record.is_file():
        names = record.read_bytes().split()
        for file in folder.iterdir():
            if bytes(Path(file.name)) in names:
                discard_file(file)


def _slug(caption: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", caption.lower().replace("'", ""))[:5])[:50]
