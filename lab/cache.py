"""Results that are slow to work out and safe to lose, kept in the study's `.viewlab/cache` folder."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from analysis.messages import InputError
from analysis.support.arrays import Array
from analysis.support.text_files import discard_file, write_file

WORK_FOLDER = ".viewlab"


def digest(*key: object) -> str:
    return hashlib.sha256(json.dumps(key, sort_keys=True, default=str).encode()).hexdigest()[:32]


class Cache:
    """An entry that cannot be read or written is simply worked out again."""

    def __init__(self, study_folder: Path) -> None:
        self._folder = study_folder / WORK_FOLDER / "cache"

    def get(self, key: str) -> tuple[dict[str, Any], dict[str, Array]] | None:
        try:
            with np.load(io.BytesIO((self._folder / key).read_bytes())) as stored:
                arrays = dict(stored)
            return json.loads(str(arrays.pop("values"))), arrays
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def put(self, key: str, values: Mapping[str, Any], arrays: Mapping[str, Any] | None = None) -> None:
        np.savez(content := io.BytesIO(), values=json.dumps(values, default=str), **(arrays or {}))
        with suppress(InputError):
            write_file(self._folder / key, content.getvalue())

    def drop(self, key: str) -> None:
        discard_file(self._folder / key)
