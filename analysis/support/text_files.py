"""Read a user's file as text, whatever their editor or spreadsheet saved it as."""

import gzip
import io
import sys
import threading
import unicodedata
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from analysis.messages import InputError, log

MAX_TABLE_MB = 200
_WINDOWS_WAITS_S = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)


def read_bytes(path: Path, max_mb: int = MAX_TABLE_MB) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_mb * 10**6
            data = b"" if too_large else file.read(max_mb * 10**6 + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if too_large or len(data) > max_mb * 10**6:
        raise InputError(f"{path}: larger than the limit of {max_mb} MB. Is it the right file?")
    return data


def unpacked(data: bytes, path: Path) -> bytes:
    """The content of a gzip file. Any other data are returned as they are."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_TABLE_MB * 10**6 + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: is a damaged or incomplete gzip file. Copy it again.") from None
    if len(data) > MAX_TABLE_MB * 10**6:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_TABLE_MB} MB. Is it the right file?")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Without an `encoding`, it is detected. A warning shows the guess, unless the file is Unicode."""
    import chardet  # slow to import, and not needed for `--help`

    usual = chardet.EncodingEra.MODERN_WEB
    name = encoding or chardet.detect(data, encoding_era=usual, max_bytes=len(data) + 1)["encoding"] or "utf-8"
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f"Unknown encoding '{name}'. Examples: utf-8, cp1252, shift_jis.") from None
    except UnicodeError:
        raise InputError(f"{path}: not a text file in {name}. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file: it holds NUL bytes. Save it as UTF-8.")
    if not (encoding or text.isascii() or name.lower().startswith("utf")):
        example = next((line.strip()[:60] for line in text.splitlines() if not line.isascii()), "")
        log.warning(f"{path}: not UTF-8, so read as {name}. If '{example}' looks wrong, save it as UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


@contextmanager
def drafted(path: Path, name: str | None = None) -> Iterator[Path]:
    """A file beside `path` to write to, which takes its place only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(name or f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        replace_file(draft, path)
    finally:
        if draft.is_file():
            with suppress(PermissionError):  # it must not hide why the draft is still there
                draft.unlink()


def replace_file(draft: Path, path: Path) -> None:
    """Windows refuses while a program has either file open. A virus scanner soon closes it, so this tries again."""
    for wait_s in _WINDOWS_WAITS_S if sys.platform == "win32" else ():
        try:
            draft.replace(path)
            return
        except PermissionError:
            threading.Event().wait(wait_s)
    draft.replace(path)


def discard_file(path: Path) -> None:
    """Delete a file if it exists. Windows refuses while another program reads it, and it is then emptied instead."""
    try:
        path.unlink(missing_ok=True)
    except PermissionError:
        path.write_bytes(b"")


def write_file(path: Path, content: bytes) -> None:
    """A failed write leaves the old file whole."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe is written to, not replaced
            path.write_bytes(content)
            return
        with drafted(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Close it, or choose another.") from None
