"""Votes in a long table: one row for each."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.arrays import Array
from analysis.messages import InputError, listed, log
from analysis.stimuli import is_taken
from analysis.tables import cells
from analysis.tables.grades import read_grades
from analysis.tables.headers import names_role, plain
from analysis.tables.identity import StimulusColumns, marks
from analysis.tables.table import ReadOptions, Table

_TRAINING = re.compile(r"(train(ing)?|practice|dummy|warmup|stabili[sz]ation)\d*")
_ORDERS = ("session", "position", "repetition", "time")


def is_training(texts: Array) -> Array:
    return cells.each_distinct(texts, lambda text: bool(_TRAINING.fullmatch(plain(text))), bool)


def read_long(table: Table, options: ReadOptions, viewer_name: str | None = None) -> tuple[pd.DataFrame, str]:
    """The votes, and a few words on how they were read. `viewer_name` stands in for a viewer column."""
    viewer = table.named(options.viewer_col) if options.viewer_col else table.find("viewer", "--viewer-col")
    vote = table.named(options.vote_col) if options.vote_col else table.find("vote", "--vote-col", [viewer])
    stimulus = StimulusColumns.of(table, options, (viewer, vote))
    known = {viewer, vote, *stimulus.all, *(table.find(role) for role in (*_ORDERS, "role", "training"))}
    spare = [column for column in table.columns if column not in known]
    lacking = {"viewer": viewer is None and not viewer_name, "vote": vote is None, "stimulus": not stimulus.name}
    if sum(lacking.values()) == 1 and len(spare) == 1 and stimulus.source is None:  # only one column is left
        viewer = spare[0] if lacking["viewer"] else viewer
        vote = spare[0] if lacking["vote"] else vote
        stimulus = StimulusColumns(spare, None, None) if lacking["stimulus"] else stimulus
        spare = []
    elif lacking["stimulus"] and stimulus.source is not None and not spare and not lacking["vote"]:
        stimulus = StimulusColumns([stimulus.source], None, None)
    elif any(lacking.values()):
        roles = [role for role, lacks in lacking.items() if lacks]
        raise InputError(
            f"{table.name}: cannot tell which of the columns {listed(map(table.label, table.columns), 20)} gives "
            f"the {' or the '.join(roles)}. Say so with {' and '.join(f'--{role}-col' for role in roles)}"
            f"{' (a comma list, if it takes several)' * lacking['stimulus']}."
        )
    if vote is None or (viewer is None and not viewer_name):
        raise InputError(f"{table.name}: needs a column for the viewer and one for the vote.")
    table.keep_complete(stimulus.name if viewer is None else [viewer, *stimulus.name], [vote])
    table.require_no_overflow()
    votes = pd.DataFrame(
        {
            "viewer": viewer_name if viewer is None else table.text(viewer),
            **trial_columns(table, stimulus),
            **stimulus.read(table),
            "vote": read_grades(table.body.cells[:, vote], table.place([vote]), table.body.separator, options.missing),
            **marks(table),
        }
    )
    if "recorded_at" in table.header:  # a study's export, which may hold votes on several scales
        votes = votes.assign(
            **{name: table.text(table.named(name)) for name in ("method", "meaning") if name in table.header},
            **{table.label(c): table.text(c) for c in table.columns if not is_taken(table.label(c))},
        )
    elif not options.stimulus_col and options.repeats is None:
        _require_true_repeats(table, votes, stimulus, spare)
    if "diff" in plain(table.header[vote]):
        log.info(f"'{table.label(vote)}' holds differences. If they are reference − test, higher is worse.")
    who = "the file's name" if viewer is None else table.label(viewer)
    return (votes, f"one row a vote (viewer: {who}; stimulus: {stimulus.describe(table)}; vote: {table.label(vote)})")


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
    for column in (table.find("session"), stimulus.source) if by_name else ():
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


def _require_true_repeats(table: Table, votes: pd.DataFrame, stimulus: StimulusColumns, spare: Sequence[int]) -> None:
    """Several votes by one viewer on one stimulus may mean that another column is part of its name."""
    scored = (votes["role"] == "test").to_numpy()
    keys = votes.loc[scored, ["viewer", "stimulus"]]
    if not (twice := keys.duplicated().sum()):
        return
    for column in [*(c for c in stimulus.all if c not in stimulus.name), *spare]:
        values = table.body.cells[scored, column]
        if len(set(values)) > len(values) / 2 or names_role(table.header[column], "vote"):
            continue  # a serial number or a reaction time
        if keys.assign(other=values).duplicated().sum() < twice:
            wider = ",".join(map(table.label, [*stimulus.name, column]))
            raise InputError(
                f"{table.name}: viewers voted more than once on a stimulus, with different values of "
                f"'{table.label(column)}'. If that column is part of the stimulus, give --stimulus-col {wider}. "
                "If these are true repeats, give --repeats all or --repeats first."
            )
