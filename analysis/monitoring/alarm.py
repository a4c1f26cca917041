"""Raise an alarm when quality is bad, or drops: against its own past, or against an earlier point of the chain."""

from collections import deque
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.messages import InputError, counted, log
from analysis.metrics.no_reference.oqm import IN_OQM
from analysis.tidy.labels import marked

DROP_JND = 1.0
LEAST_BLANK_S = 1.5
"""A picture must be blank for this long, so that a fade through black raises no alarm."""
BAD, FAIR = 62.0, 82.0
"""Of the estimate of VMAF. Under the first a stream is bad, and over the second no fall counts."""
FALL, DOUBTFUL_FALL = 14.0, 24.0
"""The second is for a fall across a cut, or by the picture alone, where the estimate's own error is larger."""
_EASING, _REMEMBERED = 0.5, 60
"""An alarm ends at this share of its threshold. The usual level is taken from this many quiet intervals."""
_NEARLY_MOST = 0.7
"""Blocking and ringing rise together, and the one that is named should not change with every interval."""
_WATCHED = ("oqm", *IN_OQM, "quality", "picture", "detail", "large_blocks", "banding")
_FAULTS = {"lost_detail": ("detail", -0.05), "large_blocks": ("large_blocks", 0.1), "banding": ("banding", 0.3)}
"""Each with its sign, and about how much that changes with 20 points of VMAF."""


class Alarm:
    """What is usual comes from the last 60 intervals without an alarm, and from those of this scene if there are any.

    An alarm lasts until its cause has halved, so that it does not flicker at its threshold.
    """

    def __init__(self) -> None:
        self._past: deque[list[float]] = deque(maxlen=_REMEMBERED)
        self._in_scene, self._raised, self._bad = 0, False, False

    def update(self, row: Mapping[str, float]) -> dict[str, object]:
        now, ease = [row[name] for name in _WATCHED], _EASING if self._raised else 1
        if row["cuts"] and not self._raised:
            self._in_scene = 0
        scene = list(self._past)[-self._in_scene :] if self._in_scene else []
        drop, *parts = now[:4] - np.quantile(scene or [now], 0.25, axis=0)[:4]
        change = dict(zip(_WATCHED, now - pd.DataFrame(scene or self._past or [now]).median().to_numpy(), strict=True))
        fell = row["quality"] < FAIR and -change["quality"] > ease * (FALL if scene else DOUBTFUL_FALL)
        fell |= bool(scene) and row["picture"] < BAD and -change["picture"] > ease * DOUBTFUL_FALL
        self._bad = bool(row["quality"] < BAD + 5 * self._bad)
        causes = {
            "blank": row["blank_s"] >= LEAST_BLANK_S,
            "freeze": row["frozen_s"] > 0,
            IN_OQM[int(np.argmax(np.array(parts) >= _NEARLY_MOST * max(parts)))]: drop > ease * DROP_JND,
            max(_FAULTS, key=lambda name: change[_FAULTS[name][0]] / _FAULTS[name][1]): fell,
            "low_quality": self._bad,
        }
        cause = next((name for name, holds in causes.items() if holds), "")
        self._raised = bool(cause)
        if not self._raised:
            self._past.append(now)
            self._in_scene += not row["cuts"]
        found = {"drop": float(drop), "fall": float(0 - change["quality"]), "bad": self._bad}
        return found | {"alarm": self._raised, "cause": cause}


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
    table = table.assign(alarm=alarm, cause=added.idxmax(axis=1).where(alarm, ""))
    if "picture_up" in both:  # by the pictures alone, since one of the two points may see no stream
        table["fall"] = both["picture_up"] - both["picture"]
        froze = (both["frozen_s"] > 0) & (both["frozen_s_up"] == 0)
        cause = table["cause"].mask(~alarm & (table["fall"] > FALL) & (both["picture"] < FAIR), "low_quality")
        table = table.assign(alarm=(cause != "") | froze, cause=cause.mask(froze, "freeze"))
    if "blank_s_up" in both:
        blank = (both["blank_s"] >= LEAST_BLANK_S) & (both["blank_s_up"] == 0)
        table = table.assign(alarm=table["alarm"] | blank, cause=table["cause"].mask(blank, "blank"))
    return marked(table, upstream, downstream)
