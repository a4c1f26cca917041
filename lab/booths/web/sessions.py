"""The sessions of all viewers who are in browsers: each is the usual runner, in a thread of its own."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from analysis.messages import InputError, log
from lab.booths.web.booth import WebBooth
from lab.booths.web.endings import ending
from lab.booths.web.exchange import Exchange, Step
from lab.booths.web.pending_trials import Offers
from lab.booths.web.qualification import qualify
from lab.booths.web.request_models import Device, Reply
from lab.booths.web.trial_payloads import Shows
from lab.session.enrolment import has_finished
from lab.session.sitting import sit
from lab.store import links, participants
from lab.store.database import StorageError
from lab.store.links import CROWD_PREFIX, Link, Outcome
from lab.store.participants import CODE_REPLY, Work
from lab.store.saving import journal, records
from lab.store.saving.rescue import claim
from lab.study.clips import Material
from lab.study.stored import StoredStudy
from lab.video.align.pairing import Showing
from lab.video.read.track import Track

MOST_SESSIONS = 500
_ACTIVE_S, _MOST_FAULTS = 300, 5
"""A viewer who has not replied for this long no longer counts as taking part. And how many faults are kept."""
REOPEN: Step = {"kind": "reopen"}
_TROUBLE = "The test cannot go on just now. Your answers so far are kept. Please try this link again later."


class Busy(InputError):
    """The page should try again in a while."""


@dataclass(frozen=True)
class _Session:
    device: Device
    exchange: Exchange


class Sessions:
    def __init__(self, stored: StoredStudy, material: Material, shows: Shows) -> None:
        self._stored, self._material, self._shows, self._offers = stored, material, shows, Offers(stored.study.folder)
        self._live: dict[str, _Session] = {}
        self._turns = defaultdict[str, threading.Lock](threading.Lock)
        self._starting = threading.Lock()
        """Sessions begin one by one, so that a crowd's arrival does not hold up others' votes."""
        self.faults = deque[str](maxlen=_MOST_FAULTS)
        """The latest, for the operator's page."""

    def connected(self) -> list[str]:
        return [viewer for viewer, session in list(self._live.items()) if not session.exchange.ended]

    def active(self) -> list[str]:
        since = time.monotonic() - _ACTIVE_S
        return [viewer for viewer in self.connected() if self._live[viewer].exchange.offered_at > since]

    def note_fault(self, words: str) -> None:
        log.warning(words)
        self.faults.append(f"{time.strftime('%H:%M:%S')} {words}")

    def refuse(self, link: Link, reason: str) -> Step:
        """A participant who has finished keeps their last page, on any device."""
        return self._ending(link, "finished") if link.outcome == "finished" else self._ending(link, "refused", reason)

    def _ending(self, link: Link, outcome: Outcome, reason: str = "") -> Step:
        return ending(self._stored.study, self._stored.db, link, outcome, reason)

    def _is_full_for(self, link: Link) -> bool:
        """A place is taken by each participant who has finished or is taking part. One who has begun may go on."""
        db, places = self._stored.db, self._stored.study.browser.places
        if not (places and link.parent and link.viewer) or participants.work(db, [link.viewer]):
            return False
        return links.finished_participants(db) + sum(v.startswith(CROWD_PREFIX) for v in self.active()) >= places

    def open(self, link: Link, device: Device) -> Step:
        """The step that the viewer is at. On another device, a new sitting begins."""
        assert link.viewer
        if refusal := self._shows.refusal(device):
            return self.refuse(link, refusal)
        with self._turns[link.viewer]:
            if (session := self._live.get(link.viewer)) and not session.exchange.ended:
                if session.device.is_same(device):
                    step = session.exchange.present()
                    session.exchange.reopened += 1
                    return step
                session.exchange.stop()
            if len(self.connected()) >= MOST_SESSIONS:
                raise Busy(f"The limit of {MOST_SESSIONS} viewers at once is reached. This page will try again.")
            with self._starting:
                if self._is_full_for(link):
                    return self._ending(link, "full")
                session = self._live[link.viewer] = _Session(device, Exchange())
                threading.Thread(target=self._run, args=(link, session), daemon=True).start()
                return session.exchange.present()

    def reply(self, link: Link, reply: Reply) -> Step:
        """The next step. It is returned only once any vote in the reply is stored."""
        assert link.viewer
        with self._turns[link.viewer]:
            if (session := self._live.get(link.viewer)) and not session.exchange.ended:
                if reply.id not in session.exchange.offered:  # from an earlier sitting, perhaps on another device
                    return REOPEN
                step = session.exchange.present(reply)
                if step["kind"] == "trouble":
                    raise Busy(_TROUBLE)
                return step
            offered = self._offers.get(link.viewer)
            if offered and offered.id == reply.id and (record := offered.record(link.viewer, reply)):
                with suppress(journal.AnsweredElsewhere):
                    self._save(record)
                self._offers.drop(link.viewer)
            return REOPEN

    def track(self, link: Link, name: str) -> tuple[Track | Showing, Device, Callable[[], None]] | None:
        """One of the present step's, the device that is to show it, and what to call once all of it is sent."""
        session = self._live.get(link.viewer or "")
        if not session or not (track := session.exchange.tracks.get(name)):
            return None
        return track, session.device, partial(session.exchange.fetched.add, name)

    def close(self) -> None:
        for session in list(self._live.values()):
            session.exchange.stop()

    def _save(self, record: records.Record) -> None:
        try:
            with claim(self._stored.db, record.viewer):
                journal.save(self._stored.db, record)
        except journal.AnsweredElsewhere:
            raise
        except InputError as error:
            self.note_fault(f"{record.viewer}: {error}")
            raise Busy(_TROUBLE) from None
        finally:
            self._release(record.viewer)

    def _release(self, viewer: str) -> None:
        with suppress(StorageError):  # the hold has then gone with the connection
            self._stored.db.release(viewer)

    def _run(self, link: Link, session: _Session) -> None:
        last: Step = {"kind": "trouble", "text": _TROUBLE}
        try:
            last = self._sit(link, session)
        except InputError as error:  # its words may name files and systems, so they are for the operator only
            self.note_fault(f"{link.viewer}: {error}")
        finally:
            session.exchange.end(last)

    def _sit(self, link: Link, session: _Session) -> Step:
        assert link.viewer
        stored, viewer, methods = self._stored, link.viewer, list(self._stored.study.methods)
        if failure := self._failed_qualification(viewer):
            return self._ending(link, "unqualified", failure)
        if link.outcome in ("declined", "refused", "full"):
            links.record_outcome(stored.db, link, None)
        booths: list[WebBooth] = []

        def open_booth(method: str) -> WebBooth:
            keep = partial(self._offers.put, viewer)
            booths.append(WebBooth(self._shows, session.device, session.exchange, keep, method))
            return booths[-1]

        def admit(save: Callable[[records.Reply], None]) -> None:
            if stored.study.browser.qualify and not participants.work(stored.db, [viewer]):
                qualify(stored.study, stored.db, viewer, booths[-1], save)

        try:
            outcome = sit(stored, self._material, methods, [viewer], open_booth, admit=admit)
        finally:
            self._release(viewer)
        if any(booth.declined for booth in booths):
            return self._ending(link, "declined")
        if failure := self._failed_qualification(viewer):
            return self._ending(link, "unqualified", failure)
        if outcome and not outcome.complete:
            return {"kind": "stopped"}
        self._offers.drop(viewer)
        if not all(has_finished(stored, name, [viewer]) for name in methods):
            return {"kind": "done", "more": True}
        replied = journal.replied(stored.db, [viewer])[viewer]
        if booths and any(q.when == "after" and q.name not in replied for q in stored.study.question):
            return {"kind": "stopped"}
        return self._ending(link, self._earned(link, viewer))

    def _failed_qualification(self, viewer: str) -> str:
        """A test that the study no longer asks for does not count."""
        wanted = self._stored.study.browser.qualify
        taken = participants.qualifications(self._stored.db, viewer) if wanted else {}
        return next((failure for name, failure in taken.items() if failure and name in wanted), "")

    def _earned(self, link: Link, viewer: str) -> Outcome:
        """The outcome for a viewer who has no trial left. Nobody gets a second code, by whatever link."""
        db = self._stored.db
        if not (work := participants.work(db, [viewer]).get(viewer, Work())).trials:
            return "full"  # the study had reached its precision
        if not link.code:
            return "finished"
        if given := participants.given_code(db, viewer):
            return "finished" if given == link.code else "repeated"
        if not work.earns_pay:
            return "unwatched"
        self._save(records.Reply(viewer, CODE_REPLY, "", link.code, records.now()))
        return "finished"
