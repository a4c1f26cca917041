"""What is known of a participant holds through reloads, restarts and the operator's commands."""

import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from lab import api
from lab.session.visits.reading import minutes_spent
from lab.study.stored import open_study
from tests.support.clips import edit, write_study
from tests.support.crowd import YES, joined, operator_state, ring_reply, take_part
from tests.support.web import DEVICE, Client, vote

ACR = "[acr]\ntest_s = 0.1\ntraining = 0\n"


@pytest.fixture(autouse=True)
def fresh_figures(monkeypatch):
    monkeypatch.setattr("lab.booths.web.operator_page._FRESH_S", 0)
    monkeypatch.setattr("lab.booths.web.operator_page._MOST_LOAD", 1)


def row(study, participant):
    return api.load_participants(study).set_index("platform_id").loc[participant]


def at(served, link):
    """The same link, on a server that has started again."""
    return f"{served.url}/v/{link.rpartition('/')[2]}"


def test_whoever_has_declined_or_failed_keeps_that_outcome_and_its_code(tmp_path):
    study = write_study(tmp_path, f'consent = "Terms."\n[browser]\nplaces = 1\nqualify = ["steps"]\n{ACR}')
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        take_part(link, "no", consent="No")
        with joined(link, "dim") as own:
            step = take_part(link, "dim")
            while step["kind"] == "chart":
                step = own.ask("reply", ring_reply(step, lowest=16))
        assert take_part(link, "there")["kind"] == "chart"  # who takes the one place
        for device in ({}, {"screen": [9, 9]}):
            assert [take_part(link, name, **device)["code"] for name in ("no", "dim")] == ["DECLINED", "UNQUALIFIED"]
        assert operator_state(served)["counts"] == {
            "started": 1,
            "now": 1,
            "finished": 0,
            "dropped": 0,
            "turned_away": 2,
        }
    assert row(study, "no")[["code", "reason", "action"]].tolist() == [
        "DECLINED",
        "declined the consent",
        "ask to return",
    ]
    assert row(study, "dim")[["code", "trials", "action"]].tolist() == ["UNQUALIFIED", 0, "pay for screening"]
    assert set(api.load_replies(study).query("viewer == 'crowd-dim'")["name"]) == {"consent", "qualification: steps"}
    with closing(sqlite3.connect(study / "study.db")) as db:
        assert set(db.execute("SELECT name FROM replies")) == {("consent",)}


def test_a_new_personal_link_asks_for_consent_again(tmp_path):
    study = write_study(tmp_path, f'consent = "Terms."\n{ACR}')
    with api.serve(study, port=0) as served, Client(api.invite(study, "ann", url=served.url)) as first:
        first.ask("reply", {"id": first.trial()["id"], "text": "No"})
        assert first.trial()["outcome"] == "declined"
        with Client(api.invite(study, "ann", url=served.url)) as second:
            assert second.trial(second.ask("reply", {"id": second.trial()["id"], "text": YES}))["kind"] == "trial"


def test_someone_who_enlarges_the_window_is_taking_part(tmp_path):
    study = write_study(tmp_path, ACR)
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        take_part(link, "p", trials=0)
        assert take_part(link, "p", screen=[9, 9])["outcome"] == "refused"
        take_part(link, "p", trials=1)
        assert operator_state(served)["counts"] == {
            "started": 1,
            "now": 1,
            "finished": 0,
            "dropped": 0,
            "turned_away": 0,
        }
        with joined(link, "p") as own:
            assert own.ask("failure", {"reason": "The graphics were lost."})["code"] == "REFUSED"
    assert row(study, "p")[["trials", "pay", "action"]].tolist() == [1, False, "review"]


def test_a_missed_ring_is_remembered_at_another_zoom_and_after_a_restart(tmp_path):
    study, link = write_study(tmp_path, f'[browser]\nqualify = ["steps"]\n{ACR}'), None
    for zoom, kind in ((1, "chart"), (2, "stopped")):
        with api.serve(study, port=0) as served:
            link = at(served, link or api.invite(study))
            with joined(link, "p", pixel_ratio=zoom) as own:
                assert own.ask("reply", {"id": own.trial()["id"], "text": "space"})["kind"] == kind


