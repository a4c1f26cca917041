"""What a user asks to have analysed: the data, and how to read them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.tables import ReadOptions
from protocols.study_paths import is_study

Settings = dict[str, Any]
Tables = list[pd.DataFrame]


@dataclass(frozen=True)
class Request:
    data: Path | pd.DataFrame
    """A study, or a table of answers or scores."""
    second: Path | pd.DataFrame | None = None
    """A table of metrics, or a second test. Without it, a study's own clips are measured."""
    options: ReadOptions = field(default_factory=ReadOptions)
    exclude_flagged: bool = False
    chosen: list[str] | None = None
    """The metrics to use."""
    model: Path | None = None
    """A fitted model, to use as a further metric."""
    against: str | None = None
    """What stands for the viewers: "mos" or "jnd". For bit rates, it may also be a metric."""
    jnd_kind: str | None = None
    dmos: bool = False
    """Whether mean scores are calibrated, in place of metrics."""

    @property
    def study(self) -> Path | None:
        """The data, if they are a study."""
        return self.data if isinstance(self.data, Path) and is_study(self.data) else None

    @property
    def filters(self) -> tuple[str, ...]:
        return filters_of(self.options, self.exclude_flagged)


def filters_of(options: ReadOptions, exclude_flagged: bool) -> tuple[str, ...]:
    """The conditions that an answer must meet."""
    return (*options.where, "flagged=false") if exclude_flagged else tuple(options.where)
