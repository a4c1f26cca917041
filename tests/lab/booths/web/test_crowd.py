"""A crowd from its open link to the list of whom to pay, by the requests that its pages make."""

import json
import sqlite3
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from PIL import Image

from lab import api
from lab.booths.web.media import Media
from tests.support.clips import edit, write_study
from tests.support.crowd import joined, ring_reply, take_part
from tests.support.web import DEVICE, Client, vote

CROWD = """consent = "Terms."
[browser]
return_url = "https://crowd.example/complete?cc={code}&who={participant}"
codes = { full = "C0FULL" }
places = 2
[acr]
test_s = 0.2
training = 0
"""


def test_everyone_gets_a_way_back_and_a_row_that_says_whom_to_pay(tmp_path, viewlab, monkeypatch):
    study = write_study(tmp_path, CROWD)
    monkeypatch.setattr("lab.store.coverage.PATIENCE", timedelta(0))  # so that whoever stops has left
    with api.serve(study, port=0) as served:
        link, second = api.invite(study, url=served.url, code="C1DONE"), api.invite(study, url=served.url, code="C2")
        ends = {
            "A1Good": take_part(link, "A1Good"),
            "cheat": take_part(link, "cheat", fetches=False),
            "no": take_part(link, "no", consent="No"),
            "tiny": take_part(link, "tiny", screen=[100, 100]),
            "left": take_part(link, "left", trials=1),
            "turned": take_part(link, "turned", screen=[90, 160]) and take_part(link, "turned"),
            "late": take_part(link, "late"),
        }
        again, other = take_part(link, "a1good"), take_part(second, "a1good")
        with Client(served.operator_link) as operator:
            state = operator.ask("state")
    assert ends["A1Good"]["link"] == again["link"] == "https://crowd.example/complete?cc=C1DONE&who=A1Good"
    assert ("code" in other, other["outcome"]) == (False, "repeated")
    assert ends["late"]["link"] == "https://crowd.example/complete?cc=C0FULL&who=late"
    table = viewlab.table("export", study, "participants").fillna("").set_index("platform_id")
    assert table["code"].to_dict() == {name: end.get("code", "") for name, end in ends.items()}
    assert list(table.index[table["pay"]]) == list(table.index[table["use"]]) == ["A1Good", "turned"]
    assert table["reason"].str.partition(":")[0].drop(["A1Good", "turned"]).to_dict() == {
        "cheat": "did not watch 4 of 4 trials",
        "late": "arrived when the panel was full",
        "left": "stopped after 1 trial",
        "no": "declined the consent",
        "tiny": "the device was refused",
    }
    assert table["action"].to_dict() == dict.fromkeys(ends, "ask to return") | {
        "A1Good": "approve",
        "turned": "approve",
        "cheat": "review",
    }
    assert {one["viewer"]: one["reason"][:8] for one in state["visits"] if one["counted_as"] == "turned_away"} == {
        "crowd-late": "arrived ",
        "crowd-no": "declined",
        "crowd-tiny": "the devi",
    }
    assert state["counts"] == {"started": 4, "now": 0, "finished": 3, "dropped": 1, "turned_away": 3}
    assert state["flags"] == {"Not watched: clip not fetched": 4}
    assert set(viewlab.table("mos", study, "--where", "use=true")["n"]) == {2}
    assert [api.withdraw_viewer(study, viewer) for viewer in ("crowd-a1good", "crowd-tiny")] == [4, 0]
    with closing(sqlite3.connect(study / "study.db")) as db:
        assert not [line for line in db.iterdump() if "a1good" in line.lower() or "tiny" in line]


def test_a_vote_that_comes_before_its_clip_can_have_ended_is_flagged(tmp_path):
    study = tmp_path
    Image.new("RGB", (16, 16)).save(study / "still.png")
    (study / "study.toml").write_text(
        'name = "n"\nclip = [{source = "s", hrc = "h", test = "still.png"}]\n[acr]\ntest_s = 500\ntraining = 0'
    )
    with api.serve(study, port=0) as served, Client(api.invite(study, "ann", url=served.url)) as ann:
        step = ann.trial()
        assert ann.raw(f"clip/{step['media'][0]['media']}")[0] == 200
        ann.ask("reply", vote(step, 3))
    assert api.load_presentations(study)["unwatched"].tolist() == ["answered too soon"]
    assert api.load_votes(study)["flagged"].all()


