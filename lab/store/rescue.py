"""A viewer's claim on a study: a lock against a second session, and room for a vote the database refuses."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter, ValidationError

from analysis.messages import InputError, log
from lab.cache import WORK_FOLDER, digest
from lab.records import TrialRecord
from lab.store import journal
from lab.store.database import Database, StorageError

_ROOM = 16_384
_RECORD = TypeAdapter(TrialRecord)


class Claim:
    """The rescue file is filled with spaces beforehand, so that writing to it needs no free disk."""

    def __init__(self, db: Database, file: Path) -> None:
        self._db, self._file = db, file

    def save(self, record: TrialRecord) -> None:
        try:
            journal.save(self._db, record)
        except StorageError as error:
            answer = record.answer
            what = f"{record.viewer}'s answer ({answer.value}) to trial {answer.position} of session {answer.session}"
            try:
                _overwrite(self._file, json.dumps(asdict(record)))
            except OSError:
                raise StorageError(f"{error}\nWrite down {what}: it could not be stored anywhere.") from None
            raise StorageError(
                f"{error}\nNothing is lost: {what} is kept in {self._file}, and the same command takes it in "
                "and resumes."
            ) from None


def _folder(db: Database) -> Path:
    assert db.path
    return db.path.parent / WORK_FOLDER / f"{db.path.name}.rescue"


@contextmanager
def claim(db: Database, viewer: str, erasing: bool = False) -> Iterator[Claim]:
    """Hold a viewer for this process. The system lets go of the lock if the process dies."""
    file = _folder(db) / f"{digest(viewer.casefold())}.json"
    lock = FileLock(file.with_suffix(".lock"), timeout=0.5)
    try:
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
            if not erasing:
                _take_in(db, file)
            _overwrite(file, "")
        except Timeout:
            raise InputError(
                f"Viewer '{viewer}' is already running a session of this study. Let it end, or use another id."
            ) from None
        except OSError as error:
            raise StorageError(
                f"{file.parent}: cannot be written ({error.strerror}). Free some space or restore access, "
                "then try again."
            ) from None
        yield Claim(db, file)
    finally:
        with suppress(OSError):
            if lock.is_locked and not file.read_bytes().strip():
                file.unlink()
        lock.release()


def take_in_all(db: Database) -> None:
    """Store every rescued vote, so that no result is worked out without it."""
    for file in _folder(db).glob("*.json"):
        try:
            if file.read_bytes().strip():
                with FileLock(file.with_suffix(".lock"), timeout=0):
                    _take_in(db, file)
        except (OSError, StorageError) as error:
            log.warning(f"{file} holds a vote that is not in the database yet: {error}")


def _take_in(db: Database, file: Path) -> None:
    if not (file.exists() and (content := file.read_bytes().strip())):
        return
    try:
        record = _RECORD.validate_json(content)
    except ValidationError:
        raise StorageError(f"{file}: is damaged. Delete it, and its trial will be shown again.") from None
    journal.save(db, record)
    file.unlink()
    log.info(f"Stored {record.viewer}'s rescued answer to trial {record.answer.position}.")


def _overwrite(file: Path, content: str) -> None:
    with file.open("r+b" if file.exists() else "wb") as stream:
        stream.write(content.encode().ljust(_ROOM))
        stream.flush()
        os.fsync(stream.fileno())
