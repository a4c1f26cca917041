"""Consent, and the study's questions before and after the test."""

from collections.abc import Callable, Collection, Mapping

from lab.session.booth import Booth
from lab.store.saving.records import Reply, now
from protocols.study import Study
from protocols.study.questions import CONSENT, Inquiry


class Interview:
    """`replied` gives, for each viewer at the screen, the names of the questions that they have answered."""

    def __init__(self, study: Study, replied: Mapping[str, Collection[str]]) -> None:
        self._study, self._replied = study, replied

    def pending(self, when: str) -> list[tuple[str, Inquiry]]:
        asked = [inquiry for inquiry in self._study.question if inquiry.when == when]
        return [(viewer, q) for viewer, names in self._replied.items() for q in asked if q.name not in names]

    def consents(self, booth: Booth, greeting: str) -> list[Reply] | None:
        """For the caller to store, or None if anyone declines."""
        consent, text, given = self._study.consent, self._study.text, []
        question = Inquiry(name=CONSENT, text=text.agree, kind="choice", choices=(text.yes, text.no))
        for viewer in (viewer for viewer, names in self._replied.items() if consent and CONSENT not in names):
            if booth.consent(consent, question, viewer, greeting) != text.yes:
                return None
            given.append(Reply(viewer, CONSENT, consent, "yes", now()))
        return given

    def ask(self, booth: Booth, when: str, save: Callable[[Reply], None]) -> None:
        for viewer, inquiry in self.pending(when):
            save(Reply(viewer, inquiry.name, inquiry.text, booth.inquire(inquiry, viewer), now()))
