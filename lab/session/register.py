"""The viewer register: viewers' details, and the greeting that shows a mistyped id."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from pathlib import Path

from analysis.messages import InputError, listed, log
from lab.session.enrolment import viewer_ids
from lab.session.vision import sight_warning
from lab.store import register
from lab.study.stored import open_study
from protocols.study.station import Text
from protocols.vision.verdicts import concerns


def register_viewer(
    study: str | Path,
    viewer: str,
    *,
    age: int | None = None,
    gender: str | None = None,
    acuity: str | None = None,
    colour_vision: str | None = None,
    expertise: str | None = None,
) -> None:
    """Add a viewer to the register, or change the details that are given.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    viewer : str
        The viewer's id. Use a pseudonym.
    age : int, optional
        In years.
    gender : str, optional
        In your own words.
    acuity : str, optional
        The result of the visual acuity test, such as "20/20".
    colour_vision : str, optional
        The result of the colour vision test, such as "normal".
    expertise : str, optional
        Such as "naive" or "expert".

    Examples
    --------
    >>> viewlab.register_viewer("new-study", "v01", age=34, acuity="20/20")
    >>> viewlab.load_viewers("new-study")["acuity"].tolist()
    ['20/20']

    References
    ----------
    ITU-R BT.500 asks that a test reports these details.
    The manual: docs/how-to/run-sessions.md.
    """
    if age is not None and not 0 < age <= 120:
        raise InputError(f"An age must be from 1 to 120 years, not {age}.")
    details = {"age": age, "gender": gender, "acuity": acuity, "colour_vision": colour_vision, "expertise": expertise}
    name = viewer_ids(viewer)[0]
    with open_study(study, create=True) as stored:
        register.describe(stored.db, name, {key: value for key, value in details.items() if value is not None})
    if poor := concerns(acuity or "", colour_vision or ""):
        log.warning(sight_warning(name, " and ".join(poor)))


_LOOK_ALIKE = str.maketrans("oil", "011")


def greeting(text: Text, viewers: Iterable[str], begun: Collection[str], known: Collection[str]) -> str:
    """`begun` have answered before, and `known` are those and the registered."""
    lines = []
    for viewer in viewers:
        line = f"{viewer}: {text.resuming if viewer in begun else text.new}"
        near = [] if viewer in known else sorted(name for name in known if alike(viewer, name))
        lines.append(f"{line}. {text.similar} {listed(near, 3)}" if near else line)
    return "\n".join(lines)


def alike(a: str, b: str) -> bool:
    """Whether one id could be a typing mistake for the other. Ids in a series, such as v01 and v02, are not."""
    a, b = (re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold())) for name in (a, b))
    if a.translate(_LOOK_ALIKE) == b.translate(_LOOK_ALIKE):
        return True
    numbers_a, numbers_b = ([number.lstrip("0") for number in re.findall(r"\d+", name)] for name in (a, b))
    letters_a, letters_b = (re.sub(r"\d", "", name) for name in (a, b))
    if numbers_a != numbers_b:
        return False
    return sorted(letters_a) == sorted(letters_b) or SequenceMatcher(None, letters_a, letters_b).ratio() >= 0.8
