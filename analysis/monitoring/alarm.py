"""Raise an alarm when quality drops by over 1 JND: against its own past, or against an earlier point of the chain."""

from collections import deque
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.labels import marked
from analysis.messages import InputError, counted, log
from analysis.metrics.oqm import IN_OQM

DROP_JND = 1.0
_CLEARED_JND = 0.5
_REMEMBERED = 60


class Alarm:
    """The usual quality is the lower quartile of the last 60 intervals without an alarm.

    An alarm lasts until the drop is under half a JND, so that it does not flicker at its threshold.
    """

    def __init__(self) -> None:
        self._past: deque[list[float]] = deque(maxlen=_REMEMBERED)
        self._raised = False

    def update(self, jnds: Mapping[str, float]) -> dict[str, object]:
        now = [jnds[name] for name in ("oqm", *IN_OQM)]
        drop, *parts = now - np.quantile(self._past or [now], 0.25, axis=0)
        self._raised = bool(drop > (_CLEARED_JND if self._raised else DROP_JND))
        if not self._raised:
            self._past.append(now)
        return {"drop": float(drop), "alarm": self._raised, "cause": IN_OQM[int(np.argmax(parts))] * self._raised}


def compare_points(upstream: pd.DataFrame, downstream: pd.DataFrame, delay_s: float = 0) -> pd.DataFrame:
    """What a stretch of the chain added to OQM and to each component, from the logs of its two ends.

    `delay_s` is how much later in its log the downstream point saw the same picture.
    """
    before = upstream.sort_values("time_s")
    step_s = float(np.median(np.diff(before["time_s"]))) if len(before) > 1 else np.inf
    after = downstream.assign(sent_s=downstream["time_s"] - delay_s).sort_values("sent_s")
    both = pd.merge_asof(
        after,
        before.rename(columns={"time_s": "sent_s"}),
        on="sent_s",
        suffixes=("", "_up"),
        direction="nearest",
        tolerance=min(1e9, step_s / 2 + 1e-6),
    )
    if (known := both["oqm_up"].notna()).sum() == 0:
        raise InputError("The two logs have no time in common. Give the delay between them with --delay.")
    if not known.all():
        log.warning(f"Left out {counted((~known).sum(), 'interval')} that the upstream log does not cover.")
    both = both[known].reset_index(drop=True)
    added = pd.DataFrame({name: both[name] - both[f"{name}_up"] for name in IN_OQM})
    table = pd.DataFrame({"time_s": both["time_s"], "upstream_oqm": both["oqm_up"], "oqm": both["oqm"]})
    table = table.join(added.add_suffix("_added")).assign(drop=both["oqm"] - both["oqm_up"])
    alarm = table["drop"] > DROP_JND
    return marked(table.assign(alarm=alarm, cause=added.idxmax(axis=1).where(alarm, "")), upstream, downstream)
