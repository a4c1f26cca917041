"""The study file as a whole."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr, model_validator

from analysis.messages import listed
from protocols.study.fields import Name, Section, Whole
from protocols.study.material import Clip, Raw
from protocols.study.methods import DsisSettings, EaseSettings, MethodSettings, PairsSettings
from protocols.study.station import Display, Keys, Room, Sounds, Text

MAX_CLIPS = 10_000


class Study(Section):
    """A checked study file. Its fields are the file's keys and sections."""

    format: Literal[1] = 1
    name: Name
    seed: Whole = 0
    database: str = "study.db"
    clip: Annotated[tuple[Clip, ...], Field(max_length=MAX_CLIPS)] = ()
    raw: tuple[Raw, ...] = ()
    display: Display = Display()
    room: Room = Room()
    keys: Keys = Keys()
    text: Text = Text()
    sounds: Sounds = Sounds()
    dsis: DsisSettings | None = None
    ease: EaseSettings | None = None
    pairs: PairsSettings | None = None
    _file: Path = PrivateAttr(Path("study.toml"))
    _clip_table: Path | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _stimuli_are_distinct(self) -> "Study":
        counts = Counter(clip.stimulus for clip in self.clip)
        if twice := [name for name, count in counts.items() if count > 1]:
            raise ValueError(f"lists {listed(twice)} more than once; give each clip its own source and hrc")
        return self

    @property
    def file(self) -> Path:
        return self._file

    @property
    def clip_table(self) -> Path | None:
        """The table that lists the clips, if the file itself does not."""
        return self._clip_table

    @property
    def folder(self) -> Path:
        return self._file.parent

    @property
    def methods(self) -> dict[str, MethodSettings]:
        """The method sections that the file has, by name."""
        return {name: value for name, value in self if isinstance(value, MethodSettings)}
