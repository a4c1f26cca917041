"""Group rows by any column, or by several."""

from collections.abc import Sequence

import pandas as pd

from analysis.messages import InputError, listed, suggestion
from analysis.tidy.labels import joined_label, require_table

By = str | Sequence[str]
"""Columns, as a list or with commas between."""
_HINTS = {
    "source": " Name one with --source-col, --names or --join.",
    "hrc": " Name one with --hrc-col, --names or --join.",
}


def keys_of(table: pd.DataFrame, by: By) -> list[str]:
    """The table's own spelling of each."""
    require_table(table)
    names = [by] if isinstance(by, str) and by in table else by.split(",") if isinstance(by, str) else by
    known, keys = {str(column).casefold(): column for column in table}, []
    for name in map(str.strip, names):
        if name not in table and name.casefold() not in known:
            hint = _HINTS.get(name) or f" {suggestion(name, known.values())}"
            raise InputError(f"Unknown grouping: it needs a column '{name}', which these data do not have.{hint}")
        keys.append(name if name in table else known[name.casefold()])
    if not keys:
        raise InputError(f"Group by at least one of the columns {listed(table)}.")
    return list(dict.fromkeys(keys))


def regrouped(votes: pd.DataFrame, keys: list[str], role: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The votes with their group's name as their `role`, and each group's keys under that name.

    A stimulus whose votes fall into several groups becomes one stimulus in each.
    """
    label = joined_label(votes[keys])
    groups = votes.loc[~label.duplicated(), keys].set_axis(label.drop_duplicates())
    if role != "stimulus" and label.groupby(votes["stimulus"]).nunique().max() > 1:
        votes = votes.assign(stimulus=votes["stimulus"] + "/" + label, source=votes.get("source", votes["stimulus"]))
    return votes.assign(**{role: label}), groups


def with_keys(result: pd.DataFrame, role: str, groups: pd.DataFrame) -> pd.DataFrame:
    """The keys in place of the groups' names."""
    keys = groups.loc[result[role]].set_axis(result.index)
    keys = keys.rename(
        columns={key: f"by_{key}" for key in keys if key in ("n", "mos", "sd", "ci95", "min", "max", "score")}
    )
    return keys.join(result.drop(columns=[role, *keys], errors="ignore"))
