"""A participant of a crowd, by the requests that their page makes."""

import base64
import io
from contextlib import contextmanager

import numpy as np
from PIL import Image

from tests.support.charts import gap_of
from tests.support.web import Client, vote

YES = "Yes, I agree"


@contextmanager
def joined(link, participant, **device):
    with Client(link) as crowd:
        token = crowd.ask("join", {"participant": participant})["token"]
    with Client(f"{link.rpartition('/')[0]}/{token}", **device) as own:
        yield own


def take_part(link, participant, consent=YES, trials=99, watches=True, fetches=True, value=3, **device):
    """The last step that the participant gets."""
    with joined(link, participant, **device) as own:
        step = own.trial()
        if step["kind"] == "inquiry" and step["inquiry"]["preface"]:
            step = own.trial(own.ask("reply", {"id": step["id"], "text": consent}))
        while step["kind"] == "trial" and (trials := trials - 1) >= 0:
            if watches:
                own.watch(step if fetches else step | {"media": []})
            step = own.ask("reply", vote(step, value))
        return step


def ring_reply(step, lowest=0):
    """From a screen that shows every code value below `lowest` as that value."""
    png = Image.open(io.BytesIO(base64.b64decode(step["picture"].partition(",")[2])))
    seen = np.asarray(png)[..., 0].clip(lowest)
    return {"id": step["id"], "text": gap_of(seen != seen[0, 0]) if np.ptp(seen) else "space"}


def operator_state(served):
    with Client(served.operator_link) as operator:
        return operator.ask("state")
