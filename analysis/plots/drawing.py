"""A figure with its caption, the style of all figures, and how a figure becomes an image file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.messages import require_one_of
from analysis.plots.fonts import add_fonts
from analysis.support.text_files import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 6000
NARROW_INCHES = 4.6
"""A figure with one axis. A phone shows it whole, with readable labels."""
WIDE_INCHES = 7.16
"""A figure with several panels: two columns of an IEEE journal, or the width of an A4 page."""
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
class Plot:
    """`draw` fills a figure whose `height` and `width` are in inches."""

    caption: str
    draw: Callable[["Figure"], object]
    height: float = 3.2
    width: float = NARROW_INCHES

    def drawn(self, format: str, simulated: bool) -> tuple[bytes, list[Point]]:
        import matplotlib
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.figure import Figure
        from matplotlib.layout_engine import TightLayoutEngine

        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser has its own fonts for an SVG image
            figure = FigureCanvasSVG(Figure(figsize=(self.width, self.height), dpi=72)).figure
            self.draw(figure)
            if simulated:  # a figure travels without its page
                figure.suptitle("SIMULATED VIEWERS", x=0.995, y=0.995, ha="right", fontsize=8, color=COLOURS[1])
            if format != "svg":
                add_fonts(figure, only_truetype=format == "pdf")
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


def only_some(shown: int, total: int, what: str) -> str:
    """The end of a caption, if the figure has no room for everything."""
    return f" The figure shows {shown} of the {total} {what}." if shown < total else ""
