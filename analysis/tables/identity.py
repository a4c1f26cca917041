"""Which columns name a row's stimulus, and the marks that every kind of table may carry."""

from dataclasses import dataclass

import pandas as pd

from analysis.arrays import Array
from analysis.messages import InputError, listed, log
from analysis.tables.table import ReadOptions, Table


@dataclass(frozen=True)
class StimulusColumns:
    name: list[int]
    """The columns that, joined by slashes, name the stimulus. Empty if the table has none."""
    source: int | None
    hrc: int | None

    @classmethod
    def of(cls, table: Table, options: ReadOptions, taken: tuple[int | None, ...] = ()) -> "StimulusColumns":
        source, hrc = table.find("source", taken=taken), table.find("hrc", taken=taken)
        if options.stimulus_col:
            return cls([table.named(name) for name in options.stimulus_col], source, hrc)
        if (named := table.find("stimulus", "--stimulus-col", taken)) is None:
            return cls([] if hrc is None else [hrc] if source is None else [source, hrc], source, hrc)
        # "video" beside "hrc" is the scene, if the same video comes with several systems.
        if source is None and hrc is not None and len(set(table.text(named, hrc))) > len(set(table.text(named))):
            return cls([named, hrc], named, hrc)
        return cls([named], source, hrc)

    @property
    def all(self) -> list[int]:
        return list(dict.fromkeys([*self.name, *(c for c in (self.source, self.hrc) if c is not None)]))

    def read(self, table: Table) -> dict[str, Array]:
        parts = {"source": self.source, "hrc": self.hrc}
        found = {role: table.text(column) for role, column in parts.items() if column is not None}
        return {**found, "stimulus": table.text(*self.name)}

    def describe(self, table: Table) -> str:
        return " + ".join(map(table.label, self.name))


def marks(table: Table) -> dict[str, Array]:
    """The `simulated` and `flagged` columns that viewlab writes, where the table has them."""
    found = {role: table.flags(c) for role in ("simulated", "flagged") if (c := table.find(role)) is not None}
    if "simulated" in found and found["simulated"].any() != found["simulated"].all():
        raise InputError(f"{table.name}: mixes simulated viewers with people. Keep them in separate files.")
    return found


def warn_of_near_twins(file: str, names: Array, what: str) -> None:
    distinct = pd.Series(pd.unique(names), dtype=str)
    twins = distinct[distinct.str.normalize("NFKC").str.casefold().str.replace(" ", "").duplicated(keep=False)]
    if len(twins):
        log.warning(
            f"{file}: {listed(map(repr, sorted(twins, key=str.casefold)))} differ only in case or spaces, yet each "
            f"counts as a {what} of its own."
        )