def test_placeholder_ids_are_refused_and_each_worker_has_a_code(tmp_path):
    study = write_study(tmp_path, "[acr]\ntest_s = 0.2\ntraining = 0\nper_viewer = 2")
    with api.serve(study, port=0) as served, Client(link := api.invite(study, url=served.url)) as crowd:
        for name in ("undefined", "null", "PROLIFIC_PID", "{{%PROLIFIC_PID%}}", "${workerId}", "<b>"):
            assert crowd.raw("join", {"participant": name})[0] == 400
        with joined(link, "first") as waiting:  # whose two clips count as if they had their votes
            step = waiting.trial()
            codes = [take_part(link, "second")["code"]]
            codes.append(take_part(link, "first")["code"])
    assert (step["kind"], len(set(codes)), api.load_votes(study)["stimulus"].nunique()) == ("trial", 2, 4)
    assert api.load_participants(study)["code"].tolist() == codes[::-1]
    assert api.revoke_links(study) == 3


@pytest.mark.parametrize(
    ("lowest", "right", "reason"),
    [(0, True, ""), (16, True, "did not see the dark step"), (0, False, "missed 2 of 2 easy pairs")],
)
def test_only_those_who_qualify_get_a_trial(tmp_path, lowest, right, reason):
    study = write_study(tmp_path, '[browser]\nqualify = ["steps", "pairs"]\n[acr]\ntest_s = 0.1\ntraining = 0', hrcs=1)
    with api.serve(study, port=0) as served, joined(link := api.invite(study, url=served.url), "p") as own:
        step = None
        while (step := own.trial(step))["kind"] in ("chart", "trial"):
            if step["kind"] == "chart":
                reply = ring_reply(step, lowest)
            else:
                own.watch(step)
                first = step["showing"]["takes"][0]["clips"][0]["parts"][0]["media"]
                first_is_worse = step["question"]["kind"] == "pair" and not _is_reference(own, first)
                reply = vote(step, 1 if first_is_worse == right else 2)
            step = own.ask("reply", reply)
        assert take_part(link, "p")["outcome"] == step["outcome"] == ("unqualified" if reason else "finished")
    assert api.load_participants(study)["reason"][0] == (reason and f"did not qualify: {reason}")
    assert (len(api.load_votes(study)), len(api.load_pairs(study))) == (0 if reason else 2, 0)


def _is_reference(client, name):
    """The test's clips have a white second cell, and their references a black one."""
    body = client.raw(f"clip/{name}")[1]
    start = 4 + int.from_bytes(body[:4])
    first = zlib.decompress(body[start : start + json.loads(body[4:start])["chunks"][0]])
    return np.cumsum(np.frombuffer(first, np.uint8), dtype=np.uint8)[15] < 128


def test_a_launch_gets_its_pages_and_blocked_requests_hold_up_no_vote(tmp_path, monkeypatch):
    study, release, body = write_study(tmp_path, "[acr]\ntest_s = 0.2\ntraining = 0"), threading.Event(), Media.body
    with api.serve(study, port=0) as served, ThreadPoolExecutor(48) as pool:
        with Client(link := api.invite(study, url=served.url)) as crowd:
            answers = [crowd.raw(path)[0] for _ in range(300) for path in (crowd.path, "about")]
        assert set(answers) == {200}
        monkeypatch.setattr(Media, "body", lambda *given: release.wait() and body(*given))

        def fetch(name):
            with joined(link, name) as own:
                path = f"clip/{own.trial()['media'][0]['media']}"
                arrived.release()
                return own.raw(path)[0]

        arrived = threading.Semaphore(0)
        blocked = [pool.submit(fetch, f"w{number % 6}") for number in range(48)]
        try:
            assert all(arrived.acquire(timeout=60) for _ in blocked)
            assert take_part(link, "voter", watches=False, trials=1)["kind"] == "trial"
        finally:
            release.set()
        assert {request.result() for request in blocked} == {200}


def test_the_operator_learns_that_the_database_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr("lab.store.database.BUSY_S", 0.05)
    study = write_study(tmp_path, "[acr]\ntest_s = 0.2\ntraining = 0")
    with api.serve(study, port=0) as served, closing(sqlite3.connect(study / "study.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        with Client(served.operator_link) as operator:
            assert "another program has locked the database" in operator.ask("state")["faults"][0]


def test_any_reply_can_be_exported_as_a_workbook(tmp_path, viewlab):
    study = write_study(tmp_path, '[[question]]\nname = "n"\ntext = "Why?"\noptional = true\n[acr]\ntest_s = 1')
    with api.serve(study, port=0) as served, Client(api.invite(study, "ann", url=served.url)) as ann:
        step = ann.ask("open", DEVICE)
        ann.ask("reply", {"id": step["id"], "text": "a\uffffb"})
    viewlab("export", study, "replies", "--output", tmp_path / "r.xlsx")
    assert (step["inquiry"]["text"], openpyxl.load_workbook(tmp_path / "r.xlsx").active["C2"].value) == (
        "Why? (optional)",
        "a b",
    )
    edit(study, "[acr]", '[browser]\nreturn_url = "javascript:alert(1)"\n[acr]')
    assert "return_url must be an address" in viewlab.error("check", study)
