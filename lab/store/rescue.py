"""A viewer's claim on a study: a lock against a second session, and room for responses that the database refuses."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter, ValidationError

from analysis.messages import InputError, counted, log
from lab.cache import digest
from lab.store import journal
from lab.store.database import Database, StorageError, Unreachable
from lab.store.records import TrialRecord

RETRY_S = 10.0
_ROOM = 16_384
_RECORD = TypeAdapter(TrialRecord)


class Claim:
    """While a server is away, responses gather in the rescue file, a line each, and the session goes on.

    The file is filled with spaces beforehand, so that writing to it needs no free disk.
    """

    def __init__(self, db: Database, file: Path) -> None:
        self._db, self._file = db, file
        self._waiting: list[TrialRecord] = []
        self._written, self._retry_at, self._away = 0, 0.0, False

    def save(self, record: TrialRecord) -> None:
        failure = None
        self._waiting.append(record)
        if time.monotonic() >= self._retry_at:
            try:
                return self.send()
            except StorageError as error:
                failure, self._retry_at = error, time.monotonic() + RETRY_S
        answer = record.answer
        what = f"{record.viewer}'s answer ({answer.value}) to trial {answer.position} of session {answer.session}"
        try:
            self._written += _write_at(self._file, self._written, json.dumps(asdict(record)).encode() + b"\n")
        except OSError:
            raise StorageError(f"{failure or ''}\nWrite down {what}: it could not be stored anywhere.") from None
        self._away = failure is None or isinstance(failure, Unreachable)
        if not self._away:
            raise StorageError(
                f"{failure}\nNothing is lost: {what} is kept in {self._file}, and the same command "
                "takes it in and resumes."
            )
        log.warning(f"The server is away. Answers are kept in {self._file} until it is back.")
        return None

    def send(self) -> None:
        """In order. One that reached the server before the line broke is only saved again, which changes nothing."""
        while self._waiting:
            journal.save(self._db, self._waiting[0])
            del self._waiting[0]
        if self._written:
            _blank(self._file)
            self._written = 0

    def close(self) -> None:
        try:
            if self._away:
                self.send()
        except StorageError:
            log.warning(
                f"Still on this station: {counted(len(self._waiting), 'answer')}. Once the server is back, run any "
                "command on the study here, such as `viewlab status`, before this viewer sits elsewhere."
            )


@contextmanager
def claim(db: Database, viewer: str, erasing: bool = False) -> Iterator[Claim]:
    """Hold a viewer for this process. The system lets go of the lock if the process dies."""
    assert db.rescue
    file = db.rescue / f"{digest(viewer.casefold())}.json"
    lock = FileLock(file.with_suffix(".lock"), timeout=0.5)
    try:
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
            if not db.hold(viewer):
                raise Timeout(lock.lock_file)
            if erasing:
                file.with_suffix(".conflicts").unlink(missing_ok=True)
            else:
                _take_in(db, file)
            _blank(file)
        except Timeout:
            raise InputError(
                f"Viewer '{viewer}' is already running a session of this study. Let it end, or use another id."
            ) from None
        except OSError as error:
            raise StorageError(
                f"{file.parent}: cannot be written ({error.strerror}). Free some space or restore access, "
                "then try again."
            ) from None
        with closing(Claim(db, file)) as held:
            yield held
    finally:
        with suppress(OSError):
            if lock.is_locked and not file.read_bytes().strip():
                file.unlink()
        lock.release()


def take_in_all(db: Database, keep: bool = False) -> None:
    """Store every rescued response, so that no result is worked out without it. `keep` leaves the files."""
    for file in db.rescue.glob("*.json") if db.rescue else ():
        try:
            if file.read_bytes().strip():
                with FileLock(file.with_suffix(".lock"), timeout=0):
                    _take_in(db, file, keep)
        except (OSError, StorageError) as error:
            log.warning(f"{file} holds a vote that is not in the database yet: {error}")


def _take_in(db: Database, file: Path, keep: bool = False) -> None:
    lines = [line for line in file.read_bytes().split(b"\n") if line.strip()] if file.exists() else []
    records, refused = [], []
    for line in lines:
        try:
            records.append(_RECORD.validate_json(line))
        except ValidationError:
            if not records:
                raise StorageError(f"{file}: is damaged. Delete it, and its trial will be shown again.") from None
            refused.append(line)  # cut short by a power failure, before the screen showed it as taken
    for record in records:
        try:
            journal.save(db, record)
            log.info(f"Stored {record.viewer}'s rescued answer to trial {record.answer.position}.")
        except journal.AnsweredElsewhere:
            refused.append(_RECORD.dump_json(record))
    if refused:
        with file.with_suffix(".conflicts").open("ab") as aside:
            aside.write(b"\n".join(refused) + b"\n")
        log.warning(
            f"{counted(len(refused), 'rescued answer')} cannot be stored, since the trial was answered again at "
            f"another station or the line is cut short. They are kept in {file.with_suffix('.conflicts')}."
        )
    if lines and not keep:
        file.unlink()


def _blank(file: Path) -> None:
    file.write_bytes(b"")
    _write_at(file, 0, b" " * _ROOM)


def _write_at(file: Path, offset: int, content: bytes) -> int:
    with file.open("r+b") as stream:
        stream.seek(offset)
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    return len(content)