def test_a_restart_keeps_the_places_and_flags_the_trial_that_was_left(tmp_path):
    study = write_study(tmp_path, f"[browser]\nplaces = 2\n{ACR}")
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        take_part(link, "left", trials=1)
        with joined(link, "stays") as own:
            own.watch(waiting := own.trial())
        before = operator_state(served)["counts"]
    with api.serve(study, port=0) as served:
        assert operator_state(served)["counts"] == before | {"now": 2}
        assert take_part(at(served, link), "late")["outcome"] == "full"
        with joined(at(served, link), "stays") as own:
            own.ask("reply", vote(waiting, 3))
        assert {take_part(at(served, link), name)["outcome"] for name in ("left", "stays")} == {"finished"}
    assert api.load_votes(study).query("flagged")[["viewer", "position"]].to_numpy().tolist() == [["crowd-left", 2]]


def test_someone_who_never_votes_gets_no_code(tmp_path):
    study = write_study(tmp_path, f'{ACR}pace = "fixed"\nvote_s = 1')
    with api.serve(study, port=0) as served:
        assert "code" not in take_part(api.invite(study, url=served.url), "p", value=None)
    own = row(study, "p")[["code", "pay", "use", "reason", "action"]].tolist()
    assert own == ["", False, False, "gave no vote in 4 of 4 trials", "review"]


def test_someone_who_leaves_at_the_closing_question_is_approved_and_keeps_the_place(tmp_path, monkeypatch):
    study = write_study(
        tmp_path, f'[[question]]\nname = "n"\ntext = "Why?"\nwhen = "after"\n[browser]\nplaces = 1\n{ACR}'
    )
    with api.serve(study, port=0) as served:
        assert take_part(link := api.invite(study, url=served.url), "p")["kind"] == "inquiry"
        monkeypatch.setattr("lab.store.coverage.PATIENCE", timedelta(0))
        assert take_part(link, "late")["outcome"] == "full"
    own = row(study, "p")
    assert own[["code", "pay", "use", "action"]].tolist() == ["", True, True, "approve"]
    assert "has no code" in own["reason"]


def test_a_clip_that_cannot_be_read_is_the_labs_fault(tmp_path, caplog):
    study = write_study(tmp_path, ACR)
    with api.serve(study, port=0) as served, joined(api.invite(study, url=served.url), "p") as own:
        path = f"clip/{own.trial()['media'][0]['media']}"
        shutil.move(study / "clips", study / "away")
        assert {own.raw(path)[0] for _ in range(5)} == {400}
        step = own.ask("failure", {"reason": "A clip cannot be read."})
        (fault,) = operator_state(served)["faults"]
    assert (step["kind"], "code" in step, fault.endswith("This happened 5 times.")) == ("trouble", False, True)
    assert row(study, "p")[["reason", "action"]].tolist() == [
        "was stopped by a fault of the lab: a clip could not be read",
        "review",
    ]


def test_minutes_count_qualifying_but_not_a_long_absence(tmp_path):
    study = write_study(tmp_path, f'[browser]\nqualify = ["steps"]\n{ACR}')
    with api.serve(study, port=0) as served, joined(api.invite(study, url=served.url), "p") as own:
        for _ in range(2):
            own.ask("reply", {"id": own.trial()["id"], "text": "space"})
    with closing(sqlite3.connect(study / "study.db", isolation_level=None)) as db:
        db.execute("UPDATE links SET created_at = '2026-01-01T10:00:00.000+00:00'")
        for number, minute in enumerate((1, 3, 50, 52, 53)):  # opened, missed, opened, missed, failed
            db.execute(f"UPDATE events SET at = '2026-01-01T10:{minute:02}:00.000+00:00' WHERE number = {number}")
    with open_study(study) as stored:
        assert minutes_spent(stored.db) == {"crowd-p": 3 + 3}
    assert row(study, "p")["minutes"] == 6


