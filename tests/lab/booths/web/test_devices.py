"""Other devices: Chromium with stand-ins for their decoders and their faults, and the WebKit engine itself."""

import json
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from lab import api
from lab.video.encode import encode
from tests.support.browser import browser
from tests.support.clips import clip_section, coded_frames, decoded, natural_frames, write_study
from tests.support.colour import exact_rgb, stored_planes
from tests.support.station import PATIENCE_S
from tests.support.webkit import webkit

pytestmark = pytest.mark.window
STAND_IN = """{
  const Real = VideoDecoder;
  globalThis.VideoDecoder = class extends Real {
    constructor({ output, error }) {
      const frames = [];
      super({ error, output: (frame) => frames.push(frame) });
      const flush = this.flush.bind(this);
      this.flush = async () => {
        await flush();
        frames.sort((a, b) => a.timestamp - b.timestamp); // as Safari does
        for (const frame of frames) output(await convert(frame));
      };
    }
  };
  async function convert(frame) { // as Android's decoders do
    const [width, height] = [frame.displayWidth, frame.displayHeight];
    const pixels = new Uint8ClampedArray(4 * width * height);
    await frame.copyTo(pixels, { format: "BGRX" });
    const changed = pixels.map((value) => value + ERROR);
    return new VideoFrame(changed, { format: "BGRX", codedWidth: width, codedHeight: height, timestamp: 0 });
  }
}"""


def with_b_frames(folder, settings=""):
    encode(folder / "t.mp4", natural_frames(10, (160, 90)), 10, "libx264", {"bf": "2", "x264-params": "b-adapt=0"})
    text = f'name = "n"\n[display]\nfullscreen = false\n{settings}\n[acr]\ntest_s = 1\ntraining = 0\n'
    (folder / "study.toml").write_text(text + clip_section("s", "h", None, "t.mp4"))
    return folder


def test_decoders_that_sort_by_time_and_give_rgb(tmp_path):
    """The device with the larger error gets exact planes in place of its decoder's frames."""
    study = with_b_frames(tmp_path)
    frames = [exact_rgb(*stored_planes(frame), "bt601") for frame in decoded(study / "t.mp4")]
    with api.serve(study, port=0) as served, browser(tmp_path / "profile") as page:
        page.emulate(320, 400)
        for viewer, error in (("near", 2), ("far", 12)):
            script = page.call("Page.addScriptToEvaluateOnNewDocument", source=STAND_IN.replace("ERROR", str(error)))
            page.open(api.invite(study, viewer, url=served.url))
            gaps, deadline = [], time.monotonic() + PATIENCE_S
            while not gaps:  # a busy machine may miss the clip, which a new visit then shows again
                assert time.monotonic() < deadline
                page.until("notice", "paused")
                page.press(" ")
                page.until("clips")
                while page.kind() == "clips" and not gaps:
                    shot = page.pixels()[155:245, 80:240]
                    gaps = [(shot - frame).mean() for frame in frames if np.abs(shot - frame).mean() < 5]
                if not gaps:
                    page.open(api.invite(study, viewer, url=served.url))
            assert gaps[0] == pytest.approx(2 if viewer == "near" else 0, abs=1)
            page.until("question")
            page.press("3")
            page.until("done")
            page.call("Page.removeScriptToEvaluateOnNewDocument", **script)
    errors = api.load_presentations(study).set_index("viewer")["colour_error"]
    assert (errors["near"], np.isnan(errors["far"])) == (pytest.approx(2, abs=1), True)


