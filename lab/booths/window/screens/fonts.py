"""Find a font that has every letter of the study's words, so that no viewer is shown empty boxes."""

import string
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from analysis.messages import InputError, listed
from protocols.study import Study
from protocols.study.station import Guidance, Text

_GUIDING = set(list(Text.model_fields)[list(Text.model_fields).index("new") :])
"""The words from `new` on, which a plain study hardly shows."""


def choose_font(study: Study) -> Path:
    from matplotlib.ft2font import FT2Font

    # A study in another script, with a font to match, need not have these English defaults until it shows them.
    tests = study.vision.acuity or study.vision.colour
    plain = study.guidance.model_dump() == Guidance.old_defaults() and not (study.consent or study.question or tests)
    spared = _GUIDING - study.text.model_fields_set if plain else set()
    words = [value for key, value in study.text if isinstance(value, str) and key not in spared]
    words += ["←↑→↓−+"] if tests else []
    words += [study.consent, *(part for inquiry in study.question for part in (inquiry.text, *inquiry.choices))]
    for settings in study.methods.values():
        words += [settings.opening, *map(settings.caption_of, study.clip if settings.caption else ())]
        words += [part for scale in settings.scales.values() for part in (scale.question, *scale.labels)]
    letters = {c for c in "".join([*words, string.digits]) if unicodedata.category(c)[0] not in "CZ"}
    lacking = letters
    for path in [study.text.font] if study.text.font else _installed():
        try:
            font = FT2Font(str(path))
        except (OSError, RuntimeError):
            if study.text.font:
                raise InputError(f"{path}: cannot be read as a font. Give a .ttf or .otf file.") from None
            continue
        lacking = min(lacking, {c for c in letters if not font.get_char_index(ord(c))}, key=len)
        if not lacking and font.scalable:
            return path
    raise InputError(
        f"{study.file}: no font {'given' if study.text.font else 'here'} can draw {listed(sorted(lacking))}. "
        "Name one that can as [text] font."
    )


def _installed() -> Iterator[Path]:
    """The font that comes with matplotlib, then the system's, plain ones first."""
    import matplotlib

    yield Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    from matplotlib.font_manager import findSystemFonts

    paths = [Path(name) for name in findSystemFonts() if "lastresort" not in name.lower()]
    yield from sorted(paths, key=lambda p: ("Regular" not in p.name, "Sans" not in p.name, p.name))