def test_revoking_and_withdrawing_act_at_once_and_leave_nothing(tmp_path, viewlab):
    study = write_study(tmp_path, f"[browser]\nplaces = 2\n{ACR}", scenes=3)
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        take_part(link, "Done7", value=5)
        take_part(link, "Half7", trials=4)
        assert operator_state(served)["precision"][0]["points"][-1][1] == 10
        assert "Revoked 1 link" in viewlab("invite", study, "--viewer", "HALF7", "--revoke").err
        for name, words in (("half7", "no valid link"), ("nobody", "Unknown viewer")):
            assert words in viewlab.error("invite", study, "--viewer", name, "--revoke")
        take_part(link, "Next7", trials=4)  # in the place that was freed
        assert [api.withdraw_viewer(study, name) for name in ("crowd-half7", "Next7", "crowd-Done7")] == [4, 4, 6]
        state = operator_state(served)
        assert (state["precision"], state["connected"], state["counts"]["started"]) == ([], [], 0)
        with joined(link, "Half7") as barred:
            assert barred.raw("open", DEVICE)[0] == 404
    assert not list((study / ".viewlab" / "web" / "offers").iterdir())
    for file in filter(lambda path: path.is_file(), study.rglob("*")):
        assert not any(name in file.read_bytes().lower() for name in (b"done7", b"half7", b"next7")), file


def test_the_operator_counts_only_the_votes_that_were_watched_and_are_not_set_aside(tmp_path):
    study = write_study(tmp_path, ACR)
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        for name, value in (("a", 2), ("b", 4), ("aside", 5)):
            take_part(link, name, value=value)
        take_part(link, "cheat", fetches=False, value=1)
        operator_state(served)
        api.set_aside(study, "aside", "a second account")
        state = operator_state(served)
    assert state["precision"][0]["points"][-1][1:] == [8, pytest.approx(12.706, abs=0.001)]  # Student's t for two votes
    assert (state["counts"]["finished"], state["counts"]["set_aside"], state["rows"][1]["state"]) == (3, 1, "set aside")
    assert any("at least 2 viewers" in line["text"] for line in state["lines"])


def test_a_participant_keeps_their_link_and_their_vote_when_their_id_is_amended(tmp_path):
    study = write_study(tmp_path, ACR)
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        step, planned = take_part(link, "abd", trials=1), api.plan(study, "crowd-abd")
        with joined(link, "abd") as own:
            own.watch(step)
            api.amend(study, "abd", "a typing mistake", rename="crowd-ABC")
            own.ask("reply", vote(step, 5))
        code = take_part(link, "abd")["code"]
    votes = api.load_votes(study)
    assert (set(votes["viewer"]), votes["vote"].tolist()) == ({"crowd-abc"}, [3, 5, 3, 3])
    assert votes["hrc"].tolist() == planned["hrc"].tolist()
    assert row(study, "ABC")[["code", "action"]].tolist() == [code, "approve"]


def test_a_running_server_stops_showing_a_clip_that_is_set_aside(tmp_path):
    study = write_study(tmp_path, ACR)
    with api.serve(study, port=0) as served:
        link = api.invite(study, url=served.url)
        step = take_part(link, "p", trials=1)
        _, on_page, _, last = api.plan(study, "crowd-p").apply(lambda trial: f"{trial.source}/{trial.hrc}", axis=1)
        for clip in (on_page, last):
            api.set_aside(study, clip=clip, reason="damaged")
        assert (step["heading"], take_part(link, "p", trials=0)["heading"]) == ("Trial 2", "Trial 3")
        assert {take_part(link, name)["outcome"] for name in "pq"} == {"finished"}
    assert (api.load_participants(study)["trials"].tolist(), len(api.load_set_aside(study))) == ([2, 2], 0)


def test_a_test_that_the_study_has_dropped_no_longer_bars_anyone(tmp_path):
    study = write_study(tmp_path, f'[browser]\nqualify = ["steps"]\n{ACR}')
    with api.serve(study, port=0) as served, joined(link := api.invite(study, url=served.url), "p") as own:
        for _ in range(2):
            own.ask("reply", {"id": own.trial()["id"], "text": "space"})
    edit(study, 'qualify = ["steps"]', "")
    assert row(study, "p")["action"] == "pay for screening"
    with api.serve(study, port=0) as served:
        assert take_part(at(served, link), "p")["outcome"] == "finished"
