"""What any booth tells a viewer about a trial, by the study's `[guidance]`, and how long that makes a test."""

from collections import defaultdict
from collections.abc import Iterable

from protocols.layouts import REFERENCE, Staging
from protocols.study import Study
from protocols.trials import Trial

_READING_S, _LETTERS_PER_S = 0.7, 20


def reading_s(study: Study, trial: Trial) -> float:
    """The time that is added to the grey before a trial's first clip, for reading the clip's name and the caption."""
    return (_READING_S if _captioned(study, trial) or trial.caption else 0) + len(trial.caption) / _LETTERS_PER_S


def captions(study: Study, trial: Trial) -> list[str]:
    """Each clip's name, as the question will call it. Where the order is hidden, it gives nothing away."""
    question, places = trial.question, range(len(trial.segments))
    if not _captioned(study, trial):
        return ["" for _ in places]
    if len(question.sliders) > 1:
        names = [question.sliders[place % 2] for place in places]
    elif question.clip is not None:
        names = [segment.name for segment in trial.segments]
    elif question.kind == "pair" or question.relative:
        names = [str(place + 1) for place in places]
    else:
        names = [study.text.test if segment.weight else study.text.reference for segment in trial.segments]
    return [*names[:REFERENCE], study.text.reference] if trial.staging.reference else names


def _captioned(study: Study, trial: Trial) -> bool:
    """Only clips that simply follow each other can do without."""
    return study.guidance.captions or trial.staging != Staging()


def heading(study: Study, trial: Trial) -> str:
    text, words = study.text, f"{study.text.trial} {trial.position}"
    if not study.guidance.progress:
        return words
    words += f" {text.of} {trial.session_length}" if trial.session_length else ""
    return f"{words} ({text.practice})" if trial.role == "training" else words


def session_minutes(study: Study, trials: Iterable[Trial]) -> dict[int, float]:
    """By session, with its rests. Reading the instructions comes on top."""
    minutes, guidance = defaultdict[int, float](float), study.guidance
    for trial in trials:
        question = trial.question
        extra_s = reading_s(study, trial)
        if not (question.period_s or question.sliders):
            extra_s += guidance.change_s
        minutes[trial.session] += (trial.duration_s + trial.rest_s + extra_s) / 60
    return dict(minutes)
