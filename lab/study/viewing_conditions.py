"""The viewing conditions of a study's clips, as a calibration saves and compares them."""

from typing import Any

from lab.study.stored import StoredStudy
from lab.video.read.track import Track
from protocols.study import Study


def stored_size(track: Track) -> str:
    """In the form in which a sitting stores it."""
    return f"{track.probe.width}x{track.probe.height}"


def conditions_in(study: Study, size: str | None) -> dict[str, Any]:
    """The fields of `ViewingConditions`, for a clip whose reference has this size."""
    room, display = study.room, study.display
    light = {"peak_cd_m2": room.peak_cd_m2, "transfer": display.transfer}
    return {"size": size, "distance_h": room.distance_h, "fit": display.fit, **light}


def conditions_as_shown(stored: StoredStudy) -> dict[str, dict[str, Any]]:
    """By stimulus. The sizes are stored with the sittings, so the clips' files are not needed."""
    facts = {name: own for sitting in stored.sittings for name, own in sitting.clips.items()}
    sizes = {name: own.get("reference size") or own.get("test size") for name, own in facts.items()}
    return {name: conditions_in(stored.study, size) for name, size in sizes.items()}
