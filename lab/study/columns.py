"""What goes with each stimulus into tables: the lab's own columns, and its file's measured bit rate."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import pandas as pd

from analysis.messages import InputError
from analysis.tidy.schemas import is_own_column
from analysis.tidy.stimuli import BITRATE, typed
from lab.cache import Cache, digest
from protocols.study import Study
from protocols.study.clips import Clip


def stimulus_columns(study: Study, facts: Mapping[str, Mapping[str, Any]], taken: Iterable[str] = ()) -> pd.DataFrame:
    """Indexed by stimulus. The lab's come from the study file as it is now, so that they can be added at any time."""
    clips, names = [clip for clip in study.clip if clip.stimulus in facts], set(taken)
    table = pd.DataFrame([clip.columns for clip in clips], pd.Index([c.stimulus for c in clips], name="stimulus"))
    table = pd.DataFrame(
        {f"clip_{name}" if name in names or is_own_column(name) else name: typed(table[name]) for name in table},
        table.index,
    )
    rates = {clip.stimulus: _bitrate_kbps(study, clip, facts[clip.stimulus]) for clip in clips}
    # A clip that has left the study file, as a hidden reference does with its key, still has its stored rate.
    rates |= {name: own.get("about", {}).get("bitrate_kbps") for name, own in facts.items() if name not in rates}
    table = table.reindex(pd.Index(list(rates), name="stimulus"))
    return table.assign(**{f"measured_{BITRATE}" if BITRATE in table else BITRATE: pd.Series(rates, dtype=float)})


def _bitrate_kbps(study: Study, clip: Clip, facts: Mapping[str, Any]) -> Any:
    """A sitting that did not store it has it from the file, if that is still the one that viewers saw."""
    if "about" in facts or facts.get("test rate") == "still":
        return facts.get("about", {}).get("bitrate_kbps")
    from lab.video.read.file import VideoFile
    from lab.video.read.packet_summary import Census, census  # slow to import

    with suppress(InputError):
        file, cache = VideoFile.of(clip.test, study.raw), Cache(study.folder)
        if not (stored := cache.get(key := digest("census", file.path.resolve(), file.stamp(), file.raw))):
            cache.put(key, *(stored := (asdict(census(file)), {})))
        if (found := Census(**stored[0])).sha256 == facts.get("test sha256"):
            return found.bitrate_kbps
    return None
