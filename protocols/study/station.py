"""The study file's sections on the viewing station: screen, room, keys, words and sounds."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from protocols.study.fields import File, Fit, Name, Number, Section, Size, Whole

Upscale = Literal["lanczos", "bicubic", "bilinear", "nearest"]


class Display(Section):
    kept: ClassVar[dict[str, object]] = {
        "fit": "pixels",
        "sound": False,
        "bits": 8,
        "transfer": "sdr",
        "icc": "ignore",
        "primaries": "as-stored",
    }

    fullscreen: bool = True
    screen: Annotated[Whole, Field(ge=0, le=16)] = 0
    size: Size | None = None
    grey: Annotated[Whole, Field(ge=0, le=255)] = 73
    matrix: Literal["auto", "bt601", "bt709", "bt2020"] = "auto"
    range: Literal["auto", "limited", "full"] = "auto"
    upscale: Upscale = "lanczos"
    fit: Fit = "pixels"
    interlaced: Literal["refuse", "weave", "deinterlace"] = "refuse"
    non_square: Literal["resample", "refuse", "as-stored"] = "resample"
    icc: Literal["convert", "ignore"] = "convert"
    primaries: Literal["refuse", "as-stored"] = "refuse"
    bits: Literal[8, 10] = 8
    transfer: Literal["sdr", "pq", "hlg"] = "sdr"
    sound: bool = False
    sound_delay_ms: Annotated[Number, Field(ge=-150, le=500)] = 0
    """How much later than the computer's own timing says the picture is, against the sound."""
    prepare: Literal["auto", "always", "never"] = "auto"
    cache_gb: Annotated[Number, Field(gt=0, le=100_000)] = 20
    cache_folder: File | None = None
    buffer_mb: Annotated[Whole, Field(ge=16, le=262_144)] = 1024
    tolerance: Annotated[Number, Field(ge=0, le=1)] = 0.01
    photodiode: Literal["off", "top-left", "top-right", "bottom-left", "bottom-right"] = "off"

    @model_validator(mode="after")
    def _hdr_is_deep(self) -> "Display":
        if self.transfer != "sdr" and self.bits < 10:
            raise ValueError(f'has transfer = "{self.transfer}", which would show bands with 8 bits; set bits = 10')
        return self

    def box(self, screen: tuple[int, int] | None) -> tuple[int, int] | None:
        """What pictures are fitted into, if anything."""
        if self.fit in ("pixels", "screen"):
            return screen if self.fit == "screen" else None
        width, height = map(int, self.fit.split("x"))
        return width, height


class Room(Section):
    display: str = ""
    distance_h: Annotated[Number, Field(gt=0, le=100)] | None = None
    peak_cd_m2: Annotated[Number, Field(gt=0, le=10_000)] | None = None
    contrast: Annotated[Number, Field(gt=1, le=1e9)] | None = None
    ambient_lux: Annotated[Number, Field(ge=0, le=100_000)] | None = None
    notes: str = ""


_ALIASES = {"return": "enter", "esc": "escape"}
Key = Annotated[str, AfterValidator(lambda key: _ALIASES.get(key.strip().lower(), key.strip().lower()))]
KeyList = Annotated[tuple[Key, ...], BeforeValidator(lambda keys: keys if isinstance(keys, list | tuple) else [keys])]
Seat = Annotated[tuple[KeyList, ...], Field(min_length=2)]
"""One viewer's keys: the first entry gives answer 1, and so on. An entry may list several keys."""


class Keys(Section):
    answers: Seat = tuple((str(n), f"num_{n}", f"button_{n}") for n in range(1, 6))
    seats: tuple[Seat, ...] = tuple(tuple((key,) for key in row) for row in ("12345", "qwert", "zxcvb"))
    proceed: Annotated[KeyList, Field(min_length=1)] = ("space",)
    pause: Annotated[KeyList, Field(min_length=1)] = ("escape",)
    switch: Annotated[KeyList, Field(min_length=1)] = ("tab",)
    mouse: bool = True

    def clash(self, seats: Sequence[Seat]) -> str | None:
        """A key that would have two meanings with these seats in use."""
        keys = [*self.proceed, *self.pause, *(key for seat in seats for entry in seat for key in entry)]
        return next((key for key in keys if keys.count(key) > 1), None)

    @model_validator(mode="after")
    def _one_meaning_each(self) -> "Keys":
        # The default seats may clash with a lab's own keys. That matters only once a group sits down.
        if key := self.clash([self.answers]) or self.clash(self.seats if "seats" in self.model_fields_set else []):
            raise ValueError(f"gives the key '{key}' two meanings")
        return self


class Guidance(Section):
    """What the screen tells a viewer besides the questions. The presets turn all of it on."""

    kept: ClassVar[dict[str, object]] = {"captions": False, "progress": False, "hints": False, "change_s": 0.0}

    captions: bool = False
    progress: bool = False
    hints: bool = False
    change_s: Annotated[Number, Field(ge=0, le=10)] = 0


class Text(Section):
    """What the station says in every method. Each method's own words are in its section."""

    font: File | None = None
    proceed: str = "Press the space bar to continue."
    training: str = "The first trials are for practice and are not scored."
    training_done: str = "The practice is over. The test begins now."
    paused: str = "Paused.\n\nPress the space bar to continue, or Escape to stop."
    preparing: str = "One moment, please."
    rest: str = "Please rest your eyes."
    trial: str = "Trial"
    right: str = "Right"
    wrong: str = "Wrong"
    finished: str = "This session is over. Thank you!"
    new: str = "new viewer"
    resuming: str = "resuming"
    similar: str = "The study already has this similar name:"
    unmarked: str = "Mark every scale first."
    reference: str = "Reference"
    test: str = "Test"
    of: str = "of"
    practice: str = "Practice"
    seconds: str = "s"
    missed: str = "No vote was given in time."
    change: str = "To change your answer, press another key now."
    feedback: str = "After each answer, you will be told whether it was right. Some mistakes are to be expected."
    switch: str = "Tab switches."
    ready: str = "Answer when you are ready."
    unseen: str = "Play a version before you mark it."
    browse: str = "Press R or a letter to play a clip."
    button: str = "Continue"
    offline: str = "The connection is lost. Your answer is kept, and will be sent when it is back."
    participant: str = "Your participant id"
    code: str = "Your completion code:"
    watch: str = "Watch the screen."
    agree: Name = "Do you agree to take part?"
    yes: Name = "Yes, I agree"
    no: Name = "No"
    choose: str = "Press a number, or click."
    type: str = "Type your answer, then press Enter."
    invalid: str = "That answer will not do. Please correct it, then press Enter."


class Sounds(Section):
    right: File | None = None
    wrong: File | None = None
