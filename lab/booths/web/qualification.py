"""The tests that a viewer in a browser must pass before the first trial. Each viewer has one try at each."""

from collections.abc import Callable
from functools import partial

from lab.booths.web.booth import WebBooth
from lab.session.booth import Stopped
from lab.session.vision import poor_sight
from lab.store import participants
from lab.store.database import Database
from lab.store.participants import FAILED, QUALIFICATION
from lab.store.saving.records import Reply, now
from protocols.design.qualification import MOST_WRONG, PAIRS, qualifying_trials
from protocols.design.randomisation import Chance
from protocols.study import Study
from protocols.vision import procedures


def qualify(study: Study, db: Database, viewer: str, booth: WebBooth, save: Callable[[Reply], None]) -> None:
    """It raises `Stopped` at the first test that the viewer fails."""
    taken = participants.qualifications(db, viewer)
    tests: dict[str, Callable[[], str]] = {
        "vision": lambda: poor_sight(db, [viewer]).get(viewer, ""),
        "steps": partial(_steps, study, viewer, booth),
        "pairs": partial(_pairs, study, viewer, booth),
    }
    for name in (name for name in tests if name in study.browser.qualify and name not in taken):
        failure = tests[name]()
        save(Reply(viewer, QUALIFICATION + name, failure, FAILED if failure else "passed", now()))
        if failure:
            raise Stopped


def _steps(study: Study, viewer: str, booth: WebBooth) -> str:
    booth.notice(study.text.steps)
    look, chance = partial(booth.look, viewer=viewer), Chance(study.seed, viewer, "steps")
    unseen = procedures.unseen_steps(look, study.text, chance, min(booth.chart_room))
    return f"did not see the {unseen} step" if unseen else ""


def _pairs(study: Study, viewer: str, booth: WebBooth) -> str:
    trials, right, wrong = qualifying_trials(study, viewer), 0, 0
    booth.prepare(trials[0])
    booth.notice(study.text.easy_pairs)
    for trial, following in zip(trials, [*trials[1:], None], strict=True):
        if following:
            booth.foresee(following)
        is_right = booth.quiz(trial) == trial.question.correct
        right, wrong = right + is_right, wrong + (not is_right)
        if wrong > MOST_WRONG:
            return f"missed {wrong} of {right + wrong} easy pairs"
        if right == PAIRS - MOST_WRONG:
            break
    return ""
