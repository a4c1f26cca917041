"""Clips on their way to a browser: coded once with a measured loss, fetched ahead, and under blind names."""

import json
import re
import subprocess

import pytest

from lab import api
from lab.study.stored import open_study
from lab.video.encode import encode
from tests.support.clips import clip_section, edit, natural_frames, write_study
from tests.support.web import Client, vote

CODED = 'name = "n"\n[browser]\ndelivery = "coded"\n[dsis]\nreference_s = 0.2\ntest_s = 0.2\ntraining = 0\n'


def names(showing):
    return [take["clips"][0]["parts"][0]["media"] for take in showing["takes"]]


@pytest.mark.parametrize("form", ["yuv420p", "yuv422p10le", "bgr0"])
def test_a_lossless_reference_is_coded_once_and_its_loss_is_reported(tmp_path, viewlab, form):
    encode(tmp_path / "r.mkv", [frame.reformat(format=form) for frame in natural_frames(10)], 50)
    encode(tmp_path / "t.mp4", natural_frames(10), 50, "libx264", {"crf": "40"})
    clips = clip_section("s", "coded", "r.mkv", "t.mp4") + clip_section("s", "null", "r.mkv", "r.mkv")
    (tmp_path / "study.toml").write_text(CODED + clips)
    told = viewlab("check", tmp_path).err
    assert re.search(r"a trial takes up to 0\.0 MB.*\n.*1 clip got a compressed copy", told)
    with api.serve(tmp_path, port=0) as served, Client(api.invite(tmp_path, "ann", url=served.url)) as ann:
        bodies = ann.watch(step := ann.trial())
        ann.ask("reply", vote(step, 3))
    assert all(body[4:].startswith(b'{"codec": "avc1') for body in bodies.values())
    (copy,) = tmp_path.glob(".viewlab/web/coded/*.mp4")
    matrix = "scale=out_color_matrix=bt709," if form == "bgr0" else ""
    inputs = ["-i", copy, "-i", tmp_path / "r.mkv", "-lavfi", f"[1]{matrix}format=yuv420p[r];[0][r]psnr"]
    said = subprocess.run(["ffmpeg", *inputs, "-f", "null", "-"], capture_output=True, text=True, check=True).stderr
    expected = float(re.search(r"PSNR y:([\d.]+)", said)[1])
    with open_study(tmp_path) as stored:
        assert stored.delivery_losses["psnr_y"].tolist() == pytest.approx([expected] * 3, abs=0.5)
    if form == "yuv420p":
        (tmp_path / "m.csv").write_text("stimulus,psnr\ns/coded,30\n")
        viewlab("report", tmp_path, tmp_path / "m.csv", "--output", tmp_path / "r.html")
        assert "Clips that were compressed for delivery" in (tmp_path / "r.html").read_text("utf-8")
        edit(tmp_path, "[dsis]", "crf = 20\n[dsis]")
        assert 'delivery was "coded" with crf 16' in viewlab.error("serve", tmp_path)


@pytest.mark.parametrize(("method", "distinct"), [("dsis", 1 + 3), ("ccr", 3 + 3)])
def test_only_an_open_reference_keeps_its_name_and_the_next_trial_can_be_fetched(tmp_path, method, distinct):
    study = write_study(tmp_path, "", scenes=1, hrcs=2)
    tests = {"a": "s0h0.mkv", "b": "s0h1.mkv", "null": "s0h0.y4m"}
    clips = "".join(clip_section("s", hrc, "clips/s0h0.y4m", f"clips/{test}") for hrc, test in tests.items())
    lengths = "test_s = 1\n" + ("reference_s = 1\n" if method == "dsis" else "")
    (study / "study.toml").write_text(f'name = "n"\n[{method}]\n{lengths}training = 0\n{clips}')
    with api.serve(study, port=0) as served, Client(api.invite(study, "ann", url=served.url)) as ann:
        step, seen = ann.trial(), []
        while step["kind"] == "trial":
            seen += names(step["showing"])
            ahead = {one["media"] for one in step.get("next", ())}
            assert all(ann.raw(f"clip/{name}")[0] == 200 for name in ahead)
            step = ann.ask("reply", vote(step, 3))
            assert ahead == set(names(step["showing"]) if "showing" in step else ())
    assert len(set(seen)) == distinct


def test_packets_carry_their_order_of_showing(tmp_path):
    encode(tmp_path / "t.mp4", natural_frames(8), 40, "libx264", {"bf": "2", "x264-params": "b-adapt=0:b-pyramid=0"})
    (tmp_path / "study.toml").write_text('name = "n"\n[acr]\ntest_s = 0.2\n' + clip_section("s", "h", None, "t.mp4"))
    with api.serve(tmp_path, port=0) as served, Client(api.invite(tmp_path, "ann", url=served.url)) as ann:
        (body,) = ann.watch(ann.trial()).values()
    assert json.loads(body[4 : 4 + int.from_bytes(body[:4])])["order"] == [0, 3, 1, 2, 6, 4, 5, 7]
