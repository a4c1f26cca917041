"""`serve` on Windows, with a scripted viewer on Linux."""

import json
import shutil
import zlib
from itertools import accumulate, pairwise
from pathlib import Path
from urllib.parse import urlsplit

from lab.booths.web.invitations import invite
from tests.support.clips import DSIS, write_study
from tests.support.web import Client, server, vote

VIEWER = 'CON: "Zoë" <李>?*'
"""No Windows file can have this name."""


class Page(Client):
    def raw(self, path, body=None):
        """On Windows, the server soon closes an idle connection. A browser then opens another."""
        self._connection.close()
        return super().raw(path, body)


def serve(windows):
    """The process, its address, and the link to the operator's page."""
    process = windows.start("serve", "study", "--port", 0)
    link = process.line()
    return process, link.partition("/o/")[0], link


def frames_of(bodies):
    """Unpacked, since each system's zlib packs in its own way. Sorted, since a trial lists its clips at random."""
    clips = []
    for body in bodies.values():
        start = 4 + int.from_bytes(body[:4])
        edges = accumulate(json.loads(body[4:start])["chunks"], initial=start)
        clips.append([zlib.decompress(body[first:last]) for first, last in pairwise(edges)])
    return sorted(clips)


def answer(client, step, grade):
    client.watch(step)
    return client.trial(client.ask("reply", vote(step, grade)))


def test_a_vote_counts_after_the_server_was_killed(windows, folder, viewlab):
    write_study(folder / "study", DSIS)
    shutil.copytree("study", "on-linux")
    with server("on-linux") as (_, url), Page(invite("on-linux", VIEWER, url=url)) as client:
        frames_from_linux = frames_of(client.watch(client.trial()))

    process, url, _ = serve(windows)
    link = windows.viewlab("invite", "study", "--viewer", VIEWER, "--url", url).out.strip()
    with Page(link) as client:
        status, script, headers = client.raw("/pages/viewer.js")
        assert (status, headers.get_content_type()) == (200, "text/javascript")
        assert script == (Path(__file__).parents[2] / "lab/booths/web/pages/viewer.js").read_bytes()
        step = client.trial()
        assert frames_of(client.watch(step)) == frames_from_linux != []
        step = answer(client, step, 5)
        client.watch(step)
    with Page(windows.viewlab("invite", "study", "--viewer", "gone", "--url", url).out.strip()) as leaving:
        leaving.trial()
        assert "Erased gone" in windows.viewlab("withdraw", "study", "--viewer", "gone", "--yes").err
    assert "Copied 1 trial" in windows.viewlab("backup", "study", "during #1.db").err
    process.kill()

    process, url, operator_link = serve(windows)
    with Page(url + urlsplit(link).path) as client:
        with windows.holding_open(*Path("study/.viewlab/web/offers").iterdir()):
            status, reply, _ = client.raw("reply", vote(step, 2))
            assert status == 200, process.err
        step = client.trial(json.loads(reply))
        for grade in (3, 1):
            step = answer(client, step, grade)
        assert step["kind"] == "done"
    with Page(operator_link) as operator:
        assert [(row["viewer"], row["trials"]) for row in operator.ask("state")["rows"]] == [(VIEWER, 4)]
    process.kill()

    votes = viewlab.table("export", "study", "votes")
    assert votes["vote"].tolist() == [5, 2, 3, 1]
    assert votes[["source", "hrc"]].equals(viewlab.table("plan", "on-linux", "--viewer", VIEWER)[["source", "hrc"]])


def test_a_port_that_is_in_use_is_refused(windows, folder):
    write_study(folder / "study", DSIS)
    _, url, _ = serve(windows)
    port = urlsplit(url).port
    assert f"Cannot listen on 127.0.0.1, port {port}" in windows.error("serve", "study", "--port", port)


def test_ctrl_c_in_the_console_stops_the_server(windows, folder):
    write_study(folder / "study", DSIS)
    process = windows.start("serve", "study", "--port", 0, console=True)
    process.until(lambda: "/o/" in process.out)
    process.type(b"\x03")
    assert "Error" not in process.finish(0).out
