"""The manual describes the product as it is."""

import importlib
import re
import shlex
from pathlib import Path

import pytest
import typer

from lab.checks import plan_problems
from lab.cli import app
from protocols.registry import METHODS
from protocols.study import Study, load_study, material, station

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.mark.parametrize("code", blocks("python.md", "python"), ids=["scores", "measures", "ease"])
def test_python_examples_print_what_they_say(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out.strip() == code.strip().rpartition("# ")[2]


def test_the_public_names_are_those_listed():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", PAGES["python.md"], re.MULTILINE)
    assert len(rows) == 9
    for module, names in rows:
        assert sorted(importlib.import_module(module).__all__) == sorted(re.findall(r"`(\w+)`", names))


def test_every_command_and_flag_is_in_the_manual_and_no_others():
    commands, text = typer.main.get_command(app).commands, "".join(PAGES.values())
    assert [name for name in commands if f"`{name}" not in PAGES["commands.md"]] == []
    flags = {flag for c in commands.values() for p in c.params for flag in p.opts if flag.startswith("--")}
    others = {
        "--help",
        "--version",
        "--install-completion",
        "--universal",
        "--python-version",
        "--no-header",
        "--no-annotate",
        "--extra",
    }
    assert set(re.findall(r"--[a-z][a-z-]+", text)) - others == flags


def test_every_command_line_in_the_manual_is_accepted():
    """The tutorial's are also run, from the wheel."""
    commands = typer.main.get_command(app).commands
    lines = [
        line
        for page in PAGES
        for block in blocks(page, "sh")
        for line in re.findall(r"(?m)(?:^|(?<=\| ))viewlab .*", block)
    ]
    assert len(lines) > 30
    for _, name, *words in (shlex.split(line, comments=True) for line in lines):
        commands[name].make_context(name, words)


def test_every_key_of_the_study_file_is_in_the_manual():
    sections = [
        Study,
        material.Clip,
        material.Raw,
        *map(type, Study(name="x", **{name: {} for name in METHODS}).methods.values()),
    ]
    sections += [station.Display, station.Room, station.Keys, station.Text, station.Sounds]
    keys = {key for section in sections for key in section.model_fields}
    assert {key for key in keys if not re.search(rf"[`\[\n]{key}[`\] ]", PAGES["study-file.md"])} == set()


def test_example_studies_load(tmp_path):
    (tmp_path / "study.toml").write_text("".join(blocks("study-file.md", "toml")))
    studies = [tmp_path, *(ROOT / "data" / "examples").iterdir()]
    assert [plan_problems(load_study(study)) for study in studies] == [[]] * 3


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            assert (ROOT / ("" if page == "README.md" else "docs") / file).exists()
            headings = re.findall(r"^#+ (.*)", PAGES.get(Path(file).name, ""), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
