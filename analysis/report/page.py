"""What a report is made of, and how those parts become HTML."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from analysis.messages import require_one_of
from analysis.report.formatting import cell_text
from analysis.report.headings import heading
from analysis.report.thumbnails import Gallery
from analysis.text_files import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS, _MOST_POINTS = 2000, 6000
Point = tuple[str, str, str]
"""A named point in a figure: its horizontal position, its vertical position, and its name."""
Drawing = tuple[str, list[Point]]
"""An SVG image in base 64, and its named points."""
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
"""Okabe and Ito's set, which colour-blind readers can tell apart."""
IMAGE_FORMATS: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
"""Each format, with the metadata that must be blank for the same data to give the same file."""
_STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "font.size": 9,
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "pdf.fonttype": 42,
    "svg.hashsalt": "viewlab",
    "text.parse_math": False,  # a $ in a name is a $
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or each title is placed by measuring all the ticks again
    "legend.frameon": False,
    "legend.fontsize": 8,
}


@dataclass(frozen=True)
class Listing:
    """A table. With `stimuli`, each row shows a thumbnail. If it is not `on_page`, only `--assets` writes it."""

    caption: str
    table: pd.DataFrame
    folded: bool = False
    stimuli: Sequence[str] = ()
    on_page: bool = True

    def __post_init__(self) -> None:
        """Notes go last, and the page says once for all whether viewers were simulated."""
        columns = sorted((name for name in self.table if name != "simulated"), key=lambda name: name == "note")
        object.__setattr__(self, "table", self.table[columns])

    @property
    def columns(self) -> list[tuple[str, bool, str]]:
        """Each column's heading, whether it holds numbers, and its name in commands and files."""
        numeric = set(self.table.select_dtypes("number"))
        return [(heading(str(name)), name in numeric, str(name)) for name in self.table]

    @property
    def before_pictures(self) -> int:
        """The number of columns to the left of the thumbnails. The score and its interval must stay in view."""
        return next((place for place, name in enumerate(self.table, 1) if name in ("ci95", "high")), 1)

    @property
    def rows(self) -> list[list[str]]:
        return [list(map(cell_text, row, self.table)) for row in self.table.head(MOST_ROWS).itertuples(index=False)]


@dataclass(frozen=True)
class Plot:
    """`draw` fills a figure whose `height` and `width` are in inches."""

    caption: str
    draw: Callable[["Figure"], object]
    height: float = 3.2
    width: float = 8.4

    def drawn(self, format: str, simulated: bool) -> tuple[bytes, list[Point]]:
        import matplotlib
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.figure import Figure
        from matplotlib.layout_engine import TightLayoutEngine

        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = FigureCanvasSVG(Figure(figsize=(self.width, self.height), dpi=72)).figure
            self.draw(figure)
            if simulated:  # a figure travels without its page
                figure.suptitle("SIMULATED VIEWERS", x=0.995, y=0.995, ha="right", fontsize=8, color=COLOURS[1])
            # Laid out once, here. A figure that keeps a layout engine measures all its ticks three times over.
            TightLayoutEngine(pad=0.5, h_pad=0.9, w_pad=0.9).execute(figure)
            figure.savefig(
                stream := io.BytesIO(),
                format=format,
                dpi=150 if format == "svg" else 300,
                metadata=IMAGE_FORMATS[format],
            )
        return stream.getvalue(), [point for axes in figure.axes for point in _points(axes)][:_MOST_POINTS]

    def svg(self, simulated: bool) -> Drawing:
        content, points = self.drawn("svg", simulated)
        return base64.b64encode(content).decode(), points

    def save(self, path: Path, simulated: bool = False) -> None:
        require_one_of(format := path.suffix.lower().lstrip("."), IMAGE_FORMATS, "kind of image")
        write_file(path, self.drawn(format, simulated)[0])


def name_points(axes: Any, x: Iterable[float], y: Iterable[float], names: Iterable[object]) -> None:
    """Give points of a plot their names. The page shows a name when the mouse pointer is on its point."""
    vars(axes).setdefault("named_points", []).extend(zip(x, y, names, strict=True))


def _points(axes: Any) -> Iterator[Point]:
    if named := vars(axes).get("named_points"):
        places = (axes.transData + axes.figure.transFigure.inverted()).transform([(x, y) for x, y, _ in named])
        for (x, y), (*_, name) in zip(places, named, strict=True):
            if 0 <= x <= 1 and 0 <= y <= 1:
                yield f"{x:.2%}", f"{1 - y:.2%}", str(name)


Block = str | Listing | Plot | Gallery
Content = tuple[list[Block], str]
"""A section's blocks, and its finding."""
Part = tuple[str, Callable[[], Content]]
"""A section's title, and how to make it."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    finding: str = ""
    """The section in a sentence, for the top of the page."""


def only_some(shown: int, total: int, what: str) -> str:
    """The end of a caption, if the figure has no room for everything."""
    return f" The figure shows {shown} of the {total} {what}." if shown < total else ""


def short(name: object, most: int = 26) -> str:
    """A name cut in the middle to fit a figure. A legend would skip one that began with an underscore."""
    text = str(name) if len(str(name)) <= most else f"{str(name)[: most // 2 - 1]}…{str(name)[-most // 2 :]}"
    return f" {text}" if text.startswith("_") else text


def render(template: Path, **values: object) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(template.read_text("utf-8")).render(values)
