"""A real server goes through random orders of all that can happen to a crowd, and must agree with a simple model."""

import random
import shutil
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from lab import api
from lab.store.coverage import PATIENCE
from tests.support.clips import write_study
from tests.support.crowd import YES, joined, operator_state
from tests.support.web import DEVICE, vote

PLACES, TRIALS, STEPS = 3, 3, 60
EXPORTS = (
    api.load_votes,
    api.load_participants,
    api.load_replies,
    api.load_viewers,
    api.load_sessions,
    api.load_repairs,
)


@dataclass
class Person:
    """What the study must know of one participant, and the `page` that they have open."""

    viewer: str
    ending: str = ""
    agreed: bool = False
    present: bool = False
    revoked: bool = False
    code: str = ""
    votes: list = field(default_factory=list)
    flagged: list = field(default_factory=list)
    page: dict = field(default_factory=dict)
    left_trial: bool = False

    @property
    def counted_as(self):
        if self.ending == "finished":
            return "finished"
        if self.ending:
            return "dropped" if self.votes else "turned_away"
        return "now" if self.present and not self.revoked else "dropped"

    @property
    def action(self):
        was_cut_off = self.votes and (self.ending or self.revoked)
        unpaid = "review" if self.counted_as == "now" or was_cut_off else "ask to return"
        return "approve" if self.ending == "finished" else unpaid