def test_a_zoomed_page_a_lost_context_and_sound(tmp_path):
    study = write_study(tmp_path, "[display]\nfullscreen = false\nsound = true\n[acr]\ntest_s = 1\ntraining = 0", 1, 1)
    tone = ["-f", "lavfi", "-i", "sine=1000:r=48000:d=2", "-c:v", "copy", "-c:a", "pcm_s16le", study / "clips/s0h0.mkv"]
    encode(study / "silent.mkv", coded_frames(0, True, 12), 10)
    subprocess.run(["ffmpeg", "-y", "-v", "error", "-i", study / "silent.mkv", *tone], check=True)
    spy = """{ const { start } = AudioBufferSourceNode.prototype;
      AudioBufferSourceNode.prototype.start = function (at) {
        globalThis.played = [this.buffer.duration, Math.max(...this.buffer.getChannelData(1).slice(0, 480))];
        start.call(this, at);
      };
      const { getContext } = HTMLCanvasElement.prototype;
      HTMLCanvasElement.prototype.getContext = function (...given) {
        return globalThis.gl = getContext.apply(this, given);
      };
    }"""
    with api.serve(study, port=0) as served, browser(tmp_path / "profile") as page:
        page.call("Page.addScriptToEvaluateOnNewDocument", source=spy)
        zoomed = {"screenWidth": 150, "screenHeight": 300, "mobile": False}
        page.call("Emulation.setDeviceMetricsOverride", width=75, height=150, deviceScaleFactor=2, **zoomed)
        page.open(link := api.invite(study, "ann", url=served.url))
        page.until("refused")
        page.call("Emulation.setDeviceMetricsOverride", width=300, height=150, deviceScaleFactor=1, **zoomed)  # turned
        page.open(link)
        page.until("notice")
        deadline = time.monotonic() + PATIENCE_S
        while page.until("notice", "paused", "question") != "question":
            assert time.monotonic() < deadline
            page.press(" ")
            time.sleep(0.2)
        assert page.evaluate("played") == pytest.approx([1, 1 / 8], abs=0.002)
        page.press("3")
        page.until("done")
        page.open(api.invite(study, "bob", url=served.url))
        for _ in range(3):
            page.until("notice")
            page.evaluate("document.querySelector('main').dataset.page = ''")
            page.evaluate("gl.getExtension('WEBGL_lose_context').loseContext()")
        while page.kind() != "refused":
            assert time.monotonic() < deadline + PATIENCE_S
            page.press(" ")
            time.sleep(0.1)
    assert api.load_presentations(study)["sound_offset_ms"].notna().all()
    assert "graphics keep failing" in api.load_participants(study)["reason"][1]
    assert api.load_sessions(study)["renderer"][0] != "WebKit WebGL"


def test_rounded_time_stamps_drop_only_the_frame_that_must_go():
    """A clip of 60 frames/s on a screen of 59.94 Hz loses one frame in 1,000."""
    script = """
      const stamps = Array.from({ length: 1200 }, (_, k) => Math.floor(k * 1001 / 60 + 0.3) / 1000);
      const refresh = refreshSeconds(stamps.slice(0, 31));
      let [next, dropped] = [0, 0];
      for (const now of stamps.filter((now) => now < 20)) {
        if (!isDue(now, next / 60, refresh)) continue;
        for (next++; isOverdue(now, next / 60, refresh); next++) dropped++;
      }
      console.log(JSON.stringify([1 / refresh, dropped]));"""
    module = (Path(api.__file__).parent / "booths/web/pages/timing.js").read_text("utf-8").replace("export ", "")
    rate, dropped = json.loads(subprocess.check_output([shutil.which("node"), "-e", module + script]))
    assert (rate, dropped) == (pytest.approx(59.94, abs=0.15), 1)


def test_the_webkit_engine_plays_b_frames_in_order(tmp_path, screen):
    encode(tmp_path / "t.mp4", coded_frames(1, True, 10), 5, "libx264", {"qp": "1", "bf": "2", "b_strategy": "0"})
    text = 'name = "n"\n[display]\nfullscreen = false\n[acr]\ntest_s = 2\ntraining = 0\n'
    (tmp_path / "study.toml").write_text(text + clip_section("s", "h", None, "t.mp4"))
    with api.serve(tmp_path, port=0) as served, webkit(screen) as page:
        page.open(api.invite(tmp_path, "ann", url=served.url))

        def is_done():
            if (kind := page.kind()) in ("notice", "paused", "question"):
                page.evaluate("document.querySelector('main button')?.click()")
                time.sleep(1)  # a second click would begin the wait for a changed answer again
            assert kind != "refused", page.evaluate("document.body.innerText")
            return kind == "done"

        screen.until(is_done)
    (shown,) = api.load_presentations(tmp_path).itertuples()
    sent = [file.read_bytes()[:20] for file in tmp_path.glob(".viewlab/web/media/*") if not file.suffix]
    assert (shown.frames + shown.dropped, all(b'"codec"' in head for head in sent)) == (10, True)
