"""Files that name other files: HLS and FFmpeg's concat lists. DASH is only recognised."""

import re
from pathlib import Path

from analysis.messages import InputError
from analysis.support.text_files import read_bytes
from lab.video.repair_commands import command

_MAX_MB, _DEEPEST = 10, 3
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+[:,]|//|\\\\", re.IGNORECASE)


def kind_of(path: Path) -> str:
    """FFmpeg's name for the kind of playlist, or nothing for a file that holds its own frames."""
    with path.open("rb") as file:
        start = file.read(2048).removeprefix(b"\xef\xbb\xbf")
    if start.startswith(b"#EXTM3U"):
        return "hls"
    if start.startswith(b"ffconcat"):
        return "concat"
    return "dash" if start.lstrip().startswith(b"<") and b"<MPD" in start else ""


def require_whole(path: Path, depth: int = 0) -> None:
    """FFmpeg passes over a segment that it cannot open, and the gap would play as a stall."""
    kind, text = kind_of(path), _text_of(path)
    if depth > _DEEPEST:
        raise InputError(f"{path}: its playlists name one another without end. Give the one that lists the segments.")
    if kind == "dash":
        raise InputError(f"{path}: is a DASH manifest, which PyAV cannot read. To join its segments: {command(path)}")
    if "#EXTINF" in text and "#EXT-X-ENDLIST" not in text:
        raise InputError(f"{path}: is a live playlist. If the recording is over, end it with the line #EXT-X-ENDLIST.")
    for name in _names(kind, text):
        if _REMOTE.match(name) and not (path.parent / name).is_file():
            fetch = command(path, "", "-protocol_whitelist", "file,http,https,tcp,tls,crypto")
            raise InputError(
                f"{path}: names {name.partition('?')[0]:.100}, and a playlist may name only local files, since "
                f"others may change unseen. To make a local copy: {fetch}"
            )
        if not (part := path.parent / name).is_file() or not part.stat().st_size:
            raise InputError(f"{path}: names {name:.100}, which is missing or empty. Put it back.")
        if kind_of(part):
            require_whole(part, depth + 1)


def parts_of(path: Path, depth: int = 0) -> list[Path]:
    """All files that a playlist leads to. It is empty for a file that holds its own frames."""
    kind = kind_of(path)
    if kind not in ("hls", "concat") or depth > _DEEPEST:
        return []
    parts = [path.parent / name for name in _names(kind, _text_of(path))]
    return [file for part in parts for file in (part, *parts_of(part, depth + 1))]


def _text_of(path: Path) -> str:
    return read_bytes(path, _MAX_MB).decode(errors="replace").lstrip("\ufeff")


def _names(kind: str, text: str) -> list[str]:
    if kind == "concat":
        names = re.findall(r"^\s*file\s+(.+?)\s*$", text, re.MULTILINE)
        return [re.sub(r"'([^']*)'|\\(.)", lambda part: part[1] or part[2] or "", name) for name in names]
    lines = [line.strip() for line in text.splitlines()]
    return [line for line in lines if line and line[0] != "#"] + re.findall(r'[:,]URI="([^"]+)"', text)
