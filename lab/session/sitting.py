"""One sitting: viewers take their places in a booth, and go on from where they stopped."""

import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from functools import partial

from analysis.messages import InputError, log
from lab.session.booth import Booth, Stopped
from lab.session.enrolment import Place, again_for, has_finished, place_in, resume
from lab.session.questionnaire import Interview
from lab.session.register import greeting
from lab.session.runner import Outcome, Runner, Seat, next_trial
from lab.session.vision import poor_sight, screen_vision, sight_warning
from lab.store.following import Latest
from lab.store.repairs import aside
from lab.store.saving import journal
from lab.store.saving.records import Record
from lab.store.saving.rescue import claim
from lab.study.clips import Material
from lab.study.edits import new_sitting
from lab.study.stored import StoredStudy

_UPDATING = threading.Lock()


def sit(
    stored: StoredStudy,
    material: Material,
    methods: Sequence[str],
    viewers: Sequence[str],
    open_booth: Callable[[str], AbstractContextManager[Booth]],
    simulated: bool = False,
    pilot: bool = False,
    again: bool = False,
    admit: Callable[[Callable[[Record], None]], None] | None = None,
    typed_ids: bool = True,
) -> Outcome | None:
    """One sitting, of the first of these methods that has a trial left for these viewers.

    `open_booth` is given that method's name. With `again`, a finished method goes on with the votes that it lacks.
    `admit` is called before the first trial, with the function that saves a record. It may raise `Stopped`.
    `typed_ids` says whether an operator has typed the ids, and so may have mistyped one.
    """
    clips_aside = Latest(stored.db, partial(aside.clips_aside, stored.db))
    bring_up_to_date(stored, material, clips_aside())
    study, db = stored.study, stored.db
    with ExitStack() as stack:
        outboxes = {viewer: stack.enter_context(claim(db, viewer)) for viewer in viewers}

        def save(record: Record) -> None:
            outboxes[record.viewer].save(record)

        people = [] if simulated else viewers
        interview = Interview(study, journal.replied(db, people))
        place = _next_place(stored, methods, viewers, again)
        others = (name for name in study.methods if not place or name != place.method)
        closes = bool(interview.pending("after")) and all(has_finished(stored, name, viewers) for name in others)
        if not place:
            if closes:
                with suppress(Stopped):
                    interview.ask(stack.enter_context(open_booth(methods[0])), "after", save)
            return None
        first, _ = next_trial(place.states)
        assert first
        journal.require_distinct(db, viewers, simulated)
        begun, known = journal.acquaintances(db, None if typed_ids else viewers)
        notes = _not_counting(viewers, begun, aside.wholly_aside(db, place.method), pilot)
        words = greeting(study.text, viewers, begun, known)
        booth = stack.enter_context(open_booth(place.method))
        for line in [*words.splitlines(), *notes]:
            booth.tell(line, warning=study.text.similar in line or line in notes)
        for viewer, results in poor_sight(db, people).items():
            booth.tell(sight_warning(viewer, results), warning=True)
        booth.tell(f"Session {first.session} of {place.method}, from trial {first.position}.")
        seats = [Seat(v, state, outboxes[v].save) for v, state in zip(viewers, place.states, strict=True)]
        sitting = new_sitting(stored, place.method, material.facts, booth.describe())
        planned_without = study.set_aside

        def replan() -> None:
            nonlocal planned_without
            bring_up_to_date(stored, material, clips_aside())
            if stored.study.set_aside != planned_without:
                planned_without = stored.study.set_aside
                _resume_again(stored, place, seats)

        runner = Runner(seats, booth, sitting, study.text, (lambda: None) if simulated else replan)
        with suppress(Stopped):
            if (consents := interview.consents(booth, words)) is None:
                booth.tell("Consent was not given, so no answer is stored.", warning=True)
                raise Stopped
            journal.begin(db, sitting, place.enrolled, study.clip, simulated, pilot)
            booth.begin(sitting.id)
            for consent in consents:
                save(consent)
            interview.ask(booth, "before", save)
            screen_vision(study, db, booth, people, save)
            if admit:
                admit(save)
            runner.run(words)
            if closes and next_trial([seat.method for seat in seats])[0] is None:
                interview.ask(booth, "after", save)
            booth.farewell()
        return runner.outcome


def bring_up_to_date(stored: StoredStudy, material: Material, set_aside: frozenset[str]) -> None:
    """Give the study what was measured in its clips, and leave out the clips that are set aside now.

    A clip that was set aside when the clips were opened stays so, because it has not been checked.
    """
    set_aside |= material.study.set_aside
    with _UPDATING:
        if stored.material is not material:
            stored.study, stored.material = stored.study.measured(material.about()), material
        if stored.study.set_aside != set_aside:
            stored.study = stored.study.setting_aside(set_aside)


def _resume_again(stored: StoredStudy, place: Place, seats: Sequence[Seat]) -> None:
    for seat in seats:
        enrolled = place.enrolled[seat.viewer]
        so_far = replace(enrolled, answers=[*enrolled.answers, *seat.answers])
        seat.method = resume(stored, place.method, seat.viewer, so_far)


def _next_place(stored: StoredStudy, methods: Sequence[str], viewers: Sequence[str], again: bool) -> Place | None:
    for name in methods:
        place = place_in(stored, name, viewers)
        if again and next_trial(place.states)[0] is None:
            place = place_in(stored, name, viewers, again_for(stored, name, viewers))
        if next_trial(place.states)[0]:
            return place
        if name == "ease" and not place.enrolled[viewers[0]].answers:
            log.info("[ease] has reached its precision, so it takes no more viewers. To go on, lower precision.")
    return None


def _not_counting(viewers: Sequence[str], begun: set[str], uncounted: dict[str, bool], pilot: bool) -> list[str]:
    """A warning for each viewer whose answers will not count."""
    pilots = [viewer for viewer in viewers if pilot or uncounted.get(viewer)]
    for viewer in pilots:
        if viewer in begun and not uncounted.get(viewer):
            raise InputError(f"{viewer} has answered already, and not as a pilot. Give the pilot another id.")
    return [
        f"{viewer} is {'a pilot' if viewer in pilots else 'set aside'}, so their answers will not count."
        for viewer in viewers
        if viewer in pilots or viewer in uncounted
    ]
