"""A study as a ZIP file that opens anywhere. Files from outside the study's folder are brought into it."""

import os
import zipfile
import zlib
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import tomlkit

from analysis.messages import InputError, listed
from analysis.support.progress import progress
from analysis.support.text_files import decode
from analysis.tables import write_table
from lab.video.read.playlists import parts_of
from protocols.study import Study
from protocols.study.clips import Clip
from protocols.study.loading import read_clip_table
from protocols.study_paths import STUDY_FILE

_DATABASE, _CLIP_TABLE, _OUTSIDE = "study.db", "clips.csv", "outside"
_FILE_KEYS = {"text": ["font"], "sounds": ["right", "wrong"]}


def write_archive(file: Path, study: Study, database: Path) -> None:
    """The clips are stored as they are, because most are compressed already. `database` is in a folder for drafts."""
    names = _Names(study)
    texts = _portable_texts(study, names, database.with_name(_CLIP_TABLE))
    with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        archive.write(database, _DATABASE, zipfile.ZIP_DEFLATED)
        for name, text in texts.items():
            archive.writestr(name, text, zipfile.ZIP_DEFLATED)
        for path, name in progress(names.files.items(), "Copying clips"):
            archive.write(path, name)


@contextmanager
def database_in(file: Path) -> Iterator[Path]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(file) as archive:
                database = Path(archive.extract(_DATABASE, folder))
        except (OSError, KeyError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{file}: is no backup of a study, or it is damaged.") from None
        yield database


class _Names:
    """The name in the archive of each file that the study needs."""

    def __init__(self, study: Study) -> None:
        self._given, self._folder = study.folder, study.folder.resolve()
        needed = [path for clip in study.in_use() for path in _paths(clip)]
        needed += [getattr(getattr(study, section), key) for section, keys in _FILE_KEYS.items() for key in keys]
        missing = dict.fromkeys(path for path in needed if path and not path.is_file())
        if missing:
            raise InputError(f"{study.file}: cannot be backed up whole, because it lacks {listed(missing)}.")
        paths = dict.fromkeys([*needed, *(path for clip in study.clip for path in _paths(clip))])
        groups = [list(map(self._absolute, (path, *parts_of(path)))) for path in paths if path and path.is_file()]
        outside = [path for group in groups if not all(map(self.is_inside, group)) for path in group]
        depth = max((len(PurePosixPath(rule.files.replace("\\", "/")).parts) for rule in study.raw), default=1)
        self._moved = self._brought_in(outside, depth)
        self.files = {path: self.of(path) for group in groups for path in group}

    def _absolute(self, path: Path) -> Path:
        """Symbolic links keep their names where they can, since those are the names that the study uses."""
        path = self._folder / path.relative_to(self._given) if path.is_relative_to(self._given) else path
        return path.parent.resolve() / path.name if ".." in path.parts else path

    def is_inside(self, path: Path) -> bool:
        return self._absolute(path).is_relative_to(self._folder)

    def _brought_in(self, paths: list[Path], depth: int) -> dict[Path, str]:
        """Files of one drive keep their places towards each other, as playlists need.

        They also keep their last `depth` names, which the patterns of `[[raw]]` match.
        """
        names = (_OUTSIDE if number == 1 else f"{_OUTSIDE}-{number}" for number in count(1))
        free = (name for name in names if not (self._folder / name).exists())
        moved: dict[Path, str] = {}
        for anchor, folder in zip(dict.fromkeys(path.anchor for path in paths), free, strict=False):
            own = [path for path in paths if path.anchor == anchor]
            root = os.path.commonpath([path.parents[min(depth, len(path.parents)) - 1] for path in own])
            moved |= {path: f"{folder}/{path.relative_to(root).as_posix()}" for path in own}
        return moved

    def of(self, path: Path) -> str:
        path = self._absolute(path)
        if path in self._moved or self.is_inside(path):
            return self._moved.get(path) or path.relative_to(self._folder).as_posix()
        return f"{_OUTSIDE}/{path.name}"  # a clip that was set aside and deleted


def _paths(clip: Clip) -> list[Path]:
    return [path for path in (clip.reference, clip.test) if path]


def _portable_texts(study: Study, names: _Names, draft_table: Path) -> dict[str, bytes]:
    """The study file and any table of clips. The comments of the study file stay."""
    document: Any = tomlkit.parse(decode(study.file.read_bytes(), study.file))
    document.pop("database", None)
    document.get("display", {}).pop("cache_folder", None)
    for section, keys in _FILE_KEYS.items():
        _correct_paths(document.get(section, {}), getattr(study, section), keys, names)
    rows = read_clip_table(study.clip_table)[0] if study.clip_table else document.get("clip", [])
    listed_clips = zip(rows, study.clip, strict=False)  # hidden references come after those
    changed = [_correct_paths(row, clip, ["reference", "test"], names) for row, clip in listed_clips]
    texts = {}
    if study.clip_table:
        table, document["clips"] = study.clip_table, names.of(study.clip_table)
        if any(changed) or not names.is_inside(table):
            table, document["clips"] = draft_table, _CLIP_TABLE
            write_table(pd.DataFrame(rows), table)
        texts[str(document["clips"])] = table.read_bytes()
    return texts | {STUDY_FILE: tomlkit.dumps(document).encode()}


def _correct_paths(written: MutableMapping[str, Any], loaded: object, keys: list[str], names: _Names) -> bool:
    """Returns whether any path, as the study writes it, would not have led to its file in the archive."""
    wanted = {key: names.of(getattr(loaded, key)) for key in keys if key in written}
    moved = {key: name for key, name in wanted.items() if name != str(written[key]).replace("\\", "/")}
    for key, name in moved.items():
        written[key] = name
    return bool(moved)
