"""A vision test or a qualifying test, at which a viewer has one try."""

from collections import defaultdict, deque
from collections.abc import Callable

from lab.session.booth import Booth
from lab.store import visits
from lab.store.database import Database
from lab.store.saving.records import Event
from protocols.vision.charts import Chart


class OneTry:
    """Each item is stored as soon as it is judged. A test that is opened again goes on with those judgements."""

    def __init__(self, db: Database, viewer: str, name: str, save: Callable[[Event], None]) -> None:
        self._viewer, self._name, self._save = viewer, name, save
        self.result = next((event for event in visits.events_of(db, viewer, "tested") if event.subject == name), None)
        self._judged = defaultdict[str, deque[bool]](deque)
        for event in visits.events_of(db, viewer, "tried"):
            self._judged[event.subject].append(event.value == "right")

    def is_right(self, stage: str, ask: Callable[[], bool]) -> bool:
        subject = f"{self._name}: {stage}"
        if self._judged[subject]:
            return self._judged[subject].popleft()
        right = ask()
        self._save(Event(self._viewer, "tried", subject, "right" if right else "wrong"))
        return right

    def look(self, booth: Booth, chart: Chart) -> str:
        """The chart's correct answer if the viewer gave it, or else an empty text."""
        right = self.is_right(chart.stage, lambda: booth.look(chart, self._viewer) == chart.correct)
        return chart.correct if right else ""

    def end(self, result: str, details: str) -> None:
        self._save(Event(self._viewer, "tested", self._name, result, details))
