"""What a study has already, so that the clips which are added to it match."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.messages import InputError
from analysis.tables.files.records import read_records
from lab.measures.encoding.planning import Goals, Plan
from lab.measures.encoding.searching import METRICS
from lab.measures.encoding.series import Series
from protocols.study import Study
from protocols.study.schema import MAX_CLIPS

ENCODES = "encodes.csv"
_COLUMNS = ["source", "hrc", "codec"]


@dataclass(frozen=True)
class Earlier:
    """`encodes` are the rows of encodes.csv. There are none if the clips were not made by `encode`."""

    study: Study
    encodes: pd.DataFrame

    @classmethod
    def of(cls, study: Study) -> "Earlier":
        file, numeric = study.folder / ENCODES, ["height", "bitrate_kbps", *METRICS]
        if not file.exists():
            return cls(study, pd.DataFrame(columns=[*_COLUMNS, "height"]))
        optional = ["reference", "test", *numeric, "version", "settings"]
        table = pd.DataFrame(read_records(file, _COLUMNS, optional, most=MAX_CLIPS, others=True, numeric=numeric)[0])
        return cls(study, table.assign(**{name: pd.to_numeric(table[name]) for name in numeric if name in table}))

    @property
    def sources(self) -> dict[str, Path]:
        clips = [clip for clip in self.study.in_use() if clip.reference]
        for clip in clips:
            if clip.start_s:
                raise InputError(f"{clip.stimulus} begins at start_s, and `encode` codes only the start of a source.")
        if not clips:
            raise InputError(f"{self.study.file}: has no references to encode. Name the sources with --references.")
        return {clip.source: Path(clip.reference or "") for clip in reversed(clips)}

    @property
    def metric(self) -> str | None:
        return next((name for name in METRICS if name in self.encodes), None)

    @property
    def key_frames(self) -> int | None:
        found = (re.search(r"\bg=(\d+)", str(text)) for text in self.encodes.get("settings", ()))
        return next((int(match[1]) for match in found if match), None)

    def lacking(self, series: list[Series]) -> list[Series]:
        """Those that the study does not have at matched qualities yet."""
        taken = {clip.stimulus for clip in self.study.clip}
        return [own for own in series if f"{own.source}/{own.codec}-q1" not in taken]

    def continued(self, series: Series, plan: Plan) -> Plan:
        """The settings that the series lacks, as steps that follow its earlier steps."""
        own = self.encodes[(self.encodes["source"] == series.source) & (self.encodes["codec"] == series.codec)]
        used = set(own.get("settings", ()))
        new = [setting for setting in plan.values() if series.encoder.described(series.track, setting) not in used]
        name = re.compile(re.escape(f"{series.source}/{series.codec}") + r"-q(\d+)")
        steps = [int(match[1]) for clip in self.study.clip if (match := name.fullmatch(clip.stimulus))]
        return {f"q{step}": setting for step, setting in enumerate(new, max(steps, default=0) + 1)}

    def numbers(self, pattern: str) -> list[int]:
        """From the names of the systems, such as the 720 or the 500 of "h264-720p-500k"."""
        found = (re.search(pattern, hrc) for hrc in self.encodes["hrc"])
        return sorted({int(match[1]) for match in found if match})

    def qualities(self, metric: str) -> dict[str, Goals]:
        """For each source, the mean quality of its codecs at each step."""
        if metric not in self.encodes:
            return {}
        steps = self.encodes["hrc"].str.extract(r"-q(\d+)$")[0].astype(float).rename("step")
        means = self.encodes.groupby(["source", steps])[metric].mean().dropna()
        goals: dict[str, Goals] = {}
        for row in means.sort_values().reset_index().to_dict("records"):
            goals.setdefault(row["source"], {})[int(row["step"])] = row[metric]
        return goals
