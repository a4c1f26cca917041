"""One sitting: viewers take their places in a booth, and go on from where they stopped."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack

from lab.session.booth import Booth
from lab.session.enrolment import enrol, resume
from lab.session.greeting import greeting
from lab.session.runner import Outcome, Runner, Seat, next_trial
from lab.store import journal
from lab.store.rescue import claim
from lab.study.clips import Material
from lab.study.edits import new_sitting
from lab.study.stored import StoredStudy


def sit(
    stored: StoredStudy,
    material: Material,
    methods: Sequence[str],
    viewers: Sequence[str],
    open_booth: Callable[[str], AbstractContextManager[Booth]],
    simulated: bool = False,
) -> Outcome | None:
    """One sitting, of the first of these methods that has a trial left for these viewers.

    `open_booth` is given that method's name.
    """
    study, db = stored.study, stored.db
    with ExitStack() as stack:
        claims = [stack.enter_context(claim(db, viewer)) for viewer in viewers]
        for name in methods:
            enrolled = enrol(stored, name, viewers)
            states = [resume(stored, name, viewer, enrolled[viewer]) for viewer in viewers]
            if (first := next_trial(states)[0]) is None:
                continue
            journal.require_distinct(db, viewers, simulated)
            words = greeting(study.text, viewers, *journal.acquaintances(db))
            booth = stack.enter_context(open_booth(name))
            for line in words.splitlines():
                booth.tell(line, warning=study.text.similar in line)
            booth.tell(f"Session {first.session} of {name}, from trial {first.position}.")
            sitting = new_sitting(study, name, material.facts(), booth.describe())
            journal.begin(db, sitting, enrolled, study.clip, simulated)
            seats = [Seat(v, state, own.save) for v, state, own in zip(viewers, states, claims, strict=True)]
            return Runner(seats, booth, sitting, study.text).run(words)
    return None
