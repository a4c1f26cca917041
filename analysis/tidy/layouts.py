"""How the clips of a trial shared the screen. A result under one layout does not hold under another."""

import re

import pandas as pd

from analysis.messages import InputError, listed

SEQUENCE = "sequence"
"""The layout of trials that name none."""
_LABEL = re.compile("(sequence|side-by-side|split|toggle|flicker)([+@].+)?")


def is_layout(label: object) -> bool:
    """A lab's own column of that name may mean something else, so only viewlab's labels count."""
    return bool(_LABEL.fullmatch(str(label)))


def layouts(trials: pd.DataFrame) -> pd.Series:
    given = trials["layout"].astype(object) if "layout" in trials else pd.Series(SEQUENCE, trials.index, object)
    return given.where(given.isin([name for name in given.unique() if is_layout(name)]), SEQUENCE)


def one_layout(trials: pd.DataFrame) -> str:
    found = list(layouts(trials).unique()) if "layout" in trials else []
    if len(found) > 1:
        raise InputError(
            f"These data are from the layouts {listed(found)}, and a result under one does not hold under another. "
            f"Choose one, as with --where layout={max(found, key=SEQUENCE.__ne__)}."
        )
    return str(found[0]) if len(found) else SEQUENCE


def labelled(result: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """With the layout under which it was measured, if the trials say."""
    says = (layout := one_layout(trials)) != SEQUENCE or ("layout" in trials and trials["layout"].isin([layout]).any())
    return result.assign(layout=layout) if says else result
