"""Record what a study was when viewers answered, and explain how it has been edited since."""

from typing import Any

from lab.problems import Findings
from lab.store.saving.journal import Sitting
from lab.study.provenance import software_versions
from lab.study.stored import StoredStudy
from protocols.registry import METHODS
from protocols.study import Study
from protocols.study.keys import Section

Facts = dict[str, dict[str, Any]]
"""By stimulus, what its files are and how they are shown."""


def new_sitting(study: Study, method: str, facts: Facts, station: dict[str, Any]) -> Sitting:
    return Sitting(method, station, software_versions(), _settings(study), _clips(study, method, facts))


def _settings(study: Study) -> dict[str, Any]:
    return study.model_dump(mode="json", exclude={"clip", "raw", "database"})


def _clips(study: Study, method: str, facts: Facts) -> Facts:
    settings = study.methods[method]
    return {
        clip.stimulus: {**facts.get(clip.stimulus, {}), "training": clip.training}
        | ({"caption": settings.caption_of(clip)} if settings.caption else {})
        for clip in METHODS[method].clips(study)
    }


def edits(stored: StoredStudy, facts: Facts | None = None) -> Findings:
    """Compare the study with each method's latest sitting. Without `facts`, the clips' files are not compared."""
    study, found = stored.study, Findings()
    for method, then in stored.latest.items():
        if method not in study.methods:
            found.notes.append(f"{study.file}: [{method}] was removed. Its stored answers are kept.")
            continue
        changes = _refused_edits(study, then, _settings(study))
        clips = _clips(study, method, facts or {})
        for stimulus, before in then.clips.items():
            if stimulus not in clips:
                changes.append(f"{stimulus} was removed from [{method}]")
                continue
            # A clip that nobody has seen may still be replaced, but whether it is scored shapes the order.
            fixed = before if facts and stimulus in stored.shown_stimuli else {"training": before["training"]}
            if differences := _differences(fixed, clips[stimulus]):
                changes.append(f"{stimulus}: {'; '.join(differences)}")
        found.add(
            Findings(
                [
                    f"{study.file}: edited after viewers answered: {change}. Answers before and after would not "
                    "be comparable. Undo the edit, or start a new study."
                    for change in changes
                ]
            )
        )
        if added := len(clips.keys() - then.clips.keys()):
            found.notes.append(
                f"{study.file}: clips added to [{method}] since the last session: {added}. "
                "Viewers who have begun will see them after their other clips."
            )
    return found


def unlike(ours: StoredStudy, theirs: StoredStudy) -> list[str]:
    """How the sittings of two databases differ in their settings, or in a clip that viewers saw in both."""
    study, seen, found = ours.study, ours.shown_stimuli & theirs.shown_stimuli, []
    for method in ours.latest.keys() & theirs.latest.keys() & study.methods.keys():
        here, there = ours.latest[method], theirs.latest[method]
        found += _refused_edits(study, here, there.settings)
        for stimulus in sorted(seen & here.clips.keys() & there.clips.keys()):
            found += [f"{stimulus}: {change}" for change in _differences(here.clips[stimulus], there.clips[stimulus])]
    return found


def _refused_edits(study: Study, sitting: Sitting, settings: dict[str, Any]) -> list[str]:
    """How `settings` differ from those of a sitting, in the keys that are declared as fixed."""
    changes = _differences(Study.fixed(sitting.settings), settings)
    for name, section in study:
        if isinstance(section, Section) and (name == sitting.method or name not in study.methods):
            before = section.fixed(sitting.settings.get(name) or {})
            changes += [f"[{name}] {change}" for change in _differences(before, settings.get(name) or {})]
    return changes


def _differences(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    return [
        f"the {key.split()[0]} file's content has changed"
        if key.endswith("sha256")
        else f"{key} was {value} and is now {after[key]}"
        for key, value in before.items()
        if key != "about" and after.get(key, value) != value
    ]
