"""Each key declares its description, its old default and whether it may be edited."""

from pathlib import Path

import pytest

from protocols.registry import METHODS
from protocols.study import Study
from protocols.study.clips import Clip, Raw
from protocols.study.key_reference import key_reference
from protocols.study.keys import Section
from protocols.study.questions import Inquiry

STUDY = Study(name="x", **{name: {} for name in METHODS})
SECTIONS = [Clip, Raw, Inquiry, *(type(section) for _, section in STUDY if isinstance(section, Section))]


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.__name__)
def test_every_key_is_declared_and_in_the_reference(section):
    assert list(section.declarations()) == list(section.model_fields)
    assert [name for name in section.model_fields if f"| `{name}` |" not in key_reference()] == []


def test_the_manual_has_the_current_reference():
    page = Path(__file__).parents[2] / "docs" / "reference" / "study-keys.md"
    assert page.read_text("utf-8") == key_reference()


@pytest.mark.parametrize(
    ("selection", "editable"),
    [("panel", {"precision", "precision_jnd"}), ("classic", {"session_min"})],
)
def test_the_keys_of_ease_that_may_be_edited(selection, editable):
    settings = STUDY.ease.model_dump() | {"selection": selection}
    always = {"instructions", "stimuli", "rest_s", "blocks_per_session", "informed", "jnd_kind"}
    assert settings.keys() - STUDY.ease.fixed(settings).keys() == always | editable


def test_the_keys_of_the_display_that_are_fixed():
    settings = STUDY.display.model_dump()
    assert set(STUDY.display.fixed(settings)) == {"grey", "fit", "sound", "bits", "transfer"}
    assert "upscale" in STUDY.display.fixed(settings | {"fit": "screen"})


@pytest.mark.parametrize(
    ("method", "settings", "files"),
    [
        ("acr", {}, 1),
        ("custom", {}, 1),
        ("custom", {"show_reference": True}, 2),
        ("dsis", {"variant": "II"}, 2),
        ("ease", {"show_reference": True}, 2),
        ("pairs", {"show_reference": True}, 3),
    ],
)
def test_a_method_knows_how_many_files_a_trial_plays(method, settings, files):
    assert METHODS[method].files_per_trial(Study(name="x", **{method: settings})) == files
