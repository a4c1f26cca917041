"""Small versioned JSON files that one command writes and another reads: calibrations, models, factors, features."""

import json
from pathlib import Path
from typing import ClassVar, Final, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from analysis.messages import InputError, log
from analysis.support.text_files import decode, read_bytes, write_file

GRADE_CALIBRATION: Final = "grade-calibration"
_MAX_MB = 100


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Saved(Strict):
    """A subclass names itself in `kind`. A later format may add fields with defaults, but must still read this one."""

    format: Literal[1] = 1
    kind: str
    simulated: bool = False
    unstated: ClassVar[dict[str, object]] = {}
    """What a file means that lacks a later field, where that is not the field's default."""

    def save(self, path: str | Path) -> None:
        write_file(Path(path), (self.model_dump_json(indent=1) + "\n").encode())

    @classmethod
    def is_kind_of(cls, path: str | Path) -> bool:
        """True if the file says that it is of this kind. `load` explains what is wrong with any other file."""
        try:
            content = json.loads(decode(read_bytes(Path(path), _MAX_MB), Path(path)))
        except (InputError, json.JSONDecodeError, RecursionError):
            return False
        return isinstance(content, dict) and content.get("kind") == cls.model_fields["kind"].default

    @classmethod
    def load(cls, path: str | Path) -> Self:
        path, kind = Path(path), cls.model_fields["kind"].default
        try:
            content = json.loads(decode(read_bytes(path, _MAX_MB), path))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                f"{path}: is not valid JSON ({error}). Give the {kind} file as viewlab saved it."
            ) from None
        if isinstance(content, dict) and content.get("kind") == GRADE_CALIBRATION != kind:
            raise InputError(
                f"{path}: is a calibration against grades, and no {kind} file. Give it to `viewlab convert` or "
                "`viewlab measure` with --calibration."
            )
        if not isinstance(content, dict) or content.get("kind") != kind or "format" not in content:
            raise InputError(f"{path}: is no {kind} file. Give one that viewlab wrote with --save.")
        if content["format"] != 1:
            raise InputError(
                f"{path}: has format {content['format']!r}, which this viewlab cannot read. Upgrade viewlab."
            )
        try:
            loaded = cls.model_validate(cls.unstated | content)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = ": ".join(map(str, [path, *fault["loc"], fault["msg"].removeprefix("Value error, ")]))
            raise InputError(f"{cause}. Correct it, or save the file again.") from None
        if loaded.simulated:
            log.warning(f"{path}: comes from simulated viewers, not from people.")
        return loaded


class Measured(Saved):
    """It holds values of viewlab's own measures, and so goes on using the version of ringing that gave them."""

    unstated: ClassVar[dict[str, object]] = {"ringing_version": 1}
    ringing_version: Literal[1, 2] = 2