class Crowd:
    def __init__(self, folder, chance):
        settings = f'consent = "Terms."\n[browser]\nplaces = {PLACES}\n[acr]\ntest_s = 0.1\ntraining = 0'
        self.empty = write_study(folder / "empty", settings, scenes=1, hrcs=TRIALS, frames=1)
        self.folder, self.study, self.chance = folder, shutil.copytree(self.empty, folder / "study"), chance
        self.people, self.barred, self.backups, self.names = {}, set(), [], iter(range(10**6))
        self.everyone_left_at, self.stack = datetime.now(UTC), ExitStack()
        self.token = api.invite(self.study).rpartition("/")[2]
        self.restart()

    def client(self, name, **device):
        return joined(f"{self.served.url}/v/{self.token}", name, **device)

    def choices(self):
        """Each step that can come next, with its weight."""
        people = self.people.items()
        on_page = {
            kind: [n for n, p in people if p.page.get("kind") == kind and not p.revoked]
            for kind in ("inquiry", "trial")
        }
        anyone, known = [f"P{number}" for number in range(7)], list(self.people)
        steps = [(self.open, anyone, 5), (self.open_too_small, anyone, 1.5), (self.vote, on_page["trial"], 9)]
        steps += [(self.agree, on_page["inquiry"], 9), (self.decline, on_page["inquiry"], 2)]
        steps += [
            (self.revoke, [n for n, p in people if not p.revoked], 1),
            (self.withdraw, known, 1.5),
            (self.rename, known, 1),
        ]
        steps += [(self.amend_vote, [n for n, p in people if p.votes], 1), (self.merge_backup, self.backups, 1.5)]
        steps += [(step, [None], 1) for step in (self.leave, self.restart, self.back_up, self.merge_into_empty)]
        return [step for step in steps if step[1]]

    def is_shut_out(self, name):
        if name not in self.barred:
            return False
        with self.client(name) as own:
            assert own.raw("open", DEVICE)[0] == 404
        return True

    def open(self, name):
        """Arriving and reloading are the same to a page."""
        if self.is_shut_out(name):
            return
        person = self.people.setdefault(name, Person(f"crowd-{name.lower()}"))
        others = [other.counted_as for other in self.people.values() if other is not person]
        is_full = others.count("finished") + others.count("now") >= PLACES
        is_connected = person.viewer in operator_state(self.served)["connected"]
        if len(person.votes) == TRIALS:
            person.ending = "finished"
        elif person.ending != "declined":
            may_go_on = person.votes or is_connected or person.counted_as == "now"
            person.ending = "" if may_go_on or not is_full else "full"
        person.present, person.left_trial = True, person.page.get("kind") == "trial" or person.left_trial
        with self.client(name) as own:
            self.sees(person, own.trial())

    def sees(self, person, page):
        assert page.get("outcome", "") == person.ending
        if person.ending == "finished":
            person.code = person.code or page["code"]
        if person.ending:
            assert page["code"] == (person.code or person.ending.upper())
        else:
            assert page.get("heading", page["kind"]) == (
                f"Trial {len(person.votes) + 1}" if person.agreed else "inquiry"
            )
        person.page = page

    def open_too_small(self, name):
        if self.is_shut_out(name):
            return
        person = self.people.setdefault(name, Person(f"crowd-{name.lower()}"))
        person.ending = person.ending if person.ending in ("finished", "declined") else "refused"
        person.left_trial |= person.page.get("kind") == "trial"
        with self.client(name, screen=[9, 9]) as own:
            self.sees(person, own.trial())

    def reply(self, name, reply):
        """It is None if the server has begun anew, so that the page had to open again."""
        with self.client(name) as own:
            step = own.ask("reply", reply)
            return None if step["kind"] == "reopen" else own.trial(step)

    def agree(self, name, answer=YES):
        person = self.people[name]
        page = self.reply(name, {"id": person.page["id"], "text": answer})
        if page is None:
            return self.open(name)
        person.agreed, person.ending, person.present = answer == YES, "" if answer == YES else "declined", True
        return self.sees(person, page)

    def decline(self, name):
        self.agree(name, "No")

    def vote(self, name):
        person, value = self.people[name], self.chance.randint(1, 5)
        with self.client(name) as own:
            own.watch(person.page)
        page = self.reply(name, vote(person.page, value))
        person.votes.append(value)
        person.flagged.append(person.left_trial)
        person.present, person.left_trial, person.page = True, False, {}
        person.ending = "finished" if len(person.votes) == TRIALS else ""
        return self.open(name) if page is None else self.sees(person, page)

    def leave(self, _):
        """More time passes than anyone is waited for."""
        time.sleep(0.002)
        self.everyone_left_at = datetime.now(UTC)
        time.sleep(0.002)
        for person in self.people.values():
            person.present = False

    def restart(self, _=None):
        self.stack.close()
        self.served = self.stack.enter_context(api.serve(self.study, port=0))

    def revoke(self, name):
        assert api.revoke_links(self.study, name.upper()) == 1
        self.people[name].revoked = True
        self.barred.add(name)

    def withdraw(self, name):
        person = self.people.pop(name)
        assert api.withdraw_viewer(self.study, person.viewer) == len(person.votes)

    def rename(self, name):
        person, new = self.people[name], f"guest{next(self.names)}"
        api.amend(self.study, person.viewer, "mistyped", rename=new)
        person.viewer = new

    def amend_vote(self, name):
        person = self.people[name]
        place = self.chance.randrange(len(person.votes))
        person.votes[place] = person.votes[place] % 5 + 1
        api.amend(self.study, person.viewer, "wrong key", session=1, trial=place + 1, vote=person.votes[place])

    def back_up(self, _):
        self.backups.append(self.folder / f"{next(self.names)}{self.chance.choice(['.db', '.zip'])}")
        api.backup(self.study, self.backups[-1])

    def merge_backup(self, file):
        merged = api.merge(self.study, file)
        assert (merged["added"].sum(), set(merged["conflict"]) - {""}) == (0, set())

    def merge_into_empty(self, _):
        copy = shutil.copytree(self.empty, self.folder / f"copy{next(self.names)}")
        api.merge(copy, self.study)
        for load in EXPORTS:
            assert load(copy).to_csv() == load(self.study).to_csv()

    def check(self):
        people, state = self.people.values(), operator_state(self.served)
        assert state["faults"] == []
        assert {one["viewer"]: one["counted_as"] for one in state["visits"]} == {p.viewer: p.counted_as for p in people}
        assert state["counts"]["started"] == sum(person.counted_as != "turned_away" for person in people)
        votes = api.load_votes(self.study).groupby("viewer")[["vote", "flagged"]].agg(list)
        assert votes.T.to_dict("list") == {p.viewer: [p.votes, p.flagged] for p in people if p.votes}
        listed = api.load_participants(self.study).set_index("platform_id")[
            ["viewer", "code", "trials", "pay", "action"]
        ]
        assert listed.T.to_dict("list") == {
            name: [p.viewer, p.code or p.ending.upper(), len(p.votes), p.ending == "finished", p.action]
            for name, p in self.people.items()
        }


@pytest.mark.parametrize("seed", range(3))
def test_the_pages_the_counts_and_the_exports_agree_with_the_model(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("lab.booths.web.operator_page._FRESH_S", 0)
    monkeypatch.setattr("lab.booths.web.operator_page._MOST_LOAD", float("inf"))
    crowd = Crowd(tmp_path, chance := random.Random(seed))
    clock = SimpleNamespace(now=lambda _: crowd.everyone_left_at + PATIENCE)
    monkeypatch.setattr("lab.session.visits.reading.datetime", clock)
    with crowd.stack:
        for _ in range(STEPS):
            choices = crowd.choices()
            ((step, targets, _),) = chance.choices(choices, [weight for *_, weight in choices])
            target = chance.choice(targets)
            print(step.__name__, target)  # the way to a failure
            step(target)
            crowd.check()
