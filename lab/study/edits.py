"""Record what a study was when viewers answered, and explain how it has been edited since."""

from collections.abc import Callable
from typing import Any

from lab.problems import Findings
from lab.store.saving.journal import Sitting
from lab.store.snapshots import Snapshot
from lab.study.provenance import software_versions
from lab.study.stored import StoredStudy
from protocols.registry import METHODS
from protocols.study import Study
from protocols.study.keys import Section
from protocols.study.methods import MethodSettings
from protocols.study.ratings import RatingSettings

Facts = dict[str, dict[str, Any]]
"""By stimulus, what its files are and how they are shown."""
_FOR_CLIPS = "start a new study. To drop a bad clip, keep it in the study file and use `viewlab set-aside --clip`"


def new_sitting(stored: StoredStudy, method: str, facts: Callable[[], Facts], station: dict[str, Any]) -> Sitting:
    settings = stored.kept("settings", lambda study: Snapshot(_settings(study)))
    clips = stored.kept(("facts", method), lambda _: Snapshot(_clips(stored, method, facts())))
    return Sitting(method, station, software_versions(), settings, clips)


def _settings(study: Study) -> dict[str, Any]:
    return study.model_dump(mode="json", exclude={"clip", "raw", "database", "order_secret"})


def _clips(stored: StoredStudy, method: str, facts: Facts) -> Facts:
    """A clip that is set aside is not opened. It keeps its stored facts, which it must fit if it comes back."""
    study, before = stored.study, stored.latest[method].clips if method in stored.latest else {}
    settings, found = study.methods[method], Facts()
    for clip in METHODS[method].clips(study.setting_aside(())):
        name = clip.stimulus
        own = before.get(name) if name in study.set_aside and name not in facts else facts.get(name, {})
        if own is not None:
            found[name] = own | {"training": clip.training}
            found[name] |= {"caption": settings.caption_of(clip)} if settings.caption else {}
    return found


def _who_sees_added_clips(settings: MethodSettings) -> str:
    if getattr(settings, "per_viewer", None):
        return (
            "Only new viewers will see them, because a viewer's share of the clips is fixed. The next viewers will get "
            "mostly the added clips, without the others as context."
        )
    if getattr(settings, "selection", None) == "panel":
        return "Viewers who have finished will not see them, because a panel has one session for each viewer."
    later = "Viewers who have begun will see them after their other clips"
    if isinstance(settings, RatingSettings):
        return (
            f"{later}, without those clips as context. Votes depend on the range of quality in a session, so use new "
            "viewers to compare the added clips with the others."
        )
    return f"{later}."


def edits(stored: StoredStudy, facts: Facts | None = None) -> Findings:
    """Compare the study with each method's latest sitting. Without `facts`, the clips' files are not compared."""
    study, found = stored.study, Findings()
    for method, then in stored.latest.items():
        if method not in study.methods:
            found.notes.append(f"{study.file}: [{method}] was removed. Its stored answers are kept.")
            continue
        changes = _refused_edits(study, then, _settings(study))
        clips, clip_changes = _clips(stored, method, facts or {}), []
        for stimulus, before in then.clips.items():
            if stimulus not in clips:
                clip_changes.append(f"{stimulus} was removed from [{method}]")
                continue
            # A clip that nobody has seen may still be replaced, but whether it is scored shapes the order.
            fixed = before if facts and stimulus in stored.shown_stimuli else {"training": before["training"]}
            if differences := _differences(fixed, clips[stimulus]):
                clip_changes.append(f"{stimulus}: {'; '.join(differences)}")
        found.add(
            Findings(
                [
                    f"{study.file}: edited after viewers answered: {change}. Answers before and after would not "
                    f"be comparable. Undo the edit, or {remedy}."
                    for remedy, own in (("start a new study", changes), (_FOR_CLIPS, clip_changes))
                    for change in own
                ]
            )
        )
        if added := len(clips.keys() - then.clips.keys()):
            found.notes.append(
                f"{study.file}: clips added to [{method}] since the last session: {added}. "
                + _who_sees_added_clips(study.methods[method])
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
