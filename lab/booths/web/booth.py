"""The booth of a viewer in a browser: each page is a step that is sent to them, and replied to."""

import base64
import io
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import PIL.Image

from analysis.messages import InputError, log
from lab.booths.web.exchange import Exchange, Step, new_id
from lab.booths.web.pending_trials import Offer, Offered
from lab.booths.web.request_models import Device, Reply
from lab.booths.web.trial_payloads import Shows, Tracks
from lab.session.booth import Accept, Mark
from lab.session.samviq_page import OPEN_REFERENCE, SamviqPage
from lab.store.saving.records import BROWSER, Presentation, Response
from protocols.guidance import heading
from protocols.study.questions import Inquiry
from protocols.trials import Board, Question, Trial
from protocols.vision.charts import Chart


def asked(question: Question) -> Step:
    """A question as the page gets it, without its right answer."""
    found = {"kind": question.kind, "prompt": question.prompt, "options": question.options}
    return found | {"period": question.period_s, "sliders": question.sliders}


def _check_samviq_reply(page: SamviqPage, offers: list[Offer], reply: Reply) -> None:
    """A reply names a version to report a viewing or a mark, and names none to continue."""
    if reply.version is None:
        refusal = page.why_not_continue()
    else:
        refusal = page.why_not_mark(reply.version) if reply.values or reply.version >= len(page.marks) else ""
    if refusal:
        raise InputError(refusal)
    if reply.version is not None:
        offers[reply.version].presentations(reply)


class WebBooth(AbstractContextManager["WebBooth"]):
    """`keep` is given each step that takes votes, before the page is."""

    pixel_arcmin = None
    """A browser does not tell the size of its screen, so the viewer is asked."""

    def __init__(
        self, shows: Shows, device: Device, exchange: Exchange, keep: Callable[[Offered], None], method: str
    ) -> None:
        self._shows, self._device, self._exchange, self._keep, self._method = shows, device, exchange, keep, method
        self._study, self._sitting, self._before = shows.study, "", Step()
        self._responses: tuple[Response, ...] = ()

    def __exit__(self, *_: object) -> None:
        """The page has nothing to close."""

    def describe(self) -> dict[str, Any]:
        device = self._device
        told = device.model_dump(include={"renderer", "pixel_ratio", "touch"})
        return {"input": BROWSER, "browser": device.agent, "screen": "{}x{}".format(*device.screen), **told}

    def begin(self, sitting: str) -> None:
        self._sitting = sitting

    def tell(self, text: str, warning: bool = False) -> None:
        """The operator has a page for all but warnings."""
        if warning and self._study.text.similar not in text:
            log.warning(text)

    def notice(self, text: str, heading: str = "") -> None:
        """Its heading is for an operator who typed the id, and may name other viewers."""
        self._offer({"kind": "notice", "text": text})

    def inquire(self, inquiry: Inquiry, viewer: str) -> str:
        def check(reply: Reply) -> str:
            choice = reply.text if reply.text in inquiry.choices or (inquiry.optional and not reply.text) else None
            if (given := choice if inquiry.choices else inquiry.reply(reply.text)) is None:
                raise InputError(self._study.text.invalid)
            return given

        return check(self._offer({"kind": "inquiry", "inquiry": inquiry.model_dump(exclude={"name"})}, check))

    @property
    def chart_room(self) -> tuple[int, int]:
        width, height = self._device.screen
        return width * 9 // 10, height // 2

    def look(self, chart: Chart, viewer: str) -> str:
        def check(reply: Reply) -> None:
            if reply.text not in dict(chart.answers):
                raise InputError("That is no answer to this chart.")

        PIL.Image.fromarray(chart.picture).save(png := io.BytesIO(), "png")
        step: Step = {"kind": "chart", "prompt": chart.prompt, "answers": chart.answers}
        step["picture"] = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        return self._offer(step | {"size": chart.picture.shape[1::-1]}, check).text

    def rest(self, seconds: float) -> None:
        self._offer({"kind": "rest", "seconds": seconds})

    def present(self, trial: Trial) -> tuple[Presentation, ...]:
        """The page asks its questions too, so that one reply holds all of a trial."""
        offer, tracks = Offer.of(trial), Tracks()
        step: Step = {"kind": "trial", "heading": heading(self._study, trial), "question": asked(trial.question)}
        step |= {"questions": list(map(asked, trial.questions)), "caption": trial.caption}
        step |= {"showing": self._shows.showing(trial, tracks), "id": self._kept(offer)}
        reply = self._offer(step, offer.presentations, tracks)
        self._responses, again = offer.responses(reply), self._exchange.reopened
        return tuple(replace(one, left_page=(one.left_page or 0) + again) for one in offer.presentations(reply))

    def ask(self, trial: Trial, seats: Collection[int], accept: Accept) -> None:
        accept(0, self._responses)

    def browse(self, board: Board, mark: Mark) -> None:
        page, tracks = SamviqPage(self._study, board, mark), Tracks()
        plays = [page.to_play(version) for version in (*range(len(board.trials)), OPEN_REFERENCE)]
        step: Step = {"kind": "board", "board": new_id(), "heading": page.heading, "caption": page.caption}
        step["showings"] = [self._shows.showing(trial, tracks, [caption]) for trial, caption in plays]
        while True:
            viewed = zip((*board.trials, board.reference), (*page.viewings, ()), strict=True)
            offers = [Offer.of(trial, viewings, page.number) for trial, viewings in viewed]
            state = {"marks": page.marks, "seen": list(page.seen), "id": self._kept(*offers[:-1])}
            state["question"] = asked(page.question)
            reply = self._offer(step | state, partial(_check_samviq_reply, page, offers), tracks)
            if reply.version is None:
                if page.next_question():
                    continue
                return
            page.played(reply.version, offers[reply.version].presentations(reply))
            if reply.values:
                page.marked(reply.version, *offers[reply.version].responses(reply))

    def feedback(self, right: bool, spoken: bool) -> None:
        self._before = {"feedback": self._study.text.right if right else self._study.text.wrong}

    def prepare(self, trial: Trial) -> None:
        """A page may reach only the trial that it is at."""

    def pause(self) -> None:
        """The page pauses by itself."""

    def farewell(self) -> None:
        """The last step says it."""

    def _kept(self, *offers: Offer) -> str:
        self._keep(offered := Offered(new_id(), self._method, self._sitting, offers))
        return offered.id

    def _offer(
        self, step: Step, check: Callable[[Reply], object] = lambda _: None, tracks: Tracks | None = None
    ) -> Reply:
        before, self._before = self._before, {}
        return self._exchange.offer(step | before, check, tracks)
