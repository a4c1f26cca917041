"""Which columns name a row's stimulus, and the marks that every kind of table may carry."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from analysis.messages import InputError, log
from analysis.support.arrays import Array
from analysis.tables.detection.headers import plain
from analysis.tables.files.table import Table
from analysis.tables.filters import Condition
from analysis.tables.options import ReadOptions
from analysis.tidy.labels import near_twins
from analysis.tidy.layouts import is_layout
from analysis.tidy.schemas import WITH_A_ROLE
from analysis.tidy.stimuli import typed


@dataclass(frozen=True)
class StimulusColumns:
    name: list[int]
    """The columns that, joined by slashes, name the stimulus. Empty if the table has none."""
    source: list[int] = field(default_factory=list)
    hrc: list[int] = field(default_factory=list)
    asked: list[int] = field(default_factory=list)
    """Those that --by or --where names by its own header, such as "condition" for the system."""

    @classmethod
    def of(cls, table: Table, options: ReadOptions, taken: Sequence[int | None] = ()) -> "StimulusColumns":
        found = cls._by_role(table, options, taken)
        names = {plain(name) for name in (*options.by, *(Condition.of(text).column for text in options.where))}
        return replace(found, asked=[c for c in found.all if plain(table.header[c]) in names - WITH_A_ROLE])

    @classmethod
    def _by_role(cls, table: Table, options: ReadOptions, taken: Sequence[int | None]) -> "StimulusColumns":
        """A source or system that is not in the table itself may come from --names or --join."""

        def columns(role: str, given: Sequence[str]) -> list[int]:
            if given:
                return table.several(given) if table.knows(given) or not (options.names or options.join) else []
            return [] if (found := table.find(role, taken=taken)) is None else [found]

        source, hrc = columns("source", options.source_col), columns("hrc", options.hrc_col)
        if options.stimulus_col:
            return cls(table.several(options.stimulus_col), source, hrc)
        named = table.find("stimulus", "--stimulus-col", [*taken, *source, *hrc])
        gaps = (
            named is not None and source and hrc and (table.body.filled[:, [named]] < table.body.filled[:, hrc]).any()
        )
        if named is None or gaps:
            return cls([*source, *hrc] if hrc else source if options.source_col else [], source, hrc)
        # "video" beside "hrc" is the scene, if the same video comes with several systems.
        if not source and hrc and len(set(table.text(named, *hrc))) > len(set(table.text(named))):
            return cls([named, *hrc], [named], hrc)
        return cls([named], source, hrc)

    @property
    def all(self) -> list[int]:
        return list(dict.fromkeys([*self.name, *self.source, *self.hrc]))

    @property
    def parts(self) -> list[int]:
        """Those that stay columns of their own: they have no role to themselves, or the user asks for them."""
        alone = [columns[0] for columns in (self.name, self.source, self.hrc) if len(columns) == 1]
        return [column for column in self.all if column not in alone or column in self.asked]

    def read(self, table: Table) -> dict[str, Array]:
        roles = {"source": self.source, "hrc": self.hrc, "stimulus": self.name}
        return {role: table.text(*columns) for role, columns in roles.items() if columns}

    def describe(self, table: Table) -> str:
        roles = {"stimulus": self.name, "source": self.source, "hrc": self.hrc}
        return "; ".join(f"{role}: {' + '.join(map(table.label, own))}" for role, own in roles.items() if own)


def further_columns(table: Table, columns: Iterable[int]) -> dict[str, Any]:
    """Under their own headers, unless one would be taken for a column that has a role."""
    found: dict[str, Any] = {}
    for column in columns:
        name = f"own_{label}" if (label := table.label(column)) in WITH_A_ROLE else label
        found[name if name not in found else f"{name}_{column + 1}"] = typed(
            pd.Series(table.body.cells[:, column])
        ).array
    return found


def marks(table: Table) -> dict[str, Array]:
    """The `simulated`, `flagged` and `layout` columns that viewlab writes, where the table has them."""
    found = {role: table.flags(c) for role in ("simulated", "flagged") if (c := table.find(role)) is not None}
    if "simulated" in found and found["simulated"].any() != found["simulated"].all():
        raise InputError(f"{table.name}: mixes simulated viewers with people. Keep them in separate files.")
    if "layout" in table.header and any(map(is_layout, set(shown := table.text(table.header.index("layout"))))):
        found["layout"] = shown
    return found


def warn_of_near_twins(file: str, names: Array, what: str) -> None:
    if sentence := near_twins(pd.unique(names), what):
        log.warning(f"{file}: {sentence}")
