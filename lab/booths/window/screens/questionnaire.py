"""Put one of the study's own questions: a choice, or something to type."""

import math
from textwrap import wrap

from lab.booths.window.devices.inputs import TYPED
from lab.booths.window.screens.console import Console
from lab.booths.window.screens.drawing import Pages
from protocols.study import Study
from protocols.study.questions import MOST_TYPED, Inquiry
from protocols.trials import Question

_ENTER = ("enter", "num_enter")
_PAGE = 700
"""Letters that fit on a page at full size."""


def inquire(console: Console, pages: Pages, study: Study, inquiry: Inquiry, viewer: str) -> str:
    return (_chosen if inquiry.choices else _typed)(console, pages, study, inquiry, viewer)


def _chosen(console: Console, pages: Pages, study: Study, inquiry: Inquiry, viewer: str) -> str:
    """A choice counts only once the viewer goes on, so a stray key gives no consent."""
    question, chosen = (
        Question("rating", inquiry.wording(study.text.optional), tuple(enumerate(inquiry.choices, 1))),
        None,
    )
    keys = {name: value for value, _ in question.options for name in (str(value), f"num_{value}", f"button_{value}")}

    def show(opens: bool = False) -> None:
        footer = study.text.proceed if chosen or inquiry.optional else study.text.choose
        console.show(pages.question(question, viewer, chosen, footer=footer), opens=opens)

    show(opens=True)
    with console.pointer(study.keys.mouse):
        for press in console.presses(until=math.inf):
            if console.goes_on(press) and (chosen or inquiry.optional):
                break
            clicked = console.clicked(press, pages.option_boxes(question)) if study.keys.mouse else None
            if value := clicked or next((keys[name] for name in press.names if name in keys), None):
                chosen = value
                show()
    return inquiry.choices[chosen - 1] if chosen else ""


def _typed(console: Console, pages: Pages, study: Study, inquiry: Inquiry, viewer: str) -> str:
    typed, refused = "", False
    low, high = ("" if end is None else f"{end:g}" for end in (inquiry.low, inquiry.high))
    prompt = inquiry.wording(study.text.optional) + (f" ({low} … {high})" if low or high else "")

    def show(opens: bool = False) -> None:
        footer = study.text.invalid if refused else study.text.type
        console.show(pages.text(f"{prompt}\n\n{typed}_", footer, heading=viewer), opens=opens)

    show(opens=True)
    for press in console.presses(until=math.inf):
        if press.key in _ENTER and inquiry.reply(typed) is not None:
            break
        if press.key == "backspace":
            typed, refused = typed[:-1], False
        elif press.key == TYPED and press.text.isprintable():
            typed, refused = (typed + press.text)[:MOST_TYPED], False
        elif press.key in _ENTER:
            refused = True
        else:
            continue
        show()
    return inquiry.reply(typed) or ""


def pages_of(text: str) -> list[str]:
    pages = [""]
    for paragraph in text.strip().split("\n\n"):
        for part in wrap(paragraph, _PAGE, replace_whitespace=False):
            if pages[-1] and len(pages[-1]) + len(part) > _PAGE:
                pages.append("")
            pages[-1] = f"{pages[-1]}\n\n{part}".strip()
    return pages
