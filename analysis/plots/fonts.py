"""Find fonts for the letters that matplotlib's own font lacks, such as those of Japanese names."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.messages import listed, log

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OWN_FAMILY = "DejaVu Sans"


def add_fonts(figure: "Figure", only_truetype: bool) -> None:
    """Give each text the fonts that its letters need. A warning names the letters that no installed font has.

    A PDF file takes `only_truetype` fonts. matplotlib embeds other kinds wrongly, and their letters then stay blank.
    """
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = frozenset(letter for text in texts for letter in text.get_text() if letter.isprintable())
    families, lacking = _families_for(letters, only_truetype)
    for text in texts:
        text.set_fontfamily(families)
    if lacking:
        log.warning(
            f"No suitable font has the letters {listed(sorted(lacking))}, so a figure shows boxes in their place. "
            "Install a TrueType font that has them, or write the figure as SVG."
        )


@cache
def _families_for(letters: frozenset[str], only_truetype: bool) -> tuple[list[str], frozenset[str]]:
    from matplotlib import font_manager

    families = [_OWN_FAMILY]
    lacking = _missing_from(font_manager.findfont(_OWN_FAMILY), letters, only_truetype)
    for path in sorted(font_manager.findSystemFonts() if lacking else [], key=_plain_fonts_first):
        remaining = _missing_from(path, lacking, only_truetype)
        if remaining != lacking:
            font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list of fonts
            families.append(font_manager.get_font(path).family_name)
            lacking = remaining
    return families, lacking


def _plain_fonts_first(path: str) -> tuple[bool, bool, str]:
    name = Path(path).name
    return "Bold" in name, "Serif" in name, name


def _missing_from(path: str, letters: frozenset[str], only_truetype: bool) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    if not letters or "lastresort" in path.lower():  # that font has a box for every letter
        return letters
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return letters
    profile = font.get_sfnt_table("maxp")
    is_truetype = profile is not None and profile["version"][0] >= 1
    if not font.scalable or (only_truetype and not is_truetype):
        return letters
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
