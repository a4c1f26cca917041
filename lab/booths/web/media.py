"""A track or a sound as the body of a response. A track is its own packets, or the planes that the window would show.

A body is four bytes that give a header's length, that header in JSON, and then the chunks that it lists.
"""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from analysis.messages import InputError
from analysis.support.arrays import Array
from analysis.support.text_files import drafted
from lab.cache import WORK_FOLDER, digest
from lab.study.delivery.forms import codec_of, frames_of, packed
from lab.video.align.pairing import Showing
from lab.video.read.planes import Planes
from lab.video.read.sound import RATE_HZ, sound_of
from lab.video.read.track import Track

_Body = tuple[dict[str, Any], list[bytes]]
_VERSION = 2
_CHECKED = 97
"""A frame's checksum is of every 97th byte."""
_PATCHES, _PATCH_PX = (8, 6), 8
"""A decoder that gives only RGB is checked on the mean colours of so many patches across and down, of this size."""
_MOST_REORDERED = 16
_MATRICES = {"bt601": "smpte170m", "bt709": "bt709", "bt2020": "bt2020-ncl"}


class Media:
    """Bodies are made when first asked for, and kept in the study's work folder."""

    def __init__(self, study_folder: Path) -> None:
        self._folder = study_folder / WORK_FOLDER / "web" / "media"

    def body(self, item: Track | Showing, coded: bool) -> Path:
        """A showing stands for its sound."""
        track = item.lead if isinstance(item, Showing) else item
        track.require_unchanged()
        form = track.timeline.length_s if isinstance(item, Showing) else coded
        path = self._folder / digest(_VERSION, track.identity(repeats=False), form)
        if not path.exists():
            self._folder.mkdir(parents=True, exist_ok=True)
            with FileLock(path.with_suffix(".lock")):
                if not path.exists():
                    _write(
                        path, _sound(item) if isinstance(item, Showing) else _packets(item) if coded else _planes(item)
                    )
        return path


def _write(path: Path, body: _Body) -> None:
    header, chunks = body
    text = json.dumps(header | {"chunks": list(map(len, chunks))}).encode()
    with drafted(path, f"{path.name}.part") as draft, draft.open("wb") as file:
        file.writelines([len(text).to_bytes(4), text, *chunks])


def _checksum(frame: Array) -> int:
    some = frame[::_CHECKED].astype(np.int64)
    return int(some @ (np.arange(len(some)) % 251 + 1) % 2**32)


def _planes(track: Track) -> _Body:
    sums, chunks = [], []
    for _, frame in frames_of(track):
        sums.append(_checksum(frame))
        chunks.append(packed(frame))
    return {"sums": sums}, chunks


def _sound(showing: Showing) -> _Body:
    """Stereo, as 16-bit samples."""
    return {"rate": RATE_HZ}, [np.rint(sound_of(showing) * 32768).clip(-32768, 32767).astype("<i2").tobytes()]


def _packets(track: Track) -> _Body:
    """Up to the last frame that is needed. Those that the file says to discard are decoded, and not counted."""
    if (codec := codec_of(track)) is None:
        raise InputError("This clip cannot be sent as it is coded.")
    numbers = np.unique(track.timeline.frames)
    with track.file.open() as (container, stream):
        extra, chunks, keys, times, hidden = stream.codec_context.extradata or b"", list[bytes](), [], [], 0
        for packet in container.demux(stream):
            if len(chunks) > numbers[-1] + hidden + _MOST_REORDERED:
                break
            if packet.size:
                chunks.append(bytes(packet))
                keys.append(packet.is_keyframe)
                times.append(packet.pts)
                hidden += packet.is_discard
    described = codec.startswith(("avc", "hev")) and extra[:1] == b"\x01"
    if described and codec.startswith("avc"):
        codec = f"avc1.{extra[1:4].hex()}"
    header: dict[str, Any] = {"codec": codec, "description": base64.b64encode(extra).decode() if described else ""}
    # Safari gives out frames in the order of their time stamps. So these must be the order of showing.
    order = range(len(times)) if None in times else np.argsort(np.argsort(np.array(times), kind="stable")).tolist()
    header |= {"keys": keys, "order": list(order), "numbers": (numbers + hidden).tolist()}
    header["colour"] = {"matrix": _MATRICES[track.colour.matrix], "fullRange": track.colour.full_range}
    corners = [
        [max(0, (2 * k + 1) * side // (2 * count) - _PATCH_PX // 2) for k in range(count)]
        for side, count in zip(track.size, _PATCHES, strict=True)
    ]
    side = min(_PATCH_PX, *(size - own[-1] for size, own in zip(track.size, corners, strict=True)))
    checks = [(_checksum(frame), _patch_colours(planes, track, corners, side)) for planes, frame in frames_of(track)]
    colours = base64.b64encode(b"".join(colours for _, colours in checks)).decode()
    patches = {"lefts": corners[0], "tops": corners[1], "side": side, "colours": colours}
    return header | {"sums": [checksum for checksum, _ in checks], "patches": patches}, chunks


def _patch_colours(planes: Planes, track: Track, corners: list[list[int]], side: int) -> bytes:
    """The mean R, G and B of each patch, row by row."""
    columns, rows = (np.add.outer(own, np.arange(side)).ravel() for own in corners)
    samples = [planes.data[k][np.ix_(rows // step, columns // step)] for k, step in enumerate((1, 2, 2))]
    to_rgb = track.colour.to_rgb()
    rgb = (np.stack(samples, axis=-1) @ to_rgb[:, :3].T + to_rgb[:, 3]).clip(0, 255)
    return bytes(np.rint(rgb.reshape(len(corners[1]), side, -1, side, 3).mean(axis=(1, 3))).astype(np.uint8))
