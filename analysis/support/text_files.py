"""Read a user's file as text, whatever their editor or spreadsheet saved it as."""

import codecs
import gzip
import io
import re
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
_MARKS = [  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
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
    """Decode by the byte-order mark, else as UTF-8, else by the likeliest code page, with a warning."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Examples: utf-8, cp1252, shift_jis.") from None
    except UnicodeError:
        text = _decode_legacy(data, path) if encoding is None and b"\0" not in data else "\0"
    if "\0" in text:
        cause = f" in {encoding}" if encoding else ": it holds NUL bytes"
        raise InputError(f"{path}: not a text file{cause}. Save it as UTF-8.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def _decode_legacy(data: bytes, path: Path) -> str:
    from charset_normalizer import from_bytes

    mixed = data.decode("utf-8", "surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    if 2 * len(strays.findall(mixed)) < len(re.findall("[^\0-\x7f]", mixed)) - 1:
        line = next(number for number, text in enumerate(mixed.split("\n"), 1) if strays.search(text))
        log.warning(f"{path}: is UTF-8 but for a few bytes, first in line {line}, which are read as cp1252.")
        return strays.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), mixed)
    guesses = from_bytes(data, cp_isolation=_CODE_PAGES)
    best = guesses.best()
    # A few accents fit many code pages equally well. Western European is then the likeliest.
    western = any(
        "cp1252" in guess.could_be_from_charset and guess.chaos <= best.chaos + 0.05
        for guess in guesses
        if best is not None
    )
    western &= not re.search(b"[\x80-\xff]{4}", data)
    name = "cp1252" if best is None or western else best.encoding
    text = data.decode(name, errors="replace")
    example = next((line.strip()[:60] for line in text.splitlines() if not line.isascii()), "")
    log.warning(f"{path}: not UTF-8, so read as {name}. If '{example}' looks wrong, save it as UTF-8.")
    return text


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
