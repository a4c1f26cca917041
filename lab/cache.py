"""Results that are slow to work out and safe to lose, kept in the study's `.viewlab` folder."""

import hashlib
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from analysis.messages import InputError
from analysis.support.arrays import Array
from analysis.support.text_files import discard_file, write_file

WORK_FOLDER = ".viewlab"
RESULTS_FOLDER = "results"
"""In the work folder. It holds the results of analyses, so `withdraw` erases it."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def digest(*key: object) -> str:
    return hashlib.sha256(json.dumps(key, sort_keys=True, default=str).encode()).hexdigest()[:32]


class Cache:
    """An entry that cannot be read or written, or whose checksum is wrong, is simply worked out again."""

    def __init__(self, study_folder: Path, name: str = "cache") -> None:
        self._folder = study_folder / WORK_FOLDER / name

    def get(self, key: str) -> tuple[dict[str, Any], dict[str, Array]] | None:
        try:
            entry = (self._folder / key).read_bytes()
        except OSError:
            return None
        checksum, content = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(content).digest():
            return None
        with np.load(io.BytesIO(content)) as stored:
            arrays = dict(stored)
        return json.loads(arrays.pop("values").item()), arrays

    def put(self, key: str, values: Mapping[str, Any], arrays: Mapping[str, Any] | None = None) -> None:
        stream = io.BytesIO()
        np.savez(stream, values=json.dumps(values, default=str).encode(), **(arrays or {}))
        content = stream.getvalue()
        with suppress(InputError):
            write_file(self._folder / key, hashlib.sha256(content).digest() + content)

    def drop(self, key: str) -> None:
        discard_file(self._folder / key)
