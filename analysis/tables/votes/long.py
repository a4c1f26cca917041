"""Votes in a long table: one row for each."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.messages import InputError, listed, log
from analysis.support.arrays import Array
from analysis.tables.detection.ambiguity import Doubt
from analysis.tables.detection.dimension_columns import SeveralScales, dimension_column, scale_columns
from analysis.tables.detection.headers import is_metric, names_role, plain
from analysis.tables.detection.stimulus_columns import StimulusColumns, further_columns, marks
from analysis.tables.files import cells
from analysis.tables.files.table import Table
from analysis.tables.options import ReadOptions
from analysis.tables.votes.grades import read_grades
from analysis.tidy.schemas import is_from_a_study, is_own_column
from analysis.tidy.stimulus_names import MEDIA_FILE

_TRAINING = re.compile(r"(train(ing)?|practice|dummy|warmup|stabili[sz]ation)\d*")
_PROMPT = re.compile(r"</?\w+[ />]|[?!]$|\w \w+ \w+.*\.$")
_ORDERS = ("session", "position", "repetition", "time")


def is_training(texts: Array) -> Array:
    return cells.each_distinct(texts, lambda text: bool(_TRAINING.fullmatch(plain(text))), bool)


def read_long(table: Table, options: ReadOptions, viewer_name: str | None = None) -> tuple[pd.DataFrame, str]:
    """The votes, and a few words on how they were read. `viewer_name` stands in for a viewer column."""
    viewer, vote, stimulus = _roles(table, options, bool(viewer_name))
    table.keep_complete([*viewer, *stimulus.name], [vote])
    table.require_no_overflow()
    drop_prompts(table, stimulus.name)
    about = about_trials(table)
    spare = [c for c in table.columns if c not in (*viewer, vote, *stimulus.all, *about.values())]
    if (dimension := dimension_column(table, options, spare)) is not None:
        spare, about = [c for c in spare if c != dimension], about | {"dimension": dimension}
    if is_from_a_study(table.header):  # a study's export, which may hold votes on several scales
        readers: dict[str, Callable[[int], Array]] = {
            "method": table.text,
            "meaning": table.text,
            "is_reference": table.flags,
            "anonymous": table.flags,
        }
        own = {name: read(table.named(name)) for name, read in readers.items() if name in table.header}
        further = own | further_columns(table, [c for c in spare if not is_own_column(table.label(c))])
    else:
        further = further_columns(table, [*stimulus.parts, *(viewer if len(viewer) > 1 else []), *spare])
    votes = pd.DataFrame(
        {
            "viewer": table.text(*viewer) if viewer else viewer_name,
            **trial_columns(table, stimulus),
            **stimulus.read(table),
            "vote": read_grades(table.body.cells[:, vote], table.place([vote]), table.body.separator, options.missing),
            **marks(table),
            **({} if dimension is None else {"dimension": table.text(dimension)}),
            **further,
        }
    )
    if not is_from_a_study(table.header) and not options.stimulus_col and options.repeats is None:
        _require_true_repeats(table, votes, stimulus, spare, options)
    if "diff" in plain(table.header[vote]):
        log.info(f"'{table.label(vote)}' holds differences. If they are reference − test, higher is worse.")
    who = " + ".join(map(table.label, viewer)) or "the file's name"
    roles = [f"viewer: {who}", stimulus.describe(table), f"vote: {table.label(vote)}", *described(table, about, spare)]
    return votes, f"one row a vote ({'; '.join(roles)})"


def _roles(table: Table, options: ReadOptions, named: bool) -> tuple[list[int], int, StimulusColumns]:
    viewer = table.several(options.viewer_col)
    viewer = viewer or [c for c in [table.find("viewer", "--viewer-col")] if c is not None]
    vote = table.named(options.vote_col) if options.vote_col else table.find("vote", "--vote-col", viewer)
    dimension = dimension_column(table, options, table.columns) if options.dimension_col else None
    stimulus = StimulusColumns.of(table, options, (*viewer, vote, dimension))
    taken = (*viewer, vote, dimension, *stimulus.all, *about_trials(table).values())
    spare = [c for c in table.columns if c not in taken]
    if vote is None and len(ending := _ending(table, spare, "score|rating|vote|grade")) == 1:
        spare.remove(vote := ending[0])
    if not stimulus.name and len(ending := _ending(table, spare, "filename|file|stimulus|videoname|clip")) == 1:
        stimulus = replace(stimulus, name=ending)
        spare.remove(ending[0])
    lacking = {"viewer": not (viewer or named), "vote": vote is None, "stimulus": not stimulus.name}
    roles = [role for role, lacks in lacking.items() if lacks]
    if roles == ["viewer"] and vote is not None:
        spare = [c for c in spare if not _has_decimals(table, c)]
        if not spare and len(set(table.text(*stimulus.name))) == len(table) and _has_decimals(table, vote):
            raise InputError(
                f"{table.name}: has one score for each stimulus in '{table.label(vote)}', and not the viewers' votes. "
                "`correlate`, `calibrate`, `bdrate` and `report` take such a table."
            )
    if len(roles) == 1 and len(spare) == 1 and not stimulus.source:  # only one column is left
        viewer, vote = spare if lacking["viewer"] else viewer, spare[0] if vote is None else vote
        return viewer, vote, StimulusColumns(spare) if lacking["stimulus"] else stimulus
    if roles == ["stimulus"] and stimulus.source and not spare and vote is not None:
        return viewer, vote, StimulusColumns(stimulus.source)
    if roles == ["vote"] and viewer and len(scales := scale_columns(table, viewer, stimulus.name, spare)) > 1:
        raise SeveralScales(table, scales)
    if roles or vote is None:
        varying = [c for c in spare if len(set(table.text(c))) > 1 and (roles != ["vote"] or table.holds_votes(c))]
        tries = [(f"If it is {table.label(c)}, give {{}}.", {f"{roles[0]}_col": table.called(c)}) for c in varying[:6]]
        raise Doubt(
            f"{table.name}: cannot tell which of the columns {listed(map(table.label, table.columns), 20)} gives "
            f"the {' or the '.join(roles)}.",
            *(tries if len(roles) == 1 else []),
            otherwise=f"Each role has its flag: {', '.join(f'--{role}-col' for role in roles)}"
            f"{' (a comma list, if it takes several)' if lacking['stimulus'] else ''}.",
        )
    return viewer, vote, stimulus


def _has_decimals(table: Table, column: int) -> bool:
    return any((cells.number(text) or 0) % 1 > 0 for text in pd.unique(table.body.cells[:2000, column]))


def drop_prompts(table: Table, stimulus: Sequence[int]) -> None:
    """Among stimuli that are files, a text such as "Ready?" is a button or a check question."""
    names = table.text(*stimulus)
    files = cells.each_distinct(names, lambda name: bool(MEDIA_FILE.search(name)), bool)
    prompts = cells.each_distinct(names, lambda name: bool(_PROMPT.search(name)), bool) & ~files
    if files.any():
        table.drop(prompts, "questions that show no clip")


def _ending(table: Table, columns: list[int], words: str) -> list[int]:
    return [c for c in columns if re.search(f"({words})$", plain(table.header[c])) and not is_metric(table.header[c])]


def about_trials(table: Table) -> dict[str, int]:
    """The columns that mark or place a trial. A "trial" that is a name, not a number, places nothing."""
    found = {
        role: c
        for role in (*_ORDERS, "role", "training", "simulated", "flagged")
        if (c := table.find(role)) is not None
    }
    for role in (role for role in _ORDERS[1:] if role in found):
        texts = table.body.cells[:2000, found[role]]
        if not all(cells.number(text) is not None or re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
            del found[role]
    if "role" in found and not any(
        is_training(texts := table.text(found["role"])) | np.isin(texts, ["test", "repeat"])
    ):
        del found["role"]
    return found


def described(table: Table, roles: dict[str, int], further: Sequence[int]) -> list[str]:
    words = [f"{role}: {table.label(column)}" for role, column in roles.items()]
    return words + ([f"no role: {listed(map(table.label, further), 20)}"] if further else [])


def trial_columns(table: Table, stimulus: StimulusColumns, by_name: bool = True) -> dict[str, Array]:
    """Each row's role, and its place in time as far as the table gives it.

    With `by_name`, a session or source called "training" marks training too.
    """
    found: dict[str, Array] = {}
    role = np.full(len(table), "test", dtype=object)
    if (column := table.find("role")) is not None:
        role[is_training(table.text(column))] = "training"
        role[cells.each_distinct(table.text(column), lambda text: plain(text) == "repeat", bool)] = "repeat"
    if (column := table.find("training")) is not None:
        role[table.flags(column)] = "training"
    for column in (table.find("session"), *stimulus.source) if by_name else ():
        # A scene may well show a train, so that word alone needs another column to bear it out.
        if column is None or not (marked := is_training(table.text(column))).any():
            continue
        if {plain(text) for text in table.text(column)[marked]} != {"train"} or _borne_out(table, marked):
            role[marked] = "training"
    for name in _ORDERS:
        if (column := table.find(name)) is None:
            continue
        if all(cells.number(text) is not None for text in pd.unique(table.body.cells[:, column])):
            found[name] = cells.each_distinct(table.body.cells[:, column], cells.number, float)
        elif name == "session" or re.match(r"\d{4}-\d\d-\d\d", table.body.cells[0, column]):
            found[name] = table.text(column)
    return {**found, "role": role}


def _borne_out(table: Table, marked: Array) -> bool:
    def says_so(text: str) -> bool:
        return plain(text).startswith(("training", "practice"))

    return any(cells.each_distinct(table.body.cells[marked, c], says_so, bool).mean() > 0.5 for c in table.columns)


def _require_true_repeats(
    table: Table, votes: pd.DataFrame, stimulus: StimulusColumns, spare: Sequence[int], options: ReadOptions
) -> None:
    """Several votes by one viewer on one stimulus may mean that another column is part of its name."""
    scored, apart = (votes["role"] == "test").to_numpy(), set(map(plain, options.by))
    keys = votes.loc[scored].filter(["viewer", "stimulus", "dimension"])
    keys = keys.assign(**{f"by{c}": table.body.cells[scored, c] for c in spare if plain(table.header[c]) in apart})
    if not (twice := keys.duplicated().sum()):
        return
    left = {}
    for column in [*(c for c in stimulus.all if c not in stimulus.name), *spare]:
        values = table.body.cells[scored, column]
        if len(set(values)) <= len(values) / 2 and not names_role(table.header[column], "vote"):  # so no serial number
            left[column] = keys.assign(other=values).duplicated().sum()
    if left and left[column := min(left, key=lambda c: (left[c], len(set(table.text(c)))))] < twice:
        values = pd.unique(table.text(column))
        raise Doubt(
            f"{table.name}: viewers voted more than once on a stimulus, with different values of "
            f"'{table.label(column)}' ({listed(values, 5)}).",
            (
                "If it is part of the stimulus, give {}.",
                {"stimulus_col": [*map(table.called, [*stimulus.name, column])]},
            ),
            ("If it names the question, give {}.", {"dimension_col": table.called(column)}),
            ("To take one value, give {}.", {"where": [*options.where, f"{table.label(column)}={values[0]}"]}),
            ("If these are true repeats, give {} or --repeats first.", {"repeats": "all"}),
        )
