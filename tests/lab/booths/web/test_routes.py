"""The server, by requests such as its pages make, and by some that they never would."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from lab import api
from lab.video.encode import encode
from tests.support.clips import DSIS, coded_frames, edit, write_study
from tests.support.panels import sit_down
from tests.support.web import DEVICE, Client, server, vote


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, DSIS.replace("_s = 1", "_s = 0.3") + 'pace = "self"')


@pytest.fixture
def served(study):
    with api.serve(study, port=0) as served:
        yield served


def test_a_repeated_vote_and_a_second_tab_double_nothing(study, served, viewlab):
    link = viewlab("invite", study, "--viewer", "ann", "--url", served.url).out.strip()
    with Client(link) as one, Client(link) as other, ThreadPoolExecutor() as pool:
        first = one.trial()
        assert other.trial() == first
        one.watch(first)
        second, again = pool.map(lambda tab: tab.ask("reply", vote(first, 4)), (one, other))
        assert second == again == other.ask("reply", vote(first, 1)) != first
        one.watch(second)
        third = one.ask("reply", vote(second, 2))
        one.watch(third)
        one.ask("reply", vote(third, 3, dropped=2))
    sit_down(study, "bob", [5] * 4)
    votes = api.load_votes(study).query("viewer == 'ann'")
    assert (votes["vote"].tolist(), votes["flagged"].tolist()) == ([4, 2, 3], [True, False, True])
    assert set(viewlab.table("mos", study, "--by", "hrc")["booth"]) == {"browser+window"}
    assert viewlab.table("mos", study, "--where", "booth=window")["mos"].tolist() == [5] * 4
    with Client(served.operator_link) as operator:
        state = operator.ask("state")
        assert [(row["viewer"], row["booth"], row["flagged"]) for row in state["rows"]] == [
            ("ann", "browser", 2),
            ("bob", "window", 0),
        ]
        assert (state["connected"], "You need about" in str(state["lines"])) == (["ann"], True)


def test_a_vote_is_stored_with_the_device_that_showed_its_trial(study, served):
    with Client(link := api.invite(study, "ann", url=served.url)) as desk, Client(link, agent="phone") as phone:
        left_open = desk.trial()
        phone.ask("reply", vote(phone.trial(), 2))
        desk.ask("reply", vote(desk.trial(desk.ask("reply", vote(left_open, 5))), 4))
    query = "SELECT value, json_extract(station, '$.browser') FROM responses JOIN trials t ON t.id = trial_id "
    query += "JOIN sittings s ON s.id = sitting_id ORDER BY position"
    with closing(sqlite3.connect(study / "study.db")) as db:
        assert db.execute(query).fetchall() == [(2, "phone"), (4, "script")]


def test_a_link_reaches_its_own_trial_and_nothing_else(study, served):
    links = [api.invite(study, name, url=served.url) for name in ("ann", "bob")]
    with Client(links[0]) as ann, Client(links[1]) as bob:
        step = ann.trial()
        clip = f"clip/{step['showing']['takes'][1]['clips'][0]['parts'][0]['media']}"
        status, body, headers = ann.raw(clip)
        assert (status, "default-src 'none'" in headers["content-security-policy"]) == (200, True)
        assert not any(
            word in f"{step} {headers} {ann.ask('about')}" for word in ("h0", "h1", "s0", "s1", ".mkv", "-length")
        )
        bob.trial()
        for path in (
            clip,
            "/pages/..%2Fsite.py",
            "/pages/site.py",
            "/v/wrong/about",
            bob.path.replace("/v/", "/o/") + "/state",
        ):
            assert bob.raw(path)[0] == 404
        for wrong in (
            vote(step, 6),
            vote(step, 3) | {"shown": []},
            vote(step, 3) | {"values": []},
            vote(step, 3, frames=-1),
            b"{",
        ):
            assert ann.raw("reply", wrong)[0] == 400
        assert ann.raw("reply", b" " * 20_000)[0] == 413
        ann.ask("reply", vote(step, 3))
        assert (ann.raw(clip)[0], len(api.load_votes(study)), len(body) > 100) == (404, 1, True)
        assert api.revoke_links(study, "ann") == 1
        assert ann.raw("open", DEVICE)[0] == 404
        assert any(bob.raw("about")[0] == 429 for _ in range(5000))
    assert links[1].rpartition("/")[2].encode() not in (study / "study.db").read_bytes()


def test_only_the_clips_that_a_device_cannot_decode_go_as_planes(tmp_path):
    for name, codec in (("a.mp4", "libx264"), ("b.webm", "libvpx-vp9")):
        encode(tmp_path / name, coded_frames(0, True, 5), 5, codec)
    clips = ", ".join(f'{{ source = "s", hrc = "{name}", test = "{name}" }}' for name in ("a.mp4", "b.webm"))
    (tmp_path / "study.toml").write_text(f'name = "n"\nclip = [{clips}]\n[acr]\ntest_s = 1\ntraining = 0')
    lacking = {"undecodable": ["vp09.00.51.08"]}
    with api.serve(tmp_path, port=0) as served, Client(api.invite(tmp_path, "ann", url=served.url), **lacking) as ann:
        step, coded = ann.trial(), []
        while step["kind"] == "trial":
            body = ann.raw(f"clip/{step['showing']['takes'][0]['clips'][0]['parts'][0]['media']}")[1]
            coded.append(b"avc1" in body[:20])
            assert b"vp09" not in body[:20]
            step = ann.ask("reply", vote(step, 3))
    assert coded == (api.load_votes(tmp_path)["hrc"] == "a.mp4").tolist()


def test_a_vote_that_was_given_while_the_server_was_dead_counts_once(tmp_path):
    study = write_study(tmp_path, "[ease]\nclip_s = 1\nsession_min = 1")
    with server(study) as (process, url), Client(link := api.invite(study, "ann", url=url)) as ann:
        second = ann.ask("reply", vote(ann.trial(), 1))
        process.kill()
    with api.serve(study, port=0) as served, Client(link.replace(url, served.url)) as ann:
        assert [ann.ask("reply", vote(second, value))["kind"] for value in (2, 1)] == ["reopen"] * 2
        assert ann.trial()["heading"] == "Trial 3"
    pairs, (part, *_) = api.load_pairs(study), second["showing"]["takes"][0]["clips"][0]["parts"][::-1]
    assert (pairs["chosen"].tolist(), pairs["first"][1] in (part["share"], 0)) == ([1, 2], True)


def test_what_a_browser_cannot_show_is_refused_before_the_session(study, viewlab, monkeypatch):
    with api.serve(study, port=0) as served, Client(api.invite(study, "ann", url=served.url)) as ann:
        refusal = ann.ask("open", DEVICE | {"screen": [120, 200]})
        assert (refusal["kind"], "take 160×90 pixels" in refusal["text"]) == ("refused", True)
        assert "low-power mode" in ann.ask("open", DEVICE | {"refresh_hz": 5})["text"]
        assert "Give another --host or --port" in viewlab.error("serve", study, "--port", served.url.rpartition(":")[2])
    monkeypatch.setattr("lab.study.delivery.plan.MOST_TRIAL_MB", 0.03)
    assert "to send without loss" in viewlab.error("serve", study)
    assert "`serve` would refuse this study" in viewlab("check", study).err
    edit(study, "[dsis]", "[display]\nbits = 10\n[dsis]")
    assert "cannot play 10 bits" in viewlab.error("serve", study)
    viewlab("invite", study, "--viewer", "bob", "--qr", study / "bob.png")
    assert (study / "bob.png").read_bytes()[1:4] == b"PNG"
    assert "--url must" in viewlab.error("invite", study, "--crowd", "--url", "lab.example")
